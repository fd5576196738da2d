package channels_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

func (r *rig) clockSays(epochMicros *int64) {
	r.tell(control.Report{Subframe: welcome.Subframe, Clock: &control.Clock{EpochMicros: epochMicros}})
}

// saidToSouth returns the private messages that the last input caused.
func (r *rig) saidToSouth() (messages []xdmo.Message) {
	for _, pdu := range r.toX2 {
		for _, element := range pdu.Private {
			message, err := xdmo.Parse(element.Value)
			require.NoError(r.t, err)
			messages = append(messages, message)
		}
	}
	return messages
}

func TestAnExtensionFollowsAJumpOfEitherCellsClockOrEnds(t *testing.T) {
	for name, c := range map[string]struct {
		jump     func(*rig)
		shift    lte.Subframe
		obstacle lte.Cause
	}{
		"ours by subframes":   {jump: func(r *rig) { r.clockSays(new(int64(7000))) }, shift: -7},
		"theirs by subframes": {jump: func(r *rig) { r.southGreets(7000) }, shift: 7},
		"ours by a fraction":  {jump: func(r *rig) { r.clockSays(new(int64(250))) }, obstacle: lte.CauseSubframeEdges},
		"theirs by a fraction": {jump: func(r *rig) {
			hello := xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: new(int64(250))}
			hello.Origins = []lte.ChannelID{southsOffer(0).Channel}
			r.southSays(xdmo.Message{Hello: &hello})
		}, obstacle: lte.CauseSubframeEdges},
		"ours is lost": {jump: func(r *rig) { r.clockSays(nil) }, obstacle: lte.CauseFrameTiming},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil)
			r.meetSouth()
			r.southGreets(0)
			offer := southsOffer(welcome.Subframe)
			r.southSays(xdmo.Message{Offer: offer})
			r.tell(r.request(rrc.Request{Action: rrc.Extend, Serial: 1}, credential.Key))
			require.Equal(t, offer.Shape, r.Status(r.now).Channels[0].Channel.Shape)

			c.jump(r)
			require.Empty(t, r.Status(r.now).Channels, "those blocks are no longer the origin's")
			require.Equal(t, c.obstacle, r.Status(r.now).Neighbours[0].Obstacle)
			r.southSays(xdmo.Message{Offer: offer})
			if c.obstacle != lte.CauseNone {
				require.Empty(t, r.Status(r.now).Channels)
				require.Contains(t, r.notes[len(r.notes)-1].Text, c.obstacle.String())
				r.clockSays(new(int64))
				r.southGreets(0)
				r.southSays(xdmo.Message{Offer: offer})
			}
			require.Equal(t, offer.Shape.Shift(c.shift), r.Status(r.now).Channels[0].Channel.Shape)
			require.Equal(t, offer.Shape.Shift(c.shift).Blocks(), r.plan[len(r.plan)-1].Blocks)
		})
	}
}

func TestAnOriginWhoseClockJumpsKeepsItsChannelAndTellsItsNeighbourAtOnce(t *testing.T) {
	r := newRig(t, nil)
	r.meetSouth()
	r.southGreets(0)
	r.grant()
	channel := r.Status(r.now).Channels[0].Channel
	r.tell(control.Report{Subframe: welcome.Subframe})
	require.Empty(t, r.saidToSouth(), "a report with no clock changes nothing")

	for _, epoch := range []*int64{new(int64(7000)), nil} {
		r.clockSays(epoch)
		said := r.saidToSouth()
		require.Len(t, said, 2)
		require.Equal(t, epoch, said[0].Hello.EpochMicros)
		require.Equal(t, channel.Shape, said[1].Offer.Shape)
		require.Equal(t, channel, r.Status(r.now).Channels[0].Channel)
	}
	warnings := r.notes[len(r.notes)-2:]
	require.Equal(t, "the cell's subframes have moved on the common clock by 7ms", warnings[0].Text)
	require.Equal(t, "the cell has lost its common clock", warnings[1].Text)
}

func TestAJumpPutsAFrameOffsetFromTheSettingsInDoubt(t *testing.T) {
	r := &rig{t: t, now: start}
	r.Controller = channels.New(channels.Config{
		Name: "north", Directory: channels.NewDirectory(nil), MaxShare: 0.5, Rand: keys.Key{}.Rand(),
		Neighbours: []channels.Neighbour{{Name: "south", FrameOffset: new(lte.Subframe(3))}},
	}, nil)
	r.startCell()
	r.clockSays(nil)
	last := r.notes[len(r.notes)-1]
	require.True(t, last.Warning)
	require.Contains(t, last.Text, "the frame_offset of south may no longer hold")
}

func TestAJumpThatOnlyAWelcomeShowsMovesOrEndsAnExtensionAtTheNextOffer(t *testing.T) {
	for name, c := range map[string]struct {
		epoch    int64
		restarts bool
		shift    lte.Subframe
		ends     bool
	}{
		"no jump":                  {},
		"no jump, restarted":       {restarts: true},
		"by subframes":             {epoch: 7000, shift: -7},
		"by subframes, restarted":  {epoch: 7000, shift: -7, restarts: true},
		"by a fraction":            {epoch: 250, ends: true},
		"by a fraction, restarted": {epoch: 250, ends: true, restarts: true},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil)
			r.meetSouth()
			r.southGreets(0)
			offer := southsOffer(welcome.Subframe)
			r.southSays(xdmo.Message{Offer: offer})
			r.tell(r.request(rrc.Request{Action: rrc.Extend, Serial: 1}, credential.Key))

			r.CellDown(r.now)
			if c.restarts {
				r = newRigWithNoCell(t, r.state, x2peer.SendAuto)
			}
			again := welcome
			again.Cell.EpochMicros = &c.epoch
			r.tell(again)
			r.tell(control.UE{RNTI: 70, TA: 4})
			if c.restarts {
				r.meetSouth()
				r.southSays(xdmo.Message{Hello: &xdmo.Hello{
					Cell: south.ECGI, Bandwidth: 25, EpochMicros: new(int64), Origins: []lte.ChannelID{offer.Channel},
				}})
			}
			r.southSays(xdmo.Message{Offer: offer})
			if c.ends {
				require.Empty(t, r.Status(r.now).Channels)
				return
			}
			require.Equal(t, offer.Shape.Shift(c.shift), r.Status(r.now).Channels[0].Channel.Shape)
		})
	}
}
