package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestOnlyEnergyThatTeammatesCannotExplainIsAnotherGroup(t *testing.T) {
	const talkSlot, signalSlot, relaySlot = 0, 1, 2
	for name, c := range map[string]struct {
		slot         int
		margin       lte.Decibels
		frames       int
		teammateTalk bool
		told         int
	}{
		"in the talker's slots":            {slot: talkSlot, margin: 10, frames: 100, teammateTalk: true, told: 1},
		"while the group is quiet":         {slot: relaySlot, margin: 10, frames: 100, told: 1},
		"a teammate that is too far":       {slot: talkSlot, margin: -1, frames: 100},
		"two teammates that begin at once": {slot: talkSlot, margin: 10, frames: 20},
		"acknowledgements that collide":    {slot: signalSlot, margin: 10, frames: 100, teammateTalk: true},
		"relays that collide":              {slot: relaySlot, margin: 10, frames: 100, teammateTalk: true},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			ann := r.add(ue.Config{}, 1)
			bob := r.add(ue.Config{}, 1)
			if c.teammateTalk {
				ann.groups[1].Press(r.now)
				r.run(200 * time.Millisecond)
			}
			for range c.frames {
				bob.groups[1].Receive(r.now, ue.Block{At: r.now, Slot: c.slot, Margin: c.margin})
				r.run(20 * time.Millisecond)
			}
			notices := bob.told(ue.Notice)
			require.Len(t, notices, c.told)
			for _, notice := range notices {
				require.Equal(t, cause.OtherGroup, notice.Cause)
			}
		})
	}
}
