package directlink_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

func TestATextArrivesOnceAndCrossesARelayOnlyWhereARouteIsKnown(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	cat := r.add(config(3))
	require.NoError(t, cat.SendTo(r.now, 1, []byte("too early")))
	r.run(time.Second)

	r.takeFloor(ann) // Her burst shows the others the way to her.
	require.NoError(t, cat.SendTo(r.now, 1, []byte("here")))
	r.run(time.Second)
	text := directlink.Event{Kind: directlink.Text, Member: 3, Payload: []byte("here")}
	require.Equal(t, []directlink.Event{text}, ann.reported(directlink.Text))
	require.Empty(t, bob.reported(directlink.Text))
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
