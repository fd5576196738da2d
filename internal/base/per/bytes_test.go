package per_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// The fields are as X.691 gives them for the unaligned variant.
func TestEachKindOfFieldHasItsBits(t *testing.T) {
	long := make([]byte, 128)
	for name, c := range map[string]struct {
		write  func(*per.Writer)
		read   func(*per.Reader) any
		want   any
		fields string
	}{
		"a number is sent less its lower bound": {
			func(w *per.Writer) { per.Put(w, 2, -3, 6) },
			func(r *per.Reader) any { return per.Get(r, -3, 6) },
			2, "offset:4=5",
		},
		"a number with one value takes no bits, and an empty encoding one byte": {
			func(w *per.Writer) { per.Put(w, 3, 3, 3) },
			func(r *per.Reader) any { return per.Get(r, 3, 3) },
			3, "padding:8=0",
		},
		"an item is sent as its index": {
			func(w *per.Writer) { per.PutOneOf(w, 13, []int{2, 7, 13}) },
			func(r *per.Reader) any { return per.GetOneOf(r, []int{2, 7, 13}) },
			13, "index:2=2",
		},
		"a normally small number": {
			func(w *per.Writer) { w.Small(63) },
			func(r *per.Reader) any { return r.Small() },
			63, "large:1=0 value:6=63",
		},
		"a short string is not aligned": {
			func(w *per.Writer) { w.Bool(true); w.Octets([]byte{0xfe, 0xed}) },
			func(r *per.Reader) any { r.Skip(1); return r.Octets() },
			[]byte{0xfe, 0xed}, "before:1=1 long:1=0 length:7=2 content:16=0xfeed",
		},
		"from 128 bytes on a length takes two bytes": {
			func(w *per.Writer) { w.Octets(long) },
			func(r *per.Reader) any { return r.Octets() },
			long, "long:1=1 fragment:1=0 length:14=128" + strings.Repeat(" content:8=0", len(long)),
		},
		"an addition is an open type behind a bitmap": {
			func(w *per.Writer) { w.Extensions(nil, func(w *per.Writer) { w.Bits(5, 3) }) },
			func(r *per.Reader) (second any) {
				r.Extensions(true, nil, func(r *per.Reader) { second = r.Bits(3) })
				return second
			},
			uint64(5), "countLessOne:7=1 present:2=0b01 length:8=1 content:3=5 padding:5=0",
		},
	} {
		var w per.Writer
		c.write(&w)
		written, err := w.Bytes()
		require.NoError(t, err, name)
		require.Equal(t, testenv.Bits(t, c.fields), written, name)
		r := per.NewReader(written)
		require.Equal(t, c.want, c.read(r), name)
		require.NoError(t, r.Err(), name)
	}
}

func TestTheFirstErrorIsKeptAndNamesItsBit(t *testing.T) {
	r := per.NewReader([]byte{0xf0})
	require.Equal(t, 1, per.Get(r, 1, 10))
	require.Zero(t, r.Bits(8))
	require.ErrorIs(t, r.Err(), per.ErrRange)
	require.ErrorContains(t, r.Err(), "bit 4: ")
}

func TestAStringThatNeedsFragmentsIsRefused(t *testing.T) {
	var w per.Writer
	w.Octets(make([]byte, per.MaxLength+1))
	_, err := w.Bytes()
	require.ErrorIs(t, err, per.ErrRange)
	r := per.NewReader(testenv.Bits(t, "long:1=1 fragment:1=1 count:6=1"))
	require.Nil(t, r.Octets())
	require.ErrorIs(t, r.Err(), per.ErrRange)
}
