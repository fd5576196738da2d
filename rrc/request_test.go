package rrc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

var (
	credential = [32]byte{1}
	request    = rrc.Request{
		Action: rrc.Ask, Group: 0xabcdef, Member: 7, Counter: 1 << 47, Challenge: 5, Serial: 9, Channel: 3,
		QoS:  &lte.QoS{Kind: lte.Video, Rate: 12.2, MCS: 13, Duration: time.Minute},
		Cell: &lte.ECGI{PLMN: lte.PLMN{MCC: "310", MNC: "410"}, Cell: 5},
		Carried: &rrc.Carried{
			Revision: 4, Kind: lte.Data, Left: time.Hour, Uplink: 21400,
			Shape: lte.Shape{PRBs: lte.PRBRange{Start: 20, Count: 3}, MCS: 7, Talk: 1, Signal: 2},
		},
		IfNone: true, Trouble: rrc.OtherGroup | rrc.FewRelaySets, Emergency: true,
	}
)

func TestAStandardMessageReadsAndWritesTheSame(t *testing.T) {
	pdu := testenv.Hex(t, "90602d9145b220abcdef")
	message, err := rrc.ParseSidelinkUEInformation(pdu)
	require.NoError(t, err)
	require.Equal(t, []lte.GroupID{0xabcdef}, message.Destinations)
	again, err := message.Marshal()
	require.NoError(t, err)
	require.Equal(t, pdu, again)
}

func TestARequestSurvivesTheAirAndWiresharkFindsItsGroup(t *testing.T) {
	pdu, err := request.Marshal(credential)
	require.NoError(t, err)
	got, err := rrc.ParseRequest(pdu)
	require.NoError(t, err)
	require.True(t, got.Verify(credential))
	require.False(t, got.Verify([32]byte{2}))
	require.EqualExportedValues(t, request, got)
	require.Equal(t, [][]string{{"abcdef"}},
		testenv.Dissect(t, "lte-rrc.ul.dcch", [][]byte{pdu}, "lte-rrc.SL_DestinationIdentity_r12"))
}

func TestAnAdditionFromALaterVersionIsSkipped(t *testing.T) {
	body := testenv.Bits(t, `mark:8=0x54 version:8=1 more:1=1 hasQoS:1=0 hasChannel:1=0 hasCell:1=0
		action:4=6 member:24=7 counter:48=1 challenge:48=2 serial:16=3 wantsCopy:1=0
		countLessOne:7=3 present:4=1 length:8=2 content:16=0xfeed`)
	proof := keys.Credential{Key: credential}.Prove(append([]byte{0, 0, 1}, body...))
	message := rrc.SidelinkUEInformation{Destinations: []lte.GroupID{1}, Extension: append(body, proof[:]...)}
	pdu, err := message.Marshal()
	require.NoError(t, err)
	got, err := rrc.ParseRequest(pdu)
	require.NoError(t, err)
	require.True(t, got.Verify(credential))
	want := rrc.Request{Action: rrc.Leave, Group: 1, Member: 7, Counter: 1, Challenge: 2, Serial: 3}
	require.EqualExportedValues(t, want, got)
}

func FuzzParseRequest(f *testing.F) {
	pdu, _ := request.Marshal(credential)
	f.Add(pdu)
	f.Add(pdu[:20])
	f.Fuzz(func(t *testing.T, pdu []byte) {
		if got, err := rrc.ParseRequest(pdu); err == nil && got.Verify(credential) {
			require.EqualExportedValues(t, request, got)
		}
	})
}
