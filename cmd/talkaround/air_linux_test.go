package main

import (
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// onTheAir starts a mixer for ann, bob and cat, and returns a function that starts one of them.
func onTheAir(
	t *testing.T, file string,
) (dir string, air *testenv.Process, handset func(name, flags string) *testenv.Process) {
	dir, binary := testenv.ShortDir(t), testenv.Binary(t)
	speak(t, dir, "sent", 12)
	testenv.Run(t, dir, binary, "group", "create", "crew", "ann", "bob", "cat")
	air = testenv.Start(t, dir, binary, "air", file)
	air.Await("The air is on")
	return dir, air, func(name, flags string) *testenv.Process {
		line := "ue handsets/crew/" + name + ".yaml --radio " + name + ".radio"
		require.Contains(t, air.Output(), strings.Replace(line, "handsets/crew/"+name+".yaml", "CREDENTIALS", 1))
		p := testenv.Start(t, dir, append([]string{binary}, strings.Fields(line+" "+flags)...)...)
		p.Await("link: the sidelink")
		p.Await("on the preconfigured channel")
		return p
	}
}

// A third handset hangs in the middle of it, and is then killed.
func TestSpeechCrossesTheMixerAsSamples(t *testing.T) {
	file := filepath.Join(t.TempDir(), "air.yaml")
	testenv.WriteFile(t, file, `
patience: 1m
handsets:
- {name: ann, frequency_error: 400}
- {name: bob, at: [300, 0], frequency_error: -400}
- {name: cat, at: [0, 20000]}`)
	dir, air, handset := onTheAir(t, file)
	bob, cat := handset("bob", "--record heard.opus"), handset("cat", "")
	ann := handset("ann", "--send sent.opus")
	bob.Await("ann is talking, direct")
	ann.Await("and are heard")
	cat.Signal(syscall.SIGSTOP)
	bob.Await("the radio's clock has stopped")
	cat.Kill()
	air.Await("cat has left")
	require.NotContains(t, cat.Output(), "talking", "20 km is out of range")
	require.Zero(t, ann.Wait())
	require.Contains(t, ann.Output(), "0 were late and 0 barred")
	hearOut(bob)
	require.Zero(t, bob.Stop())

	sent, err := voice.ReadClip(filepath.Join(dir, "sent.opus"))
	require.NoError(t, err)
	heard, err := voice.ReadClip(filepath.Join(dir, "heard.opus"))
	require.NoError(t, err)
	require.Equal(t, sent, heard)
	requireSameSpeech(t, dir, "sent.opus", "heard.opus")
}

func TestTheMixersExampleRelaysOverTheSidelink(t *testing.T) {
	dir, air, handset := onTheAir(t, filepath.Join(testenv.Root(), "examples/air/no-cell.yaml"))
	bob, cat := handset("bob", ""), handset("cat", "--record heard.opus")
	require.Zero(t, handset("ann", "--send sent.opus").Wait())
	cat.Await("ann is talking, through bob (2 hops)")
	hearOut(cat)
	require.Zero(t, cat.Stop())
	requireSameSpeech(t, dir, "sent.opus", "heard.opus")

	require.Zero(t, air.Stop())
	require.Equal(t, 1, bob.Wait())
	require.Contains(t, bob.Output(), "direct link: ")
}
