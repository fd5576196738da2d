package channels_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func TestBadX2GetsTheProtocolsAnswerAndChangesNothing(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	plan := r.plan
	answered := func(message x2ap.Message, cause x2ap.Cause) {
		t.Helper()
		require.Len(t, r.toX2, 1)
		got, _ := x2ap.Find[x2ap.Cause](r.toX2[0])
		require.Equal(t, []any{message, cause}, []any{r.toX2[0].Message(), got})
	}
	r.X2Up(r.now, 0, false)
	name := xdmo.Name{Group: 1, Channel: r.Status(r.now).Channels[0].Channel.ID}
	r.southSays(xdmo.Message{End: &xdmo.End{Name: name}})
	answered(x2ap.ErrorIndication, x2ap.CauseWrongState)
	r.fromSouth(x2ap.New(x2ap.ConfigurationUpdate))
	answered(x2ap.ConfigurationUpdateFailure, x2ap.CauseWrongState)
	r.fromSouth(x2ap.New(x2ap.SetupRequest, south.ENB()))
	answered(x2ap.SetupFailure, x2ap.CauseAbstractReject)
	r.fromSouth(x2ap.New(x2ap.SetupRequest, x2ap.GlobalENB{ID: 3}, x2ap.ServedCells{south.Served()}))
	answered(x2ap.SetupFailure, x2ap.CauseOperatorIntervened)

	r.meetSouth()
	for _, raw := range [][]byte{{0}, {0, 6, 0, 40, 1}, make([]byte, 100_000)} {
		r.FromX2(r.now, 0, raw)
		r.drain()
		answered(x2ap.ErrorIndication, x2ap.CauseTransferSyntax)
	}
	r.fromSouth(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Value: x2ap.Raw("T\x01\x20")}))
	answered(x2ap.ErrorIndication, x2ap.CauseTransferSyntax)
	require.Equal(t, plan, r.plan)
	require.True(t, r.Status(r.now).Neighbours[0].Up)
}

func TestAnotherVendorsElementWithOurNumberIsJudgedByItsCriticality(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	element := x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: x2ap.Raw("hello")}
	r.fromSouth(x2ap.NewPrivate(element))
	require.Empty(t, r.toX2)
	element.Criticality = x2ap.Reject
	r.fromSouth(x2ap.NewPrivate(element))
	cause, _ := x2ap.Find[x2ap.Cause](r.toX2[0])
	require.Equal(t, x2ap.CauseAbstractReject, cause)
}

func TestTheFrameOffsetFollowsTheClockAndIsWorkedOutAgainAfterARestart(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	r.southGreets(-17_002)
	require.Equal(t, 17, r.Status(r.now).Neighbours[0].FrameOffset)
	restarted := welcome
	restarted.BootID = "again"
	restarted.Cell.EpochMicros = new(int64(6000))
	r.tell(restarted)
	require.Equal(t, 23, r.Status(r.now).Neighbours[0].FrameOffset)
	require.Zero(t, r.Status(r.now).Neighbours[0].Obstacle)
	r.southGreets(-17_500)
	require.Equal(t, lte.CauseSubframeEdges, r.Status(r.now).Neighbours[0].Obstacle)
}

func TestAnOfferThatBeginsFarAheadIsRefusedAndLeavesTheChannel(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	held := r.plan
	r.meetSouth()
	r.southGreets(0)
	const stamp = 1 << 20
	r.southSays(xdmo.Message{Offer: southsOffer(stamp)})
	require.Equal(t, held, r.plan)
	require.Zero(t, r.Status(r.now).Counters["sib_errors"])
}

func TestTimeToWaitIsKept(t *testing.T) {
	r := newRig(t, nil)
	r.X2Up(r.now, 0, true)
	r.fromSouth(x2ap.New(x2ap.SetupFailure, x2ap.CauseUnspecified, x2ap.Wait10s))
	r.X2Up(r.now, 0, true)
	for second := 1; second <= 10; second++ {
		r.Advance(r.now.Add(time.Duration(second) * time.Second))
		r.drain()
		require.Len(t, r.toX2, second/10)
	}
}

func TestANeighbourThatWaitedForTheCellIsAnsweredAndGreeted(t *testing.T) {
	r := newRigWithNoCell(t, nil, x2peer.SendAuto)
	r.X2Up(r.now, 0, false)
	r.fromSouth(x2ap.New(x2ap.SetupRequest, south.ENB(), x2ap.ServedCells{south.Served()}))
	require.Empty(t, r.sent())
	r.startCell()
	require.Equal(t, []x2ap.Message{x2ap.SetupRequest, x2ap.SetupResponse, x2ap.PrivateMessage}, r.sent())
	require.True(t, r.Status(r.now).Neighbours[0].Up)
}

func TestLoadInformationWaitsForAHello(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	require.NotContains(t, r.sent(), x2ap.LoadInformation)
	r.grant()
	require.Empty(t, r.sent())
	r.southGreets(0)
	require.Equal(t, x2ap.LoadInformation, r.sent()[0])
	load, _ := x2ap.Find[x2ap.CellInformation](r.toX2[0])
	require.True(t, load[0].HighInterference[0].PRBs[r.plan[0].Start])
}

func TestAStandardNeighbourIsToldOfOurBlocksAndWeAvoidItsOwn(t *testing.T) {
	r := newRigWithNoCell(t, nil, x2peer.SendAll)
	r.startCell()
	r.meetSouth()
	theirs := make(x2ap.PerPRB, 25)
	theirs[21] = true
	high := []x2ap.HighInterference{{Target: x2ap.ECGI{PLMN: plmn.X2Bytes(), Cell: 0x101}, PRBs: theirs}}
	theirLoad := x2ap.CellInformation{{Cell: south.Served().Cell.ECGI, HighInterference: high}}
	r.fromSouth(x2ap.New(x2ap.LoadInformation, theirLoad))
	r.grant()
	require.Equal(t, lte.PRBRange{Start: 18, Count: 3}, r.plan[0].PRBRange)
	require.Len(t, r.toX2, 1, "a peer that has not answered our hello gets no more private messages")
	load, _ := x2ap.Find[x2ap.CellInformation](r.toX2[0])
	flags, _ := json.Marshal(load[0].HighInterference[0].PRBs)
	require.Equal(t, `"0000000000000000001110000"`, string(flags))
}
