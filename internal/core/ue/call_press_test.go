package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

func (c *client) Withdraw(time.Time) {}

func (c *client) say(kind ue.Kind, why cause.Cause) {
	c.out.Events = append(c.out.Events, ue.Event{Kind: kind, Cause: why})
}

func (d *device) toldOfPress() []string {
	return brief(d.told(ue.Granted, ue.Resumed, ue.Denied, ue.Revoked, ue.FellBack, ue.Returned))
}

// strand has the device talk through the server until that fails.
func (d *device) strand() (*ue.Call, *client) {
	call, server := d.joinCall()
	call.Press(d.rig.now, false)
	server.say(ue.Granted, "")
	server.setJoined(false)
	server.out.Stranded = true
	d.rig.run(100 * time.Millisecond)
	return call, server
}

func TestAHeldKeyGoesOnDirectlyAndReturnsOnlyWhenTheServerGrantsIt(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	call, server := ann.strand()
	speak := func(frames int) {
		for range frames {
			_, err := call.Send(r.now, opusFrame)
			require.NoError(t, err)
			r.run(20 * time.Millisecond)
		}
	}
	r.run(300 * time.Millisecond)
	speak(25)
	server.setJoined(true)
	speak(25)
	require.Equal(t, 1, server.presses, "Bob, who acknowledges, is given time to rejoin")
	speak(15)
	server.say(ue.Denied, cause.Alone)
	speak(20)
	require.Equal(t, 3, server.presses)
	server.say(ue.Granted, "")
	r.run(200 * time.Millisecond)
	speak(10)
	require.Len(t, bob.told(ue.Voice), 85)
	require.Len(t, bob.told(ue.Idle), 1)
	require.Equal(t, 10, server.frames)
	require.Equal(t, []string{"granted", "fell-back no-answer", "resumed", "returned", "resumed"}, ann.toldOfPress())
}

func TestABurstThatFindsTheDirectChannelBusyIsRevoked(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	bob.groups[1].Press(r.now)
	ann.strand()
	r.run(time.Second)
	require.Equal(t, []string{"granted", "fell-back no-answer", "revoked busy"}, ann.toldOfPress())
}

func TestLettingGoOfABurstBetweenTwoPathsIsNoDenial(t *testing.T) {
	r := newRig(t)
	ann := r.addIn(north, 1)
	call, _ := ann.strand()
	call.Release(r.now)
	r.run(time.Second)
	require.Equal(t, []string{"granted", "fell-back no-answer"}, ann.toldOfPress())
}

func TestABurstThatGetsNoChannelStillWaitsForTheServer(t *testing.T) {
	r := newRig(t)
	ann := r.addIn(north, 1)
	_, server := ann.strand()
	ann.refuse(north, rrc.Ask, lte.CauseNoBlocks, nil)
	r.run(time.Second)
	server.setJoined(true)
	server.say(ue.Granted, "")
	r.run(time.Second)
	require.Equal(t, []string{"granted", "fell-back no-answer", "returned", "resumed"}, ann.toldOfPress())
}
