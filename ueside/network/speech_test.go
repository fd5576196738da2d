package network_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func TestAServerPassesOnThreeSecondsOfOpusInItsShortestFramesAtOnce(t *testing.T) {
	const celtShortest = 16 << 3
	var frames [][]byte
	for i := range 1200 {
		frames = append(frames, []byte{celtShortest, byte(i >> 8), byte(i)})
	}
	ann, bob := newCrew(t).pair(func(*network.Config) {})
	requireHeard(t, ann, bob, frames)
}

func TestAPressJustAfterAnothersReleaseIsGranted(t *testing.T) {
	talker, next := newCrew(t).pair(func(*network.Config) {})
	talker.Press()
	await(t, talker, ueside.Granted)
	for range 20 {
		talker.Release()
		next.Press()
		await(t, next, ueside.Granted)
		talker, next = next, talker
	}
}

func TestAFrameThatIsSentJustBeforeTheReleaseIsHeard(t *testing.T) {
	ann, bob := newCrew(t).pair(func(*network.Config) {})
	for range 20 {
		ann.Press()
		await(t, ann, ueside.Granted)
		time.Sleep(time.Millisecond) // With the server idle, either of its readers may wake first.
		require.NoError(t, ann.Send(opusFrame))
		ann.Release()
		require.Equal(t, opusFrame, await(t, bob, ueside.Voice).Payload)
		testenv.Eventually(t, func() bool { return !ann.Releasing() }, "the release is not confirmed")
	}
}
