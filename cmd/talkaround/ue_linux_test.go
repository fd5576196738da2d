package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// speak writes NAME.opus.
func speak(t *testing.T, dir, name string, kbps int) {
	const words = "Engine one, this is the chief. The fire is on the second floor. " +
		"Take the north stairs, and report back. Over."
	testenv.Run(t, dir, testenv.Need(t, "espeak-ng"), "-w", name+".wav", words)
	testenv.Run(t, dir, testenv.Need(t, "opusenc"),
		"--quiet", "--hard-cbr", "--bitrate", fmt.Sprint(kbps), name+".wav", name+".opus")
}

// sound has opusdec decode a file, at 8 kHz.
func sound(t *testing.T, path string) []float64 {
	testenv.Run(t, "", testenv.Need(t, "opusdec"), "--quiet", "--no-dither", "--rate", "8000", path, path+".raw")
	raw, err := os.ReadFile(path + ".raw")
	require.NoError(t, err)
	samples := make([]float64, len(raw)/2)
	for i := range samples {
		samples[i] = float64(int16(binary.LittleEndian.Uint16(raw[2*i:])))
	}
	return samples
}

// hearOut waits for the end of a burst. The floor's own bearer or socket can overtake the last frames.
func hearOut(listener *testenv.Process) {
	listener.Await("floor free")
	time.Sleep(time.Second)
}

// requireSameSpeech lines the two up from their ends, since on a busy machine a route may take some frames to form.
func requireSameSpeech(t *testing.T, dir, sentName, heardName string) {
	sent := sound(t, filepath.Join(dir, sentName))
	heard := sound(t, filepath.Join(dir, heardName))
	require.Greater(t, len(heard), len(sent)*3/4)
	best := 0.0
	for slack := -400; slack <= 400; slack++ {
		var product, a, b float64
		for i, sample := range heard {
			if j := i + len(sent) - len(heard) + slack; j >= 0 && j < len(sent) {
				product += sample * sent[j]
				a += sample * sample
				b += sent[j] * sent[j]
			}
		}
		best = max(best, product/math.Sqrt(a*b))
	}
	t.Logf("%.1f s of %.1f s heard, with a correlation of %.4f",
		float64(len(heard))/8000, float64(len(sent))/8000, best)
	require.Greater(t, best, 0.9)
}

func TestSpeechCrossesAHandsetInTheMiddle(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	binary := testenv.Binary(t)
	speak(t, dir, "sent", 16)
	testenv.Run(t, dir, binary, "group", "create", "crew", "ann", "bob", "cat")
	left := testenv.NewNetns(t)
	middle := testenv.NewNetns(t)
	right := testenv.NewNetns(t)
	for i, outer := range []testenv.Netns{left, right} {
		name := fmt.Sprint("link", i)
		testenv.Run(t, "", "ip", "link", "add", name, "netns", string(middle),
			"type", "veth", "peer", "name", name, "netns", string(outer))
		for host, ns := range []testenv.Netns{middle, outer} {
			address := fmt.Sprintf("10.0.%d.%d/24", i, host+1)
			testenv.Run(t, "", "ip", "-n", string(ns), "address", "add", address, "dev", name)
			testenv.Run(t, "", "ip", "-n", string(ns), "link", "set", name, "up")
		}
	}
	handset := func(ns testenv.Netns, name string, flags ...string) *testenv.Process {
		command := append([]string{binary, "ue", "handsets/crew/" + name + ".yaml"}, flags...)
		p := testenv.Start(t, dir, ns.Command(command...)...)
		p.Await("on the preconfigured channel")
		return p
	}
	cat := handset(right, "cat", "--interface", "link1", "--record", "heard.opus")
	handset(middle, "bob", "--interface", "link0,link1")
	require.Zero(t, handset(left, "ann", "--interface", "link0", "--send", "sent.opus").Wait())
	cat.Await("ann is talking, through bob (2 hops)")
	hearOut(cat)
	require.Zero(t, cat.Stop())
	requireSameSpeech(t, dir, "sent.opus", "heard.opus")
}

func TestAGrantedChannelCarriesSpeechThatFitsAndRefusesWhatDoesNot(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town, load: 1}], ues: [{name: ann}, {name: bob}],
  groups: [{name: crew, members: [ann, bob]}]}`)
	speak(t, l.dir, "sent", 12)
	speak(t, l.dir, "rich", 64)
	l.start("agent town.yaml").Await("connected to the cell")
	bob := l.handset("bob", "--record heard.opus --request")
	bob.Await("on PRBs")
	rich := l.handset("ann", "--send rich.opus")
	require.Equal(t, 2, rich.Wait())
	require.Contains(t, rich.Output(), "rich.opus: ")
	require.NotContains(t, bob.Output(), "talking")
	require.Zero(t, l.handset("ann", "--send sent.opus").Wait())
	hearOut(bob)
	require.Zero(t, bob.Stop())
	requireSameSpeech(t, l.dir, "sent.opus", "heard.opus")
	require.Zero(t, l.emulator.Stop(), "the watch saw a violation")
}

func TestAWrongStartSaysWhyAndOverwritesNothing(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	status, _, errs := talkaround(t, "group", "create", "crew", "ann", "bob")
	require.Zero(t, status, errs)
	const credentials = "handsets/crew/ann.yaml"
	testenv.WriteFile(t, "kept.opus", "the last recording")
	for flags, want := range map[string]string{
		"--hop-limit 0":                       "--hop-limit 0 is outside 1 to 7",
		"--threshold 0":                       "--threshold 0 is outside 1 to 63 dB",
		"--threshold NaN":                     "--threshold NaN",
		"--talk-limit 0s":                     "--talk-limit 0s",
		"--quit-after -1s":                    "--quit-after -1s",
		"--radio=":                            "--radio names no socket",
		"--lead 1s":                           "--lead 1s is outside 4ms to 60ms",
		"--lead 30ms":                         "--lead is for a sidelink",
		"--radio ann.radio --interface lo":    "[interface radio] were all set",
		"--speaker nowhere":                   "the speaker: ",
		"--record " + credentials:             "overwrite the credentials",
		"--record kept.opus --send kept.opus": "overwrite the file that is to be sent",
		"--record kept.opus --interface none": `no interface "none"`,
	} {
		status, _, errs := talkaround(t, strings.Fields("ue "+credentials+" --quit-after 1ms "+flags)...)
		require.Equal(t, 2, status, flags)
		require.Contains(t, errs, want)
	}
	kept, err := os.ReadFile("kept.opus")
	require.NoError(t, err)
	require.Equal(t, "the last recording", string(kept))
}

func TestTheEmulatedAirCarriesAGroupThatIsNotInItsScenario(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}]}`)
	require.Zero(t, l.start("group create crew ann bob").Wait())
	l.start("agent town.yaml").Await("connected to the cell")
	ann := l.handset("ann", "--request")
	bob := l.handset("bob", "")
	ann.Await("on PRBs")
	bob.Await("on PRBs")
	ann.Type("talk")
	bob.Await("ann is talking")
	require.Zero(t, l.emulator.Stop(), "the watch has nothing against it")
}

// The ffmpeg command lines are those of docs/handsets.md, with files for the sound card.
func TestFFmpegIsTheMicrophoneAndTheSpeaker(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	binary := testenv.Binary(t)
	ns := testenv.NewNetns(t)
	speak(t, dir, "sent", 16)
	testenv.Run(t, dir, binary, "group", "create", "crew", "ann", "bob")
	speaker := testenv.Start(t, dir, ns.Command(testenv.Need(t, "ffmpeg"), "-nostdin",
		"-protocol_whitelist", "file,udp,rtp", "-i", filepath.Join(testenv.Root(), "examples/speaker.sdp"),
		"-t", "3", "-ar", "8000", "-ac", "1", "-f", "s16le", "heard.raw")...)
	bob := testenv.Start(t, dir, ns.Command(binary, "ue", "handsets/crew/bob.yaml", "--speaker", "5006")...)
	bob.Await("preconfigured")
	ann := testenv.Start(t, dir, ns.Command(binary, "ue", "handsets/crew/ann.yaml", "--microphone", "5004")...)
	ann.Type("talk")
	ann.Await("you are talking")
	testenv.Start(t, dir, ns.Command("ffmpeg", "-nostdin", "-re", "-stream_loop", "3", "-i", "sent.wav",
		"-ac", "1", "-c:a", "libopus", "-b:a", "12k", "-vbr", "off", "-application", "voip",
		"-f", "rtp", "rtp://127.0.0.1:5004")...)
	require.Zero(t, speaker.Wait())
	heard, err := os.ReadFile(filepath.Join(dir, "heard.raw"))
	require.NoError(t, err)
	loud := 0
	for i := 1; i < len(heard); i += 2 {
		if int8(heard[i]) > 4 {
			loud++
		}
	}
	require.Greater(t, loud, 1000)
}
