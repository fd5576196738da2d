package terminal

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/ueside"
)

// queuedCall keeps so many frames, as a call does while its press waits for the grant.
type queuedCall struct {
	ueside.Talker
	room int
}

func (c *queuedCall) Send([]byte) error {
	if c.room == 0 {
		return ueside.ErrNoFloor
	}
	c.room--
	return nil
}

func TestATalkerWhoWaitsForTheFloorIsToldOnceWhenNoMoreSpeechIsKept(t *testing.T) {
	const silk20ms = 1 << 3
	var out strings.Builder
	term, err := New(Config{In: strings.NewReader(""), Out: &out})
	require.NoError(t, err)
	term.talker = &queuedCall{room: 150}
	for range 150 {
		term.speak([]byte{silk20ms})
	}
	require.Empty(t, out.String())
	for range 200 {
		term.speak([]byte{silk20ms})
	}
	require.Equal(t, 1, strings.Count(out.String(), "only your first 3s are kept"))
}
