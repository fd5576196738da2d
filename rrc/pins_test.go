package rrc_test

import (
	"errors"
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

func TestSidelinkUEInformationKeepsItsBytes(t *testing.T) {
	codec := testenv.Codec[rrc.SidelinkUEInformation]{
		Encode: rrc.SidelinkUEInformation.Marshal, Decode: rrc.ParseSidelinkUEInformation,
		Dissector: "lte-rrc.ul.dcch", Prefix: "lte-rrc.",
	}
	codec.CheckPins(t, "testdata/sidelink.txt", []testenv.Pinned[rrc.SidelinkUEInformation]{
		testenv.Pin("every field", rrc.SidelinkUEInformation{
			RxFrequency: new(lte.EARFCN(21350)), TxFrequency: new(lte.EARFCN(131972)),
			Destinations: []lte.GroupID{0xabcdef, 2}, Extension: []byte{0xfe, 0xed},
		}, "commRxInterestedFreq_r12=21350", "carrierFreq_r12=131972", "SL_DestinationIdentity_r12=abcdef,000002",
			"lateNonCriticalExtension=feed"),
		testenv.Pin("only listening", rrc.SidelinkUEInformation{RxFrequency: new(lte.EARFCN(21350))},
			"commRxInterestedFreq_r12=21350", "SL_DestinationIdentity_r12="),
	})
}

// parseProven returns the exported fields of a request whose proof holds.
func parseProven(pdu []byte) (rrc.Request, error) {
	r, err := rrc.ParseRequest(pdu)
	if err == nil && !r.Verify(credential) {
		err = errors.New("the proof does not hold")
	}
	return rrc.Request{
		Action: r.Action, Group: r.Group, Member: r.Member, Counter: r.Counter, Challenge: r.Challenge,
		Serial: r.Serial, WantsCopy: r.WantsCopy, QoS: r.QoS, Channel: r.Channel, Cell: r.Cell,
		IfNone: r.IfNone, Emergency: r.Emergency,
	}, err
}

func TestEachRequestKeepsItsBytesAndItsProof(t *testing.T) {
	var pins []testenv.Pinned[rrc.Request]
	for _, r := range []rrc.Request{
		{Action: rrc.Announce, WantsCopy: true},
		{Action: rrc.Ask, QoS: request.QoS},
		{Action: rrc.Decline, Channel: 0xc1},
		{Action: rrc.End, Channel: 0xc1},
		{Action: rrc.Extend, Cell: request.Cell},
		{Action: rrc.Prepare, QoS: request.QoS, Channel: 0xc1, Cell: request.Cell},
		{Action: rrc.Leave},
		{Action: rrc.Ask, QoS: request.QoS, IfNone: true, Emergency: true},
	} {
		r.Group = 0xabcdef
		r.Member = 0x010203
		r.Counter = 0x111213141516
		r.Challenge = 0x212223242526
		r.Serial = 0x3132
		name := r.Action.String()
		if r.Emergency {
			name += " in an emergency"
		}
		pins = append(pins, testenv.Pin(name, r, "SL_DestinationIdentity_r12=abcdef"))
	}
	codec := testenv.Codec[rrc.Request]{
		Encode: func(r rrc.Request) ([]byte, error) { return r.Marshal(credential) }, Decode: parseProven,
		Dissector: "lte-rrc.ul.dcch", Prefix: "lte-rrc.",
	}
	codec.CheckPins(t, "testdata/requests.txt", pins)
}

func TestTheMCCHKeepsItsBytes(t *testing.T) {
	explicit := rrc.MBMSSession{TMGI: lte.TMGI{PLMN: request.Cell.PLMN, Service: 0xabcdef}, LCID: 3}
	indexed := rrc.MBMSSession{TMGI: lte.TMGI{Service: 2}, PLMNIndex: 4, SessionID: new(uint8(0x5a)), LCID: 28}
	codec := testenv.Codec[rrc.MCCH]{
		Encode: rrc.MCCH.Marshal, Decode: rrc.ParseMCCH, Dissector: "lte-rrc.mcch", Prefix: "lte-rrc.",
	}
	codec.CheckPins(t, "testdata/mcch.txt", []testenv.Pinned[rrc.MCCH]{
		testenv.Pin("Release 9", rrc.MCCH{
			Allocations: []rrc.MBSFNAllocation{{Every: 4, Offset: 3, Subframes: lte.Subframes(1, 2, 7)}},
			Period:      640,
			PMCHs:       []rrc.PMCH{{End: 47, MCS: 9, Period: 160, Sessions: []rrc.MBMSSession{explicit, indexed}}},
		}, "radioframeAllocationPeriod=2", "radioframeAllocationOffset=3", "oneFrame=c8", "commonSF_AllocPeriod_r9=4",
			"sf_AllocEnd_r9=47", "dataMCS_r9=9", "mch_SchedulingPeriod_r9=1", "MCC_MNC_Digit=3,1,0,4,1,0",
			"plmn_Index_r9=4", "serviceId_r9=abcdef,000002", "sessionId_r9=5a", "logicalChannelIdentity_r9=3,28"),
		testenv.Pin("a period of 40 ms and 256QAM need the list of Release 12", rrc.MCCH{
			Allocations: []rrc.MBSFNAllocation{{Every: 8, FourFrames: true, Subframes: lte.Subframes(1, 12, 38)}},
			Period:      80,
			PMCHs: []rrc.PMCH{
				{End: 1, MCS: 5, Period: 80, Sessions: []rrc.MBMSSession{}},
				{End: 3, MCS: 9, Period: 40, Sessions: []rrc.MBMSSession{explicit}},
				{End: 5, MCS: 27, HigherOrder: true, Period: 320, Sessions: []rrc.MBMSSession{indexed}},
			},
		}, "fourFrames=810001", "dataMCS_r9=5", "sf_AllocEnd_r12=3,5", "normal_r12=9", "higerOrder_r12=27",
			"mch_SchedulingPeriod_r12=0,3", "serviceId_r9=abcdef,000002"),
	})
}
