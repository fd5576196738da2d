package main

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
)

func TestAFileNeedsAChannelAndGoesOnWhenItsChannelIsEnded(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}],
  groups: [{name: crew, members: [ann, bob]}]}`)
	testenv.Run(t, l.dir, testenv.Need(t, "ffmpeg"), "-f", "lavfi", "-i", "sine=duration=3",
		"-c:a", "libopus", "-b:a", "12k", "-vbr", "off", "tone.opus")
	l.start("agent town.yaml").Await("connected to the cell")

	unasked := l.handset("ann", "--send tone.opus --json")
	require.Contains(t, unasked.Await(`"event":"waiting"`), "--request")
	require.Equal(t, 1, unasked.Stop())
	require.Contains(t, unasked.Output(), `"lost_ms":3020`)

	bob := l.handset("bob", "--record heard.opus")
	ann := l.handset("ann", "--send tone.opus --request")
	bob.Await("ann is talking, direct")
	time.Sleep(time.Second) // This is past the pause before the first word.
	bob.Type("end")
	ann.Await("asking the cell for a channel again")
	ann.Await("you have let go")
	require.Equal(t, 1, ann.Wait())
	require.Contains(t, ann.Output(), "of speech was lost")
	hearOut(bob)
	require.Zero(t, bob.Stop())
	sent, err := voice.ReadClip(filepath.Join(l.dir, "tone.opus"))
	require.NoError(t, err)
	heard, err := voice.ReadClip(filepath.Join(l.dir, "heard.opus"))
	require.NoError(t, err)
	require.Equal(t, sent[len(sent)-1], heard[len(heard)-1])
}

func TestTheFilesOfAServedScenarioHaveItsChannels(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, ues: [{name: ann}],
  groups: [{name: crew, members: [ann], preconfigured_channel: 9}]}`)
	credentials, err := ueside.LoadCredentials(filepath.Join(l.dir, "handsets/crew/ann.yaml"))
	require.NoError(t, err)
	require.EqualValues(t, 9, credentials.Preconfigured)
	ann := l.handset("ann", "")
	ann.Await("number 9")
	ann.Type("talk")
	ann.Await("you are talking")
	require.Zero(t, l.emulator.Stop(), "the watch knows the channel")
}
