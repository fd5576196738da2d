package voice

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const networkSize = 1300

// decoded has opusdec, which knows nothing of our framing, decode a clip.
func decoded(t *testing.T, clip Clip) []byte {
	var file bytes.Buffer
	recorder, err := NewRecorder(&file)
	require.NoError(t, err)
	for _, packet := range clip {
		require.NoError(t, recorder.Write(Frame{Payload: packet}))
	}
	require.NoError(t, recorder.Close())
	path := filepath.Join(t.TempDir(), "clip.opus")
	testenv.WriteFile(t, path, file.String())
	testenv.Run(t, "", testenv.Need(t, "opusdec"), "--quiet", "--no-dither", "--rate", "48000", path, path+".raw")
	sound, err := os.ReadFile(path + ".raw")
	require.NoError(t, err)
	return sound
}

func TestEveryFrameSizeAndRateIsRepackedForANetworkAndSoundsTheSame(t *testing.T) {
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Need(t, "espeak-ng"), "-w", "in.wav", "Go")
	for _, milliseconds := range []string{"2.5", "5", "10", "20", "40", "60"} {
		for _, rate := range [][]string{{"6", "--vbr"}, {"24", "--hard-cbr"}, {"256", "--vbr"}, {"512", "--hard-cbr"}} {
			name := fmt.Sprint(milliseconds, rate)
			testenv.Run(t, dir, testenv.Need(t, "opusenc"),
				"--quiet", "--framesize", milliseconds, "--bitrate", rate[0], rate[1], "in.wav", "out.opus")
			clip, err := ReadClip(filepath.Join(dir, "out.opus"))
			require.NoError(t, err, name)
			repacked, err := clip.Repack(networkSize)
			require.NoError(t, err, name)
			require.True(t, bytes.Equal(decoded(t, clip), decoded(t, repacked)), name)
			for _, packet := range repacked {
				require.LessOrEqual(t, len(packet), networkSize, name)
			}
			require.Less(t, float64(len(repacked))/repacked.Duration().Seconds(), 70.0, name)
		}
	}
}

func TestALongPacketIsSplitWithoutItsPaddingAndOneThatSuitsStays(t *testing.T) {
	frame := bytes.Repeat([]byte{7}, 320)
	padded := slices.Concat([]byte{defaultTOC | codeCounted, flagPadded | 6, morePadding, 46},
		bytes.Repeat(frame, 6), make([]byte, 300))
	suits := slices.Concat([]byte{defaultTOC | codeTwoEqual}, frame, frame)
	repacked, err := Clip{padded, suits}.Repack(networkSize)
	require.NoError(t, err)
	require.Equal(t, append(slices.Repeat(Clip{append([]byte{defaultTOC}, frame...)}, 6), suits), repacked)

	_, err = Clip{suits, padded[:len(padded)-1]}.Repack(networkSize)
	require.ErrorContains(t, err, "the packet 0.0 s in has 2223 bytes")
	require.ErrorContains(t, err, "convert it with")
}

func FuzzRepack(f *testing.F) {
	const celtShortest = 16 << configShift
	f.Add([]byte{celtShortest | codeTwoUnequal, 1, 7, 8, 9}, []byte{celtShortest | codeCounted, 0xc2, 1, 1, 7, 8, 0})
	f.Fuzz(func(t *testing.T, first, second []byte) {
		clip := Clip{first, second}
		repacked, err := clip.Repack(networkSize)
		if err != nil {
			return
		}
		require.Equal(t, clip.Duration(), repacked.Duration())
		for _, packet := range repacked {
			require.LessOrEqual(t, len(packet), networkSize)
		}
	})
}
