package directlink_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/terminal"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// The floor and relaying are tested among many handsets, in package emul.

var (
	noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	key  = keys.Media{Key: keys.Key{1}}
)

func tuned(id lte.MemberID) *directlink.Link {
	h := directlink.New(directlink.Config{Group: 1, ID: id, Priority: 1, Keys: []keys.Media{key}, Rand: keys.Key{byte(id)}.Rand()})
	h.Tune(noon, directlink.Tuning{Shape: terminal.Preconfigured(1).Shape, Epoch: noon})
	return h
}

func blockOf(message []byte) []byte {
	var splitter direct.Splitter
	return splitter.Fill(direct.MaxMessage, func() (next []byte) { next, message = message, nil; return next })
}

func TestBadFramesAreDroppedAndCounted(t *testing.T) {
	h := tuned(1)
	media := direct.Message{Own: 2, Originator: 2, Destination: 2, Frames: [][]byte{{1}}}
	good := direct.NewSealer(1, 0, key).Seal(noon, &media)
	forged := append([]byte{}, good...)
	forged[25]++
	foreign := direct.NewSealer(2, 0, key).Seal(noon, &media)
	for _, data := range [][]byte{{0xff}, blockOf([]byte{1, 2}), blockOf(forged), blockOf(foreign), blockOf(good), blockOf(good)} {
		h.Receive(noon, direct.Block{At: noon, Data: data})
	}
	require.Equal(t, directlink.Counters{Malformed: 2, Forged: 1, Foreign: 1, Replayed: 1}, h.Counters())
	events := h.Drain().Events
	require.Equal(t, []directlink.Kind{directlink.Taken, directlink.Frame}, []directlink.Kind{events[0].Kind, events[len(events)-1].Kind})
}

func TestDatagramsArriveInOrderAndASenderThatIsTooFastIsTold(t *testing.T) {
	a, b := tuned(1), tuned(2)
	_, err := a.Send(noon, []byte{1}, true)
	require.ErrorIs(t, err, directlink.ErrNoFloor)
	a.Press(noon)
	var sent, got []string
	refusals := 0
	for now := noon; now.Before(noon.Add(4 * time.Second)); now = now.Add(time.Millisecond) {
		if payload := fmt.Sprintf("%0900d", len(sent)); now.After(noon.Add(300*time.Millisecond)) && now.Before(noon.Add(3*time.Second)) {
			if _, err := a.Send(now, []byte(payload), true); err == nil {
				sent = append(sent, payload)
			} else {
				require.ErrorIs(t, err, directlink.ErrBacklog)
				refusals++
			}
		}
		a.Advance(now)
		for _, block := range a.Drain().Blocks {
			b.Receive(now, block)
		}
		for _, e := range b.Drain().Events {
			if e.Datagram {
				got = append(got, string(e.Payload))
			}
		}
	}
	require.Greater(t, len(sent), 20)
	require.Positive(t, refusals)
	require.Equal(t, sent, got)
}

func TestPressingAgainAtOnceLosesNothingOfTheLastBurst(t *testing.T) {
	a, b := tuned(1), tuned(2)
	a.Press(noon)
	sent, got, grants := 0, 0, 0
	for now := noon; now.Before(noon.Add(time.Second)); now = now.Add(time.Millisecond) {
		if now.Equal(noon.Add(300 * time.Millisecond)) {
			for ; sent < 3; sent++ {
				_, err := a.Send(now, make([]byte, 600), true)
				require.NoError(t, err)
			}
			a.Release(now)
			a.Press(now)
		}
		a.Advance(now)
		out := a.Drain()
		for _, block := range out.Blocks {
			b.Receive(now, block)
		}
		grants += count(out.Events, directlink.Granted)
		got += count(b.Drain().Events, directlink.Frame)
	}
	require.Equal(t, 3, got)
	require.Equal(t, 2, grants)
}

func count(events []directlink.Event, kind directlink.Kind) (n int) {
	for _, e := range events {
		if e.Kind == kind {
			n++
		}
	}
	return n
}

func TestAFrameFromPastTheHopLimitIsNotHeard(t *testing.T) {
	for relayHops, frames := range map[int]int{3: 1, 4: 0} {
		h := tuned(1)
		media := direct.Message{Own: 3, Originator: 2, Destination: 2, Figures: direct.Figures{Value: 20, Hops: relayHops}}
		media.Frames = [][]byte{{1}}
		h.Receive(noon, direct.Block{At: noon, Lane: direct.RelayLane, Data: blockOf(direct.NewSealer(1, 0, key).Seal(noon, &media))})
		require.Equal(t, frames, count(h.Drain().Events, directlink.Frame), "from a relay at %d hops", relayHops)
	}
}

func TestAPressOnABusyFloorIsAlwaysAnswered(t *testing.T) {
	soon := noon.Add(50 * time.Millisecond)
	for want, then := range map[directlink.Reason]func(*directlink.Link){
		directlink.Busy:      func(h *directlink.Link) { h.Advance(noon.Add(120 * time.Millisecond)) },
		directlink.LetGo:     func(h *directlink.Link) { h.Release(soon) },
		directlink.NoChannel: func(h *directlink.Link) { h.Untune(soon) },
	} {
		h, media := tuned(1), direct.Message{Own: 2, Originator: 2, Destination: 2, Priority: 1}
		h.Receive(noon, direct.Block{At: noon, Data: blockOf(direct.NewSealer(1, 0, key).Seal(noon, &media))})
		h.Press(noon)
		require.Zero(t, count(h.Drain().Events, directlink.Denied), "the release may be on its way")
		then(h)
		events := h.Drain().Events
		require.Equal(t, 1, count(events, directlink.Denied), want)
		require.Equal(t, want, events[slices.IndexFunc(events, func(e directlink.Event) bool { return e.Kind == directlink.Denied })].Reason)
	}
}

// FuzzReceive gives a handset bytes as they are, and as the body of a message that a member has sealed.
func FuzzReceive(f *testing.F) {
	for kind := range byte(direct.Text + 1) {
		f.Add(kind, byte(0), []byte{1, 0x1f, 0x50, 0x80, 0, 0, 1, 0, 1, 1, 7})
	}
	aead := key.Derive("talkaround direct 1").AEAD()
	f.Fuzz(func(t *testing.T, kind, lane byte, body []byte) {
		h, sealer := tuned(1), direct.NewSealer(1, 0, key)
		now := noon
		for _, m := range []direct.Message{
			{Own: 2, Originator: 2, Destination: 2}, {Own: 3, Originator: 2, Destination: 1}, {Own: 3, Originator: 3, Destination: 2},
		} {
			header := sealer.Seal(now, &m)[:20]
			header[0] = header[0]&0xe0 | kind&0x1f
			for _, data := range [][]byte{body, blockOf(aead.Seal(header[:20:20], header[8:], body[:min(len(body), 2000)], header))} {
				h.Receive(now, direct.Block{At: now, Lane: direct.Lane(lane % 12), Data: data})
			}
			now = now.Add(70 * time.Millisecond)
		}
		for ; now.Before(noon.Add(time.Second)); now = now.Add(10 * time.Millisecond) {
			h.Advance(now)
		}
		for _, block := range h.Drain().Blocks {
			require.LessOrEqual(t, 8*len(block.Data), int(terminal.Preconfigured(1).Shape.TBS()))
		}
	})
}
