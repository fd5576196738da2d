package sipbody_test

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

var pinnedParcels = map[string]sipbody.Parcel{
	"01 00000009 0000 0001 01 0167 0161 00000002 00000003 0162 00 00000001 00 00000002 6869": {
		Group: "g",
		Letter: &post.Letter{
			From: "a", To: "b", ID: post.ID{Life: 2, Count: 3}, After: []post.Earlier{{Count: 2}}, Body: []byte("hi"),
		},
	},
	"01 00000009 0000 0001 02 00 0161 00000002 00000003 00 03 00000000" + strings.Repeat("00", sipbody.SealSize): {
		Sealed: true,
		Letter: &post.Letter{
			From: "a", ID: post.ID{Life: 2, Count: 3}, Kind: post.Cancel, Body: make([]byte, sipbody.SealSize),
		},
	},
	"01 00000009 0000 0001 03 0167 0161 00000002 00000003 01 00000001 0162 00000002 0162 0163": {
		Group: "g",
		Receipt: &post.Receipt{
			From: "a", ID: post.ID{Life: 2, Count: 3}, Refusal: post.TooFast,
			Got: []string{"b"}, Audience: []string{"b", "c"},
		},
	},
}

func TestParcelsKeepTheirBytes(t *testing.T) {
	for digits, parcel := range pinnedParcels {
		digits = strings.ReplaceAll(digits, " ", "")
		require.Equal(t, digits, hex.EncodeToString(sipbody.Cut(9, parcel.Marshal())[0]))
		got, err := new(sipbody.Assembler).Add(testenv.Hex(t, digits), sipbody.MaxRequest)
		require.NoError(t, err)
		require.Equal(t, parcel, *got)
	}
}

func longParcel(filler string) sipbody.Parcel {
	return sipbody.Parcel{Letter: &post.Letter{From: "a", Body: []byte(strings.Repeat(filler, post.MaxBody))}}
}

func TestPiecesComeTogetherInAnyOrderAndAmongOthers(t *testing.T) {
	first := sipbody.Cut(1, longParcel("x").Marshal())
	second := sipbody.Cut(2, longParcel("y").Marshal())
	slices.Reverse(second)
	var assembler sipbody.Assembler
	var whole []sipbody.Parcel
	for _, piece := range slices.Concat(first[1:], second, first[1:], first[:1]) {
		parcel, err := assembler.Add(piece, sipbody.MaxRequest)
		require.NoError(t, err)
		if parcel != nil {
			whole = append(whole, *parcel)
		}
	}
	require.Equal(t, []sipbody.Parcel{longParcel("y"), longParcel("x")}, whole)
}

func TestBadPiecesAreRefused(t *testing.T) {
	pieceOf := func(l post.Letter) []byte { return sipbody.Cut(1, sipbody.Parcel{Letter: &l}.Marshal())[0] }
	good := pieceOf(post.Letter{From: "a", Kind: post.Cancel})
	for want, piece := range map[string][]byte{
		"unknown version":      slices.Concat([]byte{2}, good[1:]),
		"has 9 bytes":          good[:9],
		"doesn't fit":          good[:len(good)-1],
		"piece 2 of 1":         testenv.Hex(t, "01000000090001000101"),
		"piece 1 of 65535":     testenv.Hex(t, "01000000090000ffff01"),
		"neither a letter":     testenv.Hex(t, "01000000090000000109"),
		"kind 0 and a body of": pieceOf(post.Letter{From: "a"}),
		"kind 4":               pieceOf(post.Letter{From: "a", Kind: post.Kinds}),
		"the whole group":      pieceOf(post.Letter{From: "a", To: "b", Kind: post.Alert}),
	} {
		_, err := new(sipbody.Assembler).Add(piece, sipbody.MaxRequest)
		require.ErrorContains(t, err, want)
	}
}

func FuzzParcel(f *testing.F) {
	for _, parcel := range pinnedParcels {
		f.Add(parcel.Marshal())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = new(sipbody.Assembler).Add(data, sipbody.MaxRequest)
		if parcel, err := sipbody.ParseParcel(data); err == nil {
			require.Equal(t, data, parcel.Marshal())
		}
	})
}
