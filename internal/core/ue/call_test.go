package ue_test

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// client is a call client whose call is up exactly when the test says so.
type client struct {
	ue.CallClient
	joined          bool
	presses, frames int
	tickAt          time.Time
	out             ue.CallOutput
}

func (c *client) setJoined(joined bool) {
	c.joined = joined
	kind := map[bool]ue.Kind{true: ue.Joined, false: ue.Dropped}[joined]
	c.out.Events = append(c.out.Events, ue.Event{Kind: kind})
}

func (c *client) Advance(now time.Time)                       { c.tickAt = now.Add(100 * time.Millisecond) }
func (c *client) Deadline() time.Time                         { return c.tickAt }
func (c *client) Connected(time.Time, ue.Addresses, lte.ECGI) {}
func (c *client) Disconnected(time.Time)                      { c.setJoined(false) }
func (c *client) InCall() bool                                { return c.joined }
func (c *client) Press(time.Time, bool)                       { c.presses++ }
func (c *client) Doubt()                                      {}
func (c *client) Release(time.Time)                           {}

func (c *client) Send([]byte, uint32) (uint16, error) {
	c.frames++
	return 0, nil
}

func (c *client) Recycle([]ue.Event) {}

func (c *client) Drain() ue.CallOutput {
	out := c.out
	c.out = ue.CallOutput{}
	return out
}

// joinCall puts the device in a call that falls back to group 1.
func (d *device) joinCall() (*ue.Call, *client) {
	now := d.rig.now
	server := &client{tickAt: now}
	call := d.AddCall(now, ue.CallConfig{Client: server, Direct: d.groups[1], HasModem: true})
	call.Bind(now, ue.Addresses{SIP: netip.MustParseAddrPort("10.0.0.2:5060")})
	call.Connected(now, north)
	server.setJoined(true)
	d.rig.run(time.Second)
	d.events = nil
	return call, server
}

func TestLettingGoOfADeniedPressLeavesTheDirectChannelBusy(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	call, server := ann.joinCall()
	call.Disconnected(r.now)
	bob.groups[1].Press(r.now)
	r.run(2 * time.Second)
	call.Connected(r.now, north)
	server.setJoined(true)
	for range 2 {
		r.speak(75, bob.groups[1])
		require.Equal(t, ue.Direct, call.Press(r.now, false))
		r.speak(10, bob.groups[1])
		call.Release(r.now)
	}
	require.Equal(t, []string{"denied busy", "denied busy"}, brief(ann.told(ue.Denied, ue.Returned)))
	require.Zero(t, server.presses)

	bob.groups[1].Release(r.now)
	r.run(time.Second)
	require.Len(t, ann.told(ue.Returned), 1)
	require.Equal(t, ue.Network, call.Press(r.now, false))
}

func TestTheHandsetsOwnBurstHoldsTheDirectPathUntilItEnds(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	call, server := ann.joinCall()
	call.Disconnected(r.now)
	require.Equal(t, ue.Direct, call.Press(r.now, false))
	r.run(200 * time.Millisecond)
	call.Connected(r.now, north)
	server.setJoined(true)
	for range 150 {
		_, err := call.Send(r.now, opusFrame)
		require.NoError(t, err)
		r.run(20 * time.Millisecond)
	}
	require.Empty(t, ann.told(ue.Returned))
	call.Release(r.now)
	require.Equal(t, []string{"fell-back no-network", "tuned", "granted", "returned"},
		brief(ann.told(ue.FellBack, ue.Tuned, ue.Granted, ue.Returned)))
	require.Len(t, bob.told(ue.Voice), 150)
	require.Zero(t, server.frames)
}

func TestWithACellAndNoServerACallAsksForAChannelAndAgainAfterARefusal(t *testing.T) {
	r := newRig(t)
	ann := r.addIn(north, 1)
	_, server := ann.joinCall()
	server.setJoined(false)
	r.run(time.Second)
	require.Empty(t, ann.asked(rrc.Ask), "it may yet reach another node")
	r.run(200 * time.Millisecond)
	want := lte.QoS{Rate: lte.SmallestUsefulRate, MCS: 7, Duration: 10 * time.Minute}
	require.Equal(t, want, *ann.asked(rrc.Ask)[0].QoS)

	ann.refuse(north, rrc.Ask, lte.CauseNoBlocks, nil)
	r.run(4900 * time.Millisecond)
	require.Len(t, ann.asked(rrc.Ask), 1)
	r.run(200 * time.Millisecond)
	require.Len(t, ann.asked(rrc.Ask), 2)
	ann.read(north, 1, lent(5, 0))
	require.Equal(t, []string{"fell-back no-answer", "refused cell-refused", "tuned"},
		brief(ann.told(ue.FellBack, ue.Refused, ue.Tuned)))
}

func TestACallAsksForNoChannelWhileItRejoinsOrWhenTheGroupHasOne(t *testing.T) {
	r := newRig(t)
	ann := r.addIn(north, 1)
	call, server := ann.joinCall()
	call.Disconnected(r.now)
	r.run(3 * time.Second)
	call.Connected(r.now, north)
	r.run(900 * time.Millisecond)
	server.setJoined(true)
	r.run(3 * time.Second)

	ann.events = nil
	ann.read(north, 1, lent(5, 0))
	require.Empty(t, ann.told(ue.Tuned), "the channel is no news while the call is up")
	server.setJoined(false)
	r.run(10 * time.Second)
	require.Equal(t, []string{"fell-back no-answer", "tuned"}, brief(ann.told(ue.FellBack, ue.Tuned)))
	require.Empty(t, ann.asked(rrc.Ask))
}

func TestWhenTheDirectLinkFailsTheTalkerIsToldAndTheCallGoesOn(t *testing.T) {
	r := newRig(t)
	ann := r.add(ue.Config{}, 1)
	call, server := ann.joinCall()
	call.Disconnected(r.now)
	call.Press(r.now, false)
	r.run(time.Second)
	ann.groups[1].Close(r.now, errors.New("the cable is out"))
	require.Equal(t, []string{"untuned", "revoked no-channel", "notice radio-down"},
		brief(ann.told(ue.Untuned, ue.Revoked, ue.Notice)))
	require.Equal(t, ue.Network, call.Press(r.now, false))
	require.Equal(t, 1, server.presses)
}

func TestBeingPreemptedLeavesTheDirectChannelBusy(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{})
	bob.join(1, 5)
	call, server := ann.joinCall()
	call.Disconnected(r.now)
	call.Press(r.now, false)
	r.run(200 * time.Millisecond)
	call.Connected(r.now, north)
	server.setJoined(true)
	r.speak(100, ann.groups[1])

	bob.groups[1].Press(r.now)
	r.run(400 * time.Millisecond)
	call.Release(r.now)
	r.speak(50, bob.groups[1])
	require.Equal(t, []string{"revoked pre-empted"}, brief(ann.told(ue.Revoked, ue.Returned)))
	require.Equal(t, ue.Direct, call.Press(r.now, false))
}

func TestACallThatBeginsDuringATeammatesBurstKnowsThatTheChannelIsBusy(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	bob.groups[1].Press(r.now)
	r.run(500 * time.Millisecond)
	call, server := ann.joinCall()
	call.Disconnected(r.now)
	r.speak(100, bob.groups[1])
	call.Connected(r.now, north)
	server.setJoined(true)
	r.speak(100, bob.groups[1])
	require.Equal(t, ue.Direct, call.Press(r.now, false))
}

func TestACallWhoseDirectLinkHasFailedStillSaysWhenItIsBack(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	call, server := ann.joinCall()
	call.Disconnected(r.now)
	bob.groups[1].Press(r.now)
	r.run(2 * time.Second)
	ann.groups[1].Close(r.now, errors.New("unplugged"))
	delete(ann.groups, 1)
	r.run(5 * time.Second)
	require.Empty(t, ann.told(ue.Returned))

	call.Connected(r.now, north)
	server.setJoined(true)
	r.run(1200 * time.Millisecond)
	call.Disconnected(r.now)
	r.run(5 * time.Second)
	require.Equal(t, []string{"fell-back no-network", "returned"}, brief(ann.told(ue.FellBack, ue.Returned)))
}

func TestACallLetsGoOfOnlyItsOwnPress(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	call, _ := ann.joinCall()
	ann.groups[1].Press(r.now)
	r.run(300 * time.Millisecond)
	require.Equal(t, ue.Network, call.Press(r.now, false))
	call.Release(r.now)
	r.speak(10, ann.groups[1])
	r.run(100 * time.Millisecond)
	require.Len(t, bob.told(ue.Voice), 10)
}
