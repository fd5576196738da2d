package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// passTime advances the controller at each of the cell's reports.
func (r *rig) passTime(length time.Duration) {
	for end := r.now.Add(length); r.now.Before(end); {
		r.now = r.now.Add(control.ReportEvery.Duration())
		r.FromCell(r.now, control.Report{Subframe: welcome.Subframe + lte.SubframesIn(r.now.Sub(start))})
		r.Advance(r.now)
		r.Drain()
	}
}

func (r *rig) liveChannel() lte.Channel { return r.Status(r.now).Channels[0].Channel }

// earlierSouthLends sends the Hello of an agent that doesn't tell its channels from the blocks that it never lends.
func (r *rig) earlierSouthLends(blocks ...lte.Blocks) {
	prach := lte.Blocks{PRBRange: lte.PRBRange{Start: 20, Count: 3}, Subframes: lte.Subframes(0, 10, 20, 30)}
	pucch := lte.Blocks{PRBRange: lte.PRBRange{Start: 22, Count: 3}, Subframes: lte.AllSubframes}
	busy := append([]lte.Blocks{prach, pucch}, blocks...)
	r.southSays(xdmo.Message{Hello: &xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: new(int64), Busy: busy}})
}

func TestAChannelLeavesWhatAnEarlierAgentHasLent(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	first := r.liveChannel()
	r.meetSouth()
	r.earlierSouthLends()
	r.passTime(time.Second)
	require.Equal(t, first, r.liveChannel(), "it has lent nothing yet")

	r.earlierSouthLends(first.Shape.Blocks())
	r.passTime(time.Second)
	require.False(t, r.liveChannel().Shape.Blocks().Overlaps(first.Shape.Blocks()))
}

func TestReportsCannotKeepAChannelMoving(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	first := r.liveChannel()
	report := func(id lte.ChannelID) {
		announce := rrc.Request{Action: rrc.Announce, Channel: id, Trouble: rrc.OtherGroup}
		r.FromCell(r.now, r.request(announce, credential.Key))
		r.Drain()
		r.passTime(200 * time.Millisecond)
	}
	report(first.ID + 1)
	require.Equal(t, first, r.liveChannel(), "that was about another channel")
	for range 100 {
		report(first.ID)
	}
	require.InDelta(t, 7, float64(r.liveChannel().Revision-first.Revision), 1)
}

func TestANewChannelKeepsOffANeighbourThatCannotBeReached(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	lent := lte.Blocks{PRBRange: lte.PRBRange{Start: 15, Count: 8}, Subframes: lte.AllSubframes &^ 1}
	r.earlierSouthLends(lent)
	r.X2Down(r.now, 0)
	r.grant()
	require.False(t, r.plan[0].Overlaps(lent))
}
