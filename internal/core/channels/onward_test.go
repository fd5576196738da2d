package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// The places of north's neighbours in a middle.
const (
	toSouth = iota
	toEast
)

var east = x2peer.Cell{ECGI: lte.ECGI{PLMN: plmn, Cell: 0x301}, Bandwidth: 25}

// middle is a rig that lies between south and east, and extends south's channel for Ann.
type middle struct {
	*rig
	offer *xdmo.Offer
}

// newMiddle takes whether each neighbour passes offers on, which an agent of the first release doesn't.
func newMiddle(t *testing.T, southPassesOn, eastPassesOn bool) middle {
	m := middle{&rig{t: t, now: start}, southsOffer(welcome.Subframe)}
	m.Controller = channels.New(channels.Config{
		Name: "north", Directory: channels.NewDirectory([]channels.Group{crew}), MaxShare: 0.5,
		Neighbours: []channels.Neighbour{{Name: "south"}, {Name: "east"}}, Rand: keys.Key{}.Rand(),
	}, nil)
	m.tell(welcome)
	m.tell(control.UE{RNTI: 70, TA: 4})
	for index, cell := range []x2peer.Cell{south, east} {
		m.X2Up(m.now, index, false)
		m.receive(index, x2ap.New(x2ap.SetupRequest, cell.ENB(), x2ap.ServedCells{cell.Served()}))
		hello := xdmo.Hello{Cell: cell.ECGI, Bandwidth: 25, EpochMicros: new(int64)}
		hello.PassesOn = index == toSouth && southPassesOn || index == toEast && eastPassesOn
		m.hear(index, xdmo.Message{Hello: &hello})
	}
	m.hear(toSouth, xdmo.Message{Offer: m.offer})
	m.say(rrc.Request{Action: rrc.Extend})
	return m
}

// receive gives north a PDU, and returns the private messages that it sends to each neighbour.
func (m middle) receive(from int, pdu *x2ap.PDU) (sent [2][]xdmo.Message) {
	raw, err := pdu.Encode()
	require.NoError(m.t, err)
	m.FromX2(m.now, from, raw)
	for _, out := range m.Drain().ToX2 {
		pdu, err := x2ap.Decode(out.PDU)
		require.NoError(m.t, err)
		for _, element := range pdu.Private {
			message, err := xdmo.Parse(element.Value)
			require.NoError(m.t, err)
			if message.Hello == nil {
				sent[out.Neighbour] = append(sent[out.Neighbour], message)
			}
		}
	}
	return sent
}

func (m middle) hear(from int, message xdmo.Message) [2][]xdmo.Message {
	value, err := message.Marshal()
	require.NoError(m.t, err)
	return m.receive(from, x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Value: value}))
}

// annMovesEast has east report her, and returns what north then sends.
func (m middle) annMovesEast() [2][]xdmo.Message {
	members := []xdmo.Presence{{Member: ann, Counter: m.counter + 1}}
	return m.hear(toEast, xdmo.Message{Hold: &xdmo.Hold{Name: m.offer.Name, Members: members}})
}

func TestAnOfferIsPassedOnWithItsRouteButNotToAnEarlierAgent(t *testing.T) {
	m := newMiddle(t, false, true)
	sent := m.hear(toSouth, xdmo.Message{Offer: m.offer})
	require.Empty(t, sent[toSouth])
	require.Equal(t, []lte.ECGI{south.ECGI}, sent[toEast][0].Offer.Route.Through)

	m = newMiddle(t, true, false)
	require.Empty(t, m.hear(toSouth, xdmo.Message{Offer: m.offer})[toEast])
}

func TestAnEarlierOriginGoesOnHearingOfMembersBeyondACellThatHasEmptied(t *testing.T) {
	m := newMiddle(t, false, true)
	sent := m.annMovesEast()
	require.Empty(t, m.Status(m.now).Channels)
	require.Len(t, sent[toSouth], 1, "a Drop would make it end the channel")
	require.Equal(t, ann, sent[toSouth][0].Hold.Members[0].Member)
	require.True(t, sent[toEast][0].Offer.Route.Vacant)
}

func TestAnEarlierOriginGetsASuccessorThatItCanHear(t *testing.T) {
	m := newMiddle(t, false, true)
	m.annMovesEast()
	m.offer.Yours = true
	sent := m.hear(toSouth, xdmo.Message{Offer: m.offer})
	require.Greater(t, sent[toSouth][0].Offer.Revision, m.offer.Revision)
	require.True(t, sent[toEast][0].Offer.Yours)
}

func TestAnOfferThatHasComeRoundARingKeepsNothingAlive(t *testing.T) {
	m := newMiddle(t, true, true)
	round := *m.offer
	round.Route.Through = []lte.ECGI{south.ECGI, welcome.Cell.ECGI, {PLMN: plmn, Cell: 0x401}}
	m.hear(toEast, xdmo.Message{Offer: &round})
	m.hear(toSouth, xdmo.Message{End: &xdmo.End{Name: m.offer.Name, Why: xdmo.ByWithdrawal}})
	require.Empty(t, m.Status(m.now).Channels)
}

func TestAPreemptionIsPassedOnAndALateOfferDoesNotUndoIt(t *testing.T) {
	m := newMiddle(t, true, true)
	end := &xdmo.End{Name: m.offer.Name, Why: xdmo.ByPreemption}
	require.Equal(t, end, m.hear(toSouth, xdmo.Message{End: end})[toEast][0].End)
	late := *m.offer
	late.Route.Through = []lte.ECGI{south.ECGI}
	m.hear(toEast, xdmo.Message{Offer: &late})
	require.Empty(t, m.Status(m.now).Channels)
}

func TestACarriedChannelMergesWithTheOfferThatComesLaterOnTheSameBlocks(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	hello := xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: new(int64), PassesOn: true}
	r.southSays(xdmo.Message{Hello: &hello})
	r.bring(southsChannel())
	offer := southsOffer(welcome.Subframe)
	offer.Priority = crew.Priority // North has the lower identity, and would otherwise stay the origin.
	r.southSays(xdmo.Message{Offer: offer})
	require.Equal(t, model.Extension, r.channel().Role)
	require.Len(t, r.plan, 2)
	require.Equal(t, r.plan[0].Blocks, r.plan[1].Blocks)
	require.Equal(t, r.plan[0].Until, r.plan[1].From)
}

func TestAPreemptionThatArrivesJustAfterTheMemberEndsACarriedChannel(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	r.southGreets(0)
	r.bring(southsChannel())
	r.southSays(xdmo.Message{End: &xdmo.End{Name: southsOffer(0).Name, Why: xdmo.ByPreemption}})
	require.Empty(t, r.Status(r.now).Channels)
}

func TestTheAskersDeclineEndsTheChannelFromAnExtensionToo(t *testing.T) {
	for asker, ends := range map[lte.MemberID]bool{ann: true, ann + 1: false} {
		r, offer := extended(t)
		offer.Outcome = lte.Undersized
		offer.Route.Asker = asker
		r.southSays(xdmo.Message{Offer: offer})
		r.say(rrc.Request{Action: rrc.Decline})
		require.Equal(t, lte.Granted, r.answer.Outcome)
		r.southSays(xdmo.Message{Offer: offer})
		require.Empty(t, r.Status(r.now).Channels)
		r.say(rrc.Request{Action: rrc.Extend})
		require.Equal(t, ends, r.answer.Outcome == lte.Refused)
	}
}

// waitingIdle returns a rig that has had no room for south's channel, and whose one member has long been idle.
func waitingIdle(t *testing.T) (*rig, *xdmo.Offer) {
	r, offer := offered(t)
	r.tell(control.Report{Subframe: welcome.Subframe, Guaranteed: 1})
	r.say(rrc.Request{Action: rrc.Extend})
	require.Equal(t, lte.CauseGuaranteedTraffic, r.answer.Cause)
	r.tell(control.Gone{RNTI: 70})
	r.wait(40 * time.Second) // The cell's report shows that there is room again.
	require.Empty(t, r.Status(r.now).Members)
	return r, offer
}

func TestARefusedExtensionIsRetriedForIdleMembersAndAfterARestart(t *testing.T) {
	r, offer := waitingIdle(t)
	again := r.restarted()
	again.meetSouth()
	again.southGreets(0)
	for _, r := range []*rig{r, again} {
		r.southSays(xdmo.Message{Offer: offer})
		require.Equal(t, model.Extension, r.channel().Role)
	}
}

func TestARefusedExtensionIsNotRetriedForAMemberThatHasMoved(t *testing.T) {
	r, offer := waitingIdle(t)
	offer.Members = []xdmo.Presence{{Member: ann, Counter: r.counter + 1}}
	r.southSays(xdmo.Message{Offer: offer})
	require.Empty(t, r.Status(r.now).Channels)
}

func TestAChannelCarriedAcrossAnEarlierAgentKeepsItsBlocksAndLeavesThatAgentAlone(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	blocks := southsChannel().Shape.Blocks()
	busy := []lte.Blocks{{PRBRange: lte.PRBRange{Count: 2}, Subframes: lte.AllSubframes}, blocks}
	r.southSays(xdmo.Message{Hello: &xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: new(int64), Busy: busy}})
	r.bring(southsChannel())
	for _, pdu := range r.toX2 {
		for _, element := range pdu.Private {
			message, err := xdmo.Parse(element.Value)
			require.NoError(t, err)
			require.Nil(t, message.Offer)
		}
	}
	r.wait(time.Second)
	require.Equal(t, blocks, r.channel().Channel.Shape.Blocks())
}

func TestACellKeepsItsChannelWhenItCannotFollowAnotherOriginOfIt(t *testing.T) {
	m := newMiddle(t, true, true)
	other := *m.offer
	other.Revision++
	other.Shape.PRBs.Start = 0
	sent := m.hear(toEast, xdmo.Message{Offer: &other})
	require.Equal(t, lte.CauseBlocksNotLent, sent[toEast][0].Drop.Cause)
	require.Equal(t, m.offer.Shape, m.channel().Channel.Shape)
}

func TestAnOfferOutlastsItsReasonForAMoment(t *testing.T) {
	m := newMiddle(t, true, true)
	m.annMovesEast()
	require.Empty(t, m.hear(toEast, xdmo.Message{Drop: &xdmo.Drop{Name: m.offer.Name}})[toEast])
	m.now = m.now.Add(2 * time.Second)
	require.Equal(t, xdmo.ByWithdrawal, m.hear(toSouth, xdmo.Message{Offer: m.offer})[toEast][0].End.Why)
}
