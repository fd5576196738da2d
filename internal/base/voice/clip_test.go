package voice

import (
	"bytes"
	"encoding/binary"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

// The fuzzer can't guess a checksum, so each page gets its right one.
func FuzzClip(f *testing.F) {
	tone, err := os.ReadFile("testdata/tone.opus")
	require.NoError(f, err)
	clip, err := ParseClip(tone)
	require.NoError(f, err)
	require.Len(f, clip, 6)
	f.Add(tone)
	f.Fuzz(func(t *testing.T, data []byte) {
		if clip, err := ParseClip(withChecksums(data)); err == nil {
			require.Positive(t, clip.Duration())
		}
	})
}

func withChecksums(data []byte) []byte {
	data = bytes.Clone(data)
	for b := data; len(b) >= pageHeaderSize && len(b) >= pageHeaderSize+int(b[26]); {
		end := pageHeaderSize + int(b[26])
		for _, size := range b[pageHeaderSize:end] {
			end += int(size)
		}
		if end > len(b) {
			break
		}
		binary.LittleEndian.PutUint32(b[crcOffset:], pageCRC(b[:end]))
		b = b[end:]
	}
	return data
}
