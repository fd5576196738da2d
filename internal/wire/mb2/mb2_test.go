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
	m.Request, m.HopByHop, m.EndToEnd, m.Session, m.Origin = true, 1, 2, "s;1", mb2.Identity{Host: "server", Realm: "lab"}
	return m
}

func answer(m mb2.Message) mb2.Message {
	m = request(m)
	m.Request, m.Command, m.Result = false, mb2.GCSAction, mb2.Success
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

func TestWiresharkAgreesAndEachMessageComesBack(t *testing.T) {
	granted := mb2.BearerResponse{TMGI: &tmgi, Flow: new(uint16(7)), Lifetime: 25 * time.Hour, Address: port}
	allocate := &mb2.AllocationRequest{Count: 2, Refresh: []lte.TMGI{tmgi}}
	cases := []struct {
		message      mb2.Message
		field, value string
	}{
		{request(mb2.Message{Command: mb2.CapabilitiesExchange, Address: port.Addr(), OffersMB2: true}), "Auth-Application-Id", "16777335"},
		{start, "Priority-Level", "3"},
		{start, "TMGI", "abcdef130014"},
		{answer(mb2.Message{Responses: []mb2.BearerResponse{granted}}), "BMSC-Port", "30000"},
		{answer(mb2.Message{Responses: []mb2.BearerResponse{{Result: mb2.ResourcesExceeded}}, Error: "full"}), "MBMS-Bearer-Result", "4"},
		{request(mb2.Message{Command: mb2.GCSAction, Allocate: allocate}), "TMGI-Number", "2"},
		{answer(mb2.Message{Deallocated: []mb2.DeallocationResponse{{TMGI: tmgi, Result: 4}}}), "TMGI-Deallocation-Result", "4"},
		{request(mb2.Message{Command: mb2.GCSNotification, Events: []mb2.BearerEvent{{TMGI: tmgi, Event: 1}}}), "MBMS-Bearer-Event", "1"},
		{request(mb2.Message{Command: mb2.GCSNotification, Expired: []lte.TMGI{tmgi}}), "cmd.code", "8388663"},
	}
	var pdus [][]byte
	var fields []string
	for _, c := range cases {
		pdus, fields = append(pdus, encode(t, c.message)), append(fields, "diameter."+c.field)
		back, err := mb2.Parse(encode(t, c.message))
		require.NoError(t, err)
		require.Equal(t, c.message, back)
	}
	for i, row := range testenv.Dissect(t, "diameter", pdus, fields...) {
		require.Equal(t, cases[i].value, row[i], cases[i].field)
	}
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
