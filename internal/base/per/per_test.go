package per_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/per"
)

type sample struct {
	Flag   bool
	Small  int
	Wide   uint64
	Octets []byte
	Inner  *sample
	List   []int
}

func (s *sample) code(c per.Codec, depth int) {
	c.Extensible(func() {
		there := depth < 3 && c.Present(s.Inner != nil)
		c.Bool(&s.Flag)
		per.Number(c, &s.Small, -3, 6)
		per.Number(c, &s.Wide, 0, math.MaxUint32)
		c.Octets(&s.Octets)
		per.Optional(c, there, &s.Inner, func(c per.Codec, inner *sample) { inner.code(c, depth+1) })
		per.List(c, &s.List, 0, 5, func(c per.Codec, n *int) { per.Number(c, n, -100, 100) })
	})
}

func FuzzWhatIsReadIsWrittenAndReadAgain(f *testing.F) {
	nested := sample{Octets: make([]byte, 130), Inner: &sample{List: []int{-7}}}
	seed, err := per.Marshal(func(c per.Codec) { nested.code(c, 0) })
	require.NoError(f, err)
	f.Add(seed)
	f.Add(append([]byte{0x80}, make([]byte, 12)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second sample
		if len(data) > 16000 || per.Unmarshal(data, func(c per.Codec) { first.code(c, 0) }) != nil {
			return
		}
		again, err := per.Marshal(func(c per.Codec) { first.code(c, 0) })
		require.NoError(t, err)
		require.NoError(t, per.Unmarshal(again, func(c per.Codec) { second.code(c, 0) }))
		require.Equal(t, first, second)
	})
}
