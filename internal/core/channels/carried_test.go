package channels_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// southsChannel is the channel of southsOffer, as a member carries it.
func southsChannel() rrc.Carried {
	return rrc.Carried{Revision: 1, Shape: southsOffer(0).Shape, Left: time.Minute}
}

// say sends one of Ann's requests under a serial of its own.
func (r *rig) say(request rrc.Request) {
	request.Serial = uint16(1000 + r.counter)
	r.tell(r.request(request, credential.Key))
}

func (r *rig) bring(carried rrc.Carried) {
	r.say(rrc.Request{Action: rrc.Extend, Channel: southsOffer(0).Channel, Carried: &carried})
}

// restarted returns the rig after its agent has been killed and started again.
func (r *rig) restarted() *rig {
	data, err := r.state.Marshal()
	require.NoError(r.t, err)
	state, err := channels.ParseState(data)
	require.NoError(r.t, err)
	next := newRig(r.t, state)
	next.counter = r.counter
	return next
}

func TestAnAskIfNoneGrantsAChannelButNeverChangesOne(t *testing.T) {
	r := newRig(t, nil)
	r.say(rrc.Request{Action: rrc.Ask, QoS: voice, IfNone: true})
	granted := r.channel()
	other := &lte.QoS{Rate: 64, MCS: 9, Duration: time.Second}
	r.say(rrc.Request{Action: rrc.Ask, QoS: other, IfNone: true})
	require.Equal(t, lte.Granted, r.answer.Outcome)
	require.Equal(t, granted, r.channel())

	r, offer := offered(t)
	r.say(rrc.Request{Action: rrc.Ask, QoS: other, IfNone: true})
	require.Equal(t, lte.Granted, r.answer.Outcome, "it doesn't wait for the origin")
	require.Equal(t, offer.Shape, r.channel().Channel.Shape)
}

func TestACarriedChannelGoesOnUnderItsNameForTheTimeLeft(t *testing.T) {
	r := newRig(t, nil)
	r.bring(southsChannel())
	require.Equal(t, lte.Granted, r.answer.Outcome)
	got := r.channel()
	require.Equal(t, model.Origin, got.Role)
	require.Equal(t, lte.Channel{ID: 5, Revision: 1, Group: crew.ID, Shape: southsChannel().Shape, TA: 4}, got.Channel)
	require.Equal(t, start.Add(time.Minute), got.Expires)
}

func TestACarriedChannelThatCannotKeepItsBlocksGetsANewName(t *testing.T) {
	for name, spoil := range map[string]func(*rrc.Carried){
		"another carrier":     func(c *rrc.Carried) { c.Uplink = 20_000 },
		"PUCCH":               func(c *rrc.Carried) { c.Shape.PRBs.Start = 0 },
		"outside the cell":    func(c *rrc.Carried) { c.Shape.PRBs.Start = 90 },
		"no revision":         func(c *rrc.Carried) { c.Revision = 0 },
		"no revisions to use": func(c *rrc.Carried) { c.Revision = math.MaxUint32 },
	} {
		r := newRig(t, nil)
		carried := southsChannel()
		spoil(&carried)
		r.bring(carried)
		got := r.channel().Channel
		require.NotEqual(t, lte.ChannelID(5), got.ID, name)
		require.GreaterOrEqual(t, got.Shape.Rate(), carried.Shape.Rate(), name)
		require.Equal(t, carried.Shape.MCS, got.Shape.MCS, name)
	}
}

func TestACarriedChannelIsHeldToTheCellsLimits(t *testing.T) {
	r := newRig(t, nil)
	carried := southsChannel()
	carried.Left = 0
	r.bring(carried)
	require.Equal(t, lte.CauseNoChannel, r.answer.Cause)
	carried.Left = 12 * 24 * time.Hour
	r.tell(control.Report{Subframe: welcome.Subframe, Guaranteed: 1})
	r.bring(carried)
	require.Equal(t, lte.CauseGuaranteedTraffic, r.answer.Cause)
	r.tell(control.Report{Subframe: welcome.Subframe})
	r.bring(carried)
	require.Equal(t, start.Add(lte.MaxDuration), r.channel().Expires)
}

func TestOnlyADesertedChannelCanBeCarriedBack(t *testing.T) {
	for why, want := range map[xdmo.Ending]lte.Cause{
		xdmo.ByMember:     lte.CauseNoChannel,
		xdmo.ByPreemption: lte.CauseNoChannel,
		xdmo.ByExpiry:     lte.CauseNoChannel,
		xdmo.ByEmptiness:  lte.CauseNone,
	} {
		r, offer := offered(t)
		r.southSays(xdmo.Message{End: &xdmo.End{Name: offer.Name, Why: why}})
		r = r.restarted()
		r.bring(southsChannel())
		require.Equal(t, want, r.answer.Cause, why)
	}
}

func TestACarriedChannelNeverTakesItsOtherOriginsNextRevision(t *testing.T) {
	r := newRig(t, nil)
	r.bring(southsChannel())
	r = r.restarted()
	r.say(rrc.Request{Action: rrc.Ask, QoS: voice})
	require.Greater(t, r.channel().Channel.Revision, lte.Revision(1<<16))
}
