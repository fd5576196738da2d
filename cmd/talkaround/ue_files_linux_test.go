package main

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestFilesOfTheShortestAndTheLargestOpusPacketsAreHeardWholeInASecureCall(t *testing.T) {
	t.Parallel()
	dir, binary, ns := t.TempDir(), testenv.Binary(t), testenv.NewNetns(t)
	testenv.Run(t, dir, binary, "group", "create", "crew", "ann", "bob")
	testenv.Run(t, dir, binary, "group", "create", "radios", "ann")
	testenv.WriteFile(t, dir+"/server.yaml", `
users: [{name: ann, password: secret}, {name: bob, password: secret}]
groups: [{name: crew, secure: true, members: [ann, bob]}, {name: radios, codec: AMR-WB, members: [ann]}]`)
	testenv.Start(t, dir, ns.Command(binary, "server", "server.yaml")...).Await("started")
	handset := func(file string, flags ...string) *testenv.Process {
		line := []string{"env", "TALKAROUND_PASSWORD=secret", binary, "ue", "handsets/" + file, "--server", "127.0.0.1"}
		return testenv.Start(t, dir, ns.Command(append(line, flags...)...)...)
	}
	stranger := handset("radios/ann.yaml")
	require.Equal(t, 1, stranger.Wait())
	require.Contains(t, stranger.Output(), "AMR-WB")

	bob := handset("crew/bob.yaml", "--secure", "--record", "heard.opus")
	bob.Await("in the network call")
	testenv.Run(t, dir, testenv.Need(t, "espeak-ng"), "-w", "in.wav", "Report back")
	var want voice.Clip
	for milliseconds, kbps := range map[float64]string{2.5: "24", 60: "256"} {
		testenv.Run(t, dir, testenv.Need(t, "opusenc"),
			"--quiet", "--hard-cbr", "--framesize", fmt.Sprint(milliseconds), "--bitrate", kbps, "in.wav", "sent.opus")
		sent, err := voice.ReadClip(filepath.Join(dir, "sent.opus"))
		require.NoError(t, err)
		want = append(want, sent...)
		require.Zero(t, handset("crew/ann.yaml", "--secure", "--send", "sent.opus").Wait())
		bob.Await("floor free")
	}
	require.Zero(t, bob.Stop())
	heard, err := voice.ReadClip(filepath.Join(dir, "heard.opus"))
	require.NoError(t, err)
	require.Equal(t, want.Duration(), heard.Duration())
	require.Contains(t, bob.Output(), "frames heard, 0 lost")
}
