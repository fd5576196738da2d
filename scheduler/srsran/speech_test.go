//go:build srsran

package srsran_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// makeSpeech writes speech.opus, with up to 500 frames.
func (l *lab) makeSpeech(bitrate string, count int) voice.Clip {
	words := "Engine one, this is the chief. The fire is on the second floor. Take the north stairs, and report back. "
	testenv.Run(l.t, l.dir, testenv.Need(l.t, "espeak-ng"), "-w", "speech.wav", words+words)
	testenv.Run(l.t, l.dir, testenv.Need(l.t, "ffmpeg"), "-y", "-loglevel", "error", "-i", "speech.wav",
		"-t", fmt.Sprint(20*count-10, "ms"), "-c:a", "libopus", "-b:a", bitrate, "-vbr", "off", "speech.opus")
	speech, err := voice.ReadClip(l.path("speech.opus"))
	require.NoError(l.t, err)
	require.Len(l.t, speech, count)
	return speech
}

// awaitTalk returns when a handset that sends a file began and ended.
func awaitTalk(t *testing.T, talker *testenv.Process) (from, until time.Time) {
	talker.Await("you are talking")
	from = time.Now()
	// On a busy machine, ten seconds of the radio's take many minutes.
	for !talker.Ended() && time.Since(from) < 10*time.Minute {
		time.Sleep(10 * time.Millisecond)
	}
	talker.Await("you have let go")
	until = time.Now()
	require.Zero(t, talker.Wait())
	return from, until
}

// framesRecorded counts the frames of some speech that a file holds, in their order.
func (l *lab) framesRecorded(file string, speech voice.Clip) (count int) {
	heard, err := voice.ReadClip(l.path(file))
	require.NoError(l.t, err)
	for _, packet := range heard {
		if at := slices.IndexFunc(speech, func(said []byte) bool { return slices.Equal(said, packet) }); at >= 0 {
			count++
			speech = speech[at+1:]
		}
	}
	return count
}
