package directlink_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

func TestAnEarlierReleasesTextArrivesOnceAndCrossesARelayOnlyWhereARouteIsKnown(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	sealer := direct.NewSealer(1, 0, key)
	catSends := func(sequence uint16, words string) {
		m := direct.Message{
			Type: direct.Text, Own: 3, Originator: 3, Destination: 1, Other: 2,
			Sequence: sequence, Frames: [][]byte{[]byte(words)},
		}
		bob.Receive(r.now, direct.Block{At: r.now, Lane: direct.SignalLane, Data: blockOf(sealer.Seal(r.now, &m))})
		r.run(time.Second)
	}
	catSends(1, "too early")
	r.takeFloor(ann) // Her burst shows the way to her.
	catSends(2, "here")
	catSends(2, "here")
	text := directlink.Event{Kind: directlink.Text, Member: 3, Payload: []byte("here")}
	require.Equal(t, []directlink.Event{text}, ann.reported(directlink.Text))
	require.Empty(t, bob.reported(directlink.Text))
}

func TestACopyForAnEarlierReleaseIsForwardedButNotDelivered(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	cat := r.add(config(3))
	r.takeFloor(ann)
	require.NoError(t, cat.SendTo(r.now, 1, []byte("here")))
	r.run(time.Second)
	require.Empty(t, ann.reported(directlink.Text))

	var forwarded []string
	var joiner direct.Joiner
	sealer := direct.NewSealer(1, 0, key)
	for _, block := range bob.blocks {
		if block.Lane != direct.SignalLane {
			continue
		}
		require.NoError(t, joiner.Add(block, time.Second, func(sealed []byte) {
			if m, err := sealer.Open(sealed); err == nil && m.Type == direct.Text && m.Datagrams {
				forwarded = append(forwarded, string(m.Frames[0]))
			}
		}))
	}
	require.Equal(t, []string{"here", "here", "here"}, forwarded)
}

func TestATextIsRefusedWithoutAChannelOrRoom(t *testing.T) {
	text := []byte("here")
	require.ErrorIs(t, directlink.New(config(1)).SendTo(noon, 2, text), directlink.ErrNoRoute)

	link := tuned(config(1))
	require.ErrorContains(t, link.SendTo(noon, 2, make([]byte, direct.MaxText+1)), "201 bytes")
	for range 6 {
		require.NoError(t, link.SendTo(noon, 2, text))
	}
	require.ErrorIs(t, link.SendTo(noon, 2, text), directlink.ErrNoRoute)
}
