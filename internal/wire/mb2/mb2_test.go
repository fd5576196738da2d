package mb2_test

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	tmgi = lte.TMGI{PLMN: lte.PLMN{MCC: "310", MNC: "410"}, Service: 0xabcdef}
	port = netip.MustParseAddrPort("10.1.2.3:30000")
)

func request(m mb2.Message) mb2.Message {
	m.Request = true
	m.HopByHop = 1
	m.EndToEnd = 2
	m.Session = "s;1"
	m.Origin = mb2.Identity{Host: "server", Realm: "lab"}
	return m
}

func answer(m mb2.Message) mb2.Message {
	m = request(m)
	m.Request = false
	m.Command = mb2.GCSAction
	m.Result = mb2.Success
	return m
}

var start = request(mb2.Message{Command: mb2.GCSAction, Requests: []mb2.BearerRequest{{
	TMGI: &tmgi, Areas: []uint16{1, 513}, StartTime: time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC),
	QoS: &mb2.QoS{QCI: 65, Guaranteed: 128_000, Priority: 3, Preempts: true},
}}})

func encode(t *testing.T, m mb2.Message) []byte {
	pdu, err := m.Marshal()
	require.NoError(t, err)
	return pdu
}

func TestEachMessageKeepsItsBytes(t *testing.T) {
	flow := new(uint16(7))
	tmgis := []lte.TMGI{tmgi}
	capabilities := request(mb2.Message{
		Command: mb2.CapabilitiesExchange, Address: port.Addr(), Product: "talkaround", OffersMB2: true,
	})
	bmsc := mb2.Identity{Host: "bmsc", Realm: "core"}
	codec := testenv.Codec[mb2.Message]{
		Encode: mb2.Message.Marshal, Decode: mb2.Parse, Dissector: "diameter", Prefix: "diameter.",
	}
	codec.CheckPins(t, "testdata/messages.txt", []testenv.Pinned[mb2.Message]{
		testenv.Pin("Capabilities-Exchange-Request", capabilities,
			"cmd.code=257", "flags=0x80", "hopbyhopid=0x00000001", "endtoendid=0x00000002", "Session-Id=s;1",
			"Origin-Host=server", "Origin-Realm=lab", "Host-IP-Address.IPv4=10.1.2.3", "Product-Name=talkaround",
			"Auth-Application-Id=16777335"),
		testenv.Pin("an answer with a protocol error", capabilities.Answer(bmsc, mb2.UnknownPeer),
			"flags=0x20", "Result-Code=3010"),
		testenv.Pin("Device-Watchdog-Request", request(mb2.Message{Command: mb2.DeviceWatchdog}), "cmd.code=280"),
		testenv.Pin("Disconnect-Peer-Request", request(mb2.Message{Command: mb2.DisconnectPeer}),
			"cmd.code=282", "Disconnect-Cause=0"),

		testenv.Pin("start a bearer", start,
			"cmd.code=8388662", "flags=0xc0", "MBMS-StartStop-Indication=0", "TMGI=abcdef130014",
			"QoS-Class-Identifier=65", "Guaranteed-Bitrate-DL=128000", "Priority-Level=3",
			"Pre-emption-Capability=0", "Pre-emption-Vulnerability=1", "MBMS-Service-Area=0100010201"),
		testenv.Pin("stop one bearer and update another", request(mb2.Message{
			Command: mb2.GCSAction, Destination: bmsc,
			Requests: []mb2.BearerRequest{{Action: mb2.Stop, TMGI: &tmgi, Flow: flow}, {Action: mb2.Update}},
		}), "Destination-Host=bmsc", "Destination-Realm=core", "MBMS-StartStop-Indication=1,2"),
		testenv.Pin("a bearer is granted", answer(mb2.Message{
			Responses: []mb2.BearerResponse{{TMGI: &tmgi, Flow: flow, Lifetime: 25 * time.Hour, Address: port}},
		}), "Result-Code=2001", "MBMS-Flow-Identifier=0007", "BMSC-Address.IPv4=10.1.2.3", "BMSC-Port=30000",
			"MBMS-Session-Duration=070801"),
		testenv.Pin("a bearer is refused", answer(mb2.Message{
			Responses: []mb2.BearerResponse{{Result: mb2.ResourcesExceeded}}, Error: "full",
		}), "MBMS-Bearer-Result=4", "Error-Message=full"),

		testenv.Pin("allocate TMGIs", request(mb2.Message{
			Command: mb2.GCSAction, Allocate: &mb2.AllocationRequest{Count: 2, Refresh: tmgis},
		}), "TMGI-Number=2"),
		testenv.Pin("some TMGIs are allocated", answer(mb2.Message{
			Allocated: &mb2.AllocationResponse{TMGIs: tmgis, Lifetime: time.Minute, Result: mb2.AllocationExhausted},
		}), "TMGI-Allocation-Result=4"),
		testenv.Pin("deallocate a TMGI", request(mb2.Message{
			Command: mb2.GCSAction, Deallocate: &mb2.DeallocationRequest{TMGIs: tmgis},
		}), "TMGI=abcdef130014"),
		testenv.Pin("a TMGI is not deallocated", answer(mb2.Message{
			Deallocated: []mb2.DeallocationResponse{{TMGI: tmgi, Result: mb2.DeallocationUnknownTMGI}},
		}), "TMGI-Deallocation-Result=4"),

		testenv.Pin("a bearer has ended", request(mb2.Message{
			Command: mb2.GCSNotification, Events: []mb2.BearerEvent{{TMGI: tmgi, Flow: 7, Event: mb2.BearerTerminated}},
		}), "MBMS-Bearer-Event=1"),
		testenv.Pin("a TMGI has expired", request(mb2.Message{Command: mb2.GCSNotification, Expired: tmgis}),
			"cmd.code=8388663", "TMGI=abcdef130014"),
	})
}

func TestEachFaultHasItsResultCode(t *testing.T) {
	pdu := encode(t, start)
	changed := func(at int, value byte) []byte { return slices.Replace(slices.Clone(pdu), at, at+1, value) }
	nameless := start
	nameless.Origin.Host = ""
	areaCount := bytes.Index(pdu, []byte{1, 0, 1, 2, 1})
	for code, bad := range map[mb2.ResultCode][]byte{
		mb2.UnsupportedVersion:     changed(0, 2),
		mb2.InvalidMessageLength:   pdu[:len(pdu)-4],
		mb2.CommandUnsupported:     changed(7, 0),
		mb2.ApplicationUnsupported: changed(11, 0),
		mb2.InvalidAVPLength:       changed(26, 0xff),
		mb2.InvalidAVPValue:        changed(areaCount, 5),
		mb2.MissingAVP:             encode(t, nameless),
	} {
		m, err := mb2.Parse(bad)
		fault, _ := errors.AsType[*mb2.Error](err)
		require.NotNil(t, fault, code)
		require.Equal(t, code, fault.Code)
		require.EqualValues(t, 1, m.HopByHop, "it can still be answered")
	}
}

func TestReadTakesOneMessageAndBelievesNoHugeLength(t *testing.T) {
	pdu := encode(t, start)
	stream := bytes.NewReader(slices.Concat(pdu, pdu[:30]))
	first, err := mb2.Read(stream)
	require.NoError(t, err)
	require.Equal(t, pdu, first)
	_, err = mb2.Read(stream)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	_, err = mb2.Read(bytes.NewReader([]byte{1, 0xff, 0xff, 0xff}))
	require.ErrorContains(t, err, "16777215 bytes")
}
