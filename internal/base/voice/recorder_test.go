package voice

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// packetOf returns 20 ms in so many bytes.
func packetOf(size int) []byte { return bytes.Repeat([]byte{defaultTOC}, size) }

func record(t *testing.T, packets ...[]byte) []byte {
	var file bytes.Buffer
	r, err := NewRecorder(&file)
	require.NoError(t, err)
	for _, packet := range packets {
		require.NoError(t, r.Write(Frame{Payload: packet}))
	}
	require.NoError(t, r.Close())
	return file.Bytes()
}

func pagesOf(t *testing.T, file []byte) (pages []page) {
	for len(file) > 0 {
		p, size, err := parsePage(file)
		require.NoError(t, err)
		pages, file = append(pages, p), file[size:]
	}
	return pages
}

func TestARecordingHoldsItsPacketsOfEverySize(t *testing.T) {
	var clip Clip
	for size := 1; size <= 1275; size++ {
		clip = append(clip, packetOf(size))
	}
	file := record(t, clip...)
	got, err := ParseClip(file)
	require.NoError(t, err)
	require.Equal(t, clip, got)

	pages := pagesOf(t, file)
	last := pages[len(pages)-1]
	require.EqualValues(t, flagFirst, pages[0].flags)
	require.EqualValues(t, flagLast, last.flags)
	require.EqualValues(t, 1275*960, last.granule)
}

func TestARecordingKeepsTheTimeOfWhatWasLost(t *testing.T) {
	threeFrames, notOpus := []byte{defaultTOC | 3, 3, 7, 7, 7}, []byte{defaultTOC | 3, 0}
	clip, err := ParseClip(record(t, packetOf(9), nil, threeFrames, nil, notOpus))
	require.NoError(t, err)
	require.Equal(t, Clip{packetOf(9), {defaultTOC}, threeFrames, {defaultTOC | 3, 3}, {defaultTOC | 3, 3}}, clip)
	require.Equal(t, 220*time.Millisecond, clip.Duration())
}

func TestChainedStreamsFollowEachOther(t *testing.T) {
	clip, err := ParseClip(slices.Concat(record(t, packetOf(1)), record(t, packetOf(2))))
	require.NoError(t, err)
	require.Equal(t, Clip{packetOf(1), packetOf(2)}, clip)
}

func TestAFileThatIsNotOggOpusIsRefusedWithTheReason(t *testing.T) {
	good := record(t, slices.Repeat(Clip{packetOf(20)}, 120)...)
	pages := pagesOf(t, good)
	head, tags := pages[0].marshal(), pages[1].marshal()
	damaged, surround := bytes.Clone(good), bytes.Clone(good)
	damaged[len(damaged)-1]++
	surround[pageHeaderSize+1+headSize-1] = 1
	vorbis := page{flags: flagFirst}
	vorbis.add([]byte("\x01vorbis"))
	for want, file := range map[string][]byte{
		"the file is empty":    nil,
		"but WAV":              []byte("RIFF....WAVE"),
		"but Ogg Vorbis":       vorbis.marshal(),
		"cut short":            good[:len(good)-1],
		"the page is damaged":  damaged,
		"a page is missing":    slices.Concat(head, tags, pages[3].marshal()),
		"no sound":             slices.Concat(head, tags),
		"more than one stream": slices.Concat(head, good),
		"mapping family 1":     withChecksums(surround),
	} {
		_, err := ParseClip(file)
		require.ErrorContains(t, err, want)
	}
}

func TestAClipFitsIfItsLoudPassagesDo(t *testing.T) {
	const kbps, overhead = 24, 20 // which leaves 40 bytes in 20 ms
	steady := slices.Repeat(Clip{packetOf(40)}, 500)
	require.NoError(t, steady.Fit(kbps, overhead))

	quiet := slices.Repeat(Clip{packetOf(5)}, 50)
	require.NoError(t, slices.Concat(quiet, slices.Repeat(Clip{packetOf(100)}, 5)).Fit(kbps, overhead))
	loud := slices.Concat(quiet, slices.Repeat(Clip{packetOf(100)}, 6))
	require.Less(t, loud.Kbps(), 16.0)
	require.ErrorContains(t, loud.Fit(kbps, overhead), "1.1 s in")
	require.ErrorContains(t, loud.Fit(kbps, overhead), "leave 16.0 for sound")
}
