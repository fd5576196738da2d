package directlink_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

func TestBadFramesAreDroppedAndCounted(t *testing.T) {
	link := tuned(config(1))
	media := direct.Message{Own: 2, Originator: 2, Destination: 2, Frames: [][]byte{{1}}}
	good := direct.NewSealer(1, 0, key).Seal(noon, &media)
	forged := bytes.Clone(good)
	forged[25]++
	foreign := direct.NewSealer(2, 0, key).Seal(noon, &media)
	link.Receive(noon, direct.Block{At: noon, Data: []byte{0xff}})
	for _, message := range [][]byte{{1, 2}, forged, foreign, good, good} {
		link.Receive(noon, direct.Block{At: noon, Data: blockOf(message)})
	}
	require.Equal(t, directlink.Counters{Malformed: 2, Forged: 1, Foreign: 1, Replayed: 1}, link.Counters())
	events := link.Drain().Events
	require.Equal(t, directlink.Taken, events[0].Kind)
	require.Len(t, only(directlink.Frame, events), 1)
}

func TestAFrameFromPastTheHopLimitIsNotHeard(t *testing.T) {
	for relayHops, frames := range map[int]int{3: 1, 4: 0} {
		link := tuned(config(1))
		link.Receive(noon, sealedBlock(direct.RelayLane, direct.Message{
			Own: 3, Originator: 2, Destination: 2,
			Figures: direct.Figures{Value: 20, Hops: relayHops}, Frames: [][]byte{{1}},
		}))
		require.Len(t, only(directlink.Frame, link.Drain().Events), frames, "from a relay at %d hops", relayHops)
	}
}

func TestAFrameThatComesByTwoWaysIsDeliveredOnce(t *testing.T) {
	link := tuned(config(1))
	media := direct.Message{Own: 2, Originator: 2, Destination: 2, Sequence: 8, Frames: [][]byte{{8}}}
	link.Receive(noon, sealedBlock(direct.TalkLane, media))
	media.Own = 3
	media.Sequence = 7
	media.Frames = [][]byte{{7}, {8}}
	link.Receive(noon, sealedBlock(direct.RelayLane, media))

	var got []byte
	for _, frame := range only(directlink.Frame, link.Drain().Events) {
		got = append(got, frame.Payload...)
	}
	require.Equal(t, []byte{8, 7}, got)
	require.Equal(t, uint64(1), link.Counters().Duplicates)
}

// FuzzReceive gives a link bytes as they are, and as the body of a message that a member has sealed.
func FuzzReceive(f *testing.F) {
	const (
		headerSize = 20
		nonceAt    = 8
		typeBits   = 0x1f
		maxBody    = 2000
	)
	for kind := range byte(direct.Types) {
		f.Add(kind, byte(0), []byte{1, 0x1f, 0x50, 0x80, 0, 0, 1, 0, 1, 1, 7})
	}
	aead := key.Derive("talkaround direct 1").AEAD()
	f.Fuzz(func(t *testing.T, kind, lane byte, body []byte) {
		link := tuned(config(1))
		sealer := direct.NewSealer(1, 0, key)
		now := noon
		for _, m := range []direct.Message{
			{Own: 2, Originator: 2, Destination: 2},
			{Own: 3, Originator: 2, Destination: 1},
			{Own: 3, Originator: 3, Destination: 2},
		} {
			header := sealer.Seal(now, &m)[:headerSize]
			header[0] = header[0]&^typeBits | kind&typeBits
			sealed := aead.Seal(bytes.Clone(header), header[nonceAt:], body[:min(len(body), maxBody)], header)
			for _, data := range [][]byte{body, blockOf(sealed)} {
				link.Receive(now, direct.Block{At: now, Lane: direct.Lane(lane) % (direct.Lanes + 2), Data: data})
			}
			now = now.Add(70 * ms)
		}
		for ; now.Before(noon.Add(time.Second)); now = now.Add(10 * ms) {
			link.Advance(now)
		}
		for _, block := range link.Drain().Blocks {
			require.LessOrEqual(t, 8*len(block.Data), int(shape().TBS()))
		}
	})
}
