package post_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	origin = 5
	life   = 0xabcdef
)

var place = post.MarshalPosition(lte.Position{Latitude: 48.2, Longitude: -16.37})

func parse(b []byte) (post.Packet, error) { return post.ParsePacket(origin, life, b) }

func packet(name string, count uint32, p post.Packet) testenv.Pinned[post.Packet] {
	p.Origin = origin
	p.ID = post.ID{Life: life, Count: count}
	return testenv.Pin(name, p)
}

var packets = []testenv.Pinned[post.Packet]{
	packet("short text", 1, post.Packet{
		Form: post.Status, Round: 1, Relays: true, Offers: true,
		Head: &post.Head{To: 7, Size: 5, Body: []byte("hello")},
	}),
	packet("long text from a call", 300, post.Packet{
		Form: post.Status, Hops: 1, Round: 20, Relays: true, Revised: true, Got: post.Members{2},
		Head: &post.Head{
			Bridged: true, To: 0x800001, FromName: "desk", ToName: "eve", Size: post.MaxBody,
			After: []post.Wait{{To: 7, Count: 299}, {Count: 100}},
		},
	}),
	packet("cancel", 2, post.Packet{Form: post.Status, Round: 1, Head: &post.Head{Kind: post.Cancel}}),
	packet("receipts", 1, post.Packet{
		Form: post.Status, Hops: 2, Round: 1, Asks: true, Got: post.Members{1, 2, 9, 15, 400, lte.MaxMemberID},
	}),
	packet("request", 1, post.Packet{Form: post.Status, Hops: 4, Round: 1, Asks: true, Source: 3, Lacks: 1<<48 | 5}),
	packet("part", 1, post.Packet{Form: post.Part, Hops: 3, Index: 48, Data: []byte("the end")}),
	packet("wave", 127, post.Packet{
		Form: post.Wave, Hops: 1, Head: &post.Head{Kind: post.Alert, Size: len(place), Body: place},
	}),
	packet("wave from a call", 1, post.Packet{
		Form: post.Wave, Head: &post.Head{Kind: post.Alert, Bridged: true, FromName: "desk"},
	}),
}

func TestEachPacketKeepsItsBytes(t *testing.T) {
	codec := testenv.Codec[post.Packet]{
		Encode: testenv.Infallible(func(p post.Packet) []byte { return p.Marshal() }),
		Decode: parse,
	}
	codec.CheckPins(t, "testdata/packets.txt", packets)
}

func TestAWaveAndACrewsReceiptsEachFitOneSubframe(t *testing.T) {
	wave := post.Packet{
		Form: post.Wave, ID: post.ID{Count: 127}, Head: &post.Head{Kind: post.Alert, Size: len(place), Body: place},
	}
	require.Len(t, wave.Marshal(), direct.LeastPacket)
	receipts := post.Packet{Form: post.Status, Round: 1}
	for id := range lte.MemberID(29) {
		receipts.Got = append(receipts.Got, 100+id)
	}
	require.Len(t, receipts.Marshal(), direct.LeastPacket)
}

func TestAnySetOfMembersSurvivesTheAirAndItsPadding(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		ids := rapid.OneOf(rapid.Uint32Range(1, 60), rapid.Uint32Range(1, uint32(lte.MaxMemberID)))
		var got post.Members
		for _, id := range rapid.SliceOf(ids).Draw(t, "members") {
			got = got.With(post.Members{lte.MemberID(id)})
		}
		p := post.Packet{Form: post.Status, Got: got}
		back, err := parse(append(p.Marshal(), 0, 0, 0))
		require.NoError(t, err)
		require.Equal(t, got, back.Got)
	})
}

func TestABadPacketIsRefusedAndALaterVersionsIsIgnored(t *testing.T) {
	status := func(h post.Head) []byte { return (&post.Packet{Form: post.Status, Round: 1, Head: &h}).Marshal() }
	for name, b := range map[string][]byte{
		"empty":               nil,
		"empty text":          status(post.Head{}),
		"text too long":       status(post.Head{Size: post.MaxBody + 1}),
		"body cut short":      status(post.Head{Size: 9, Body: []byte("short")}),
		"alert to one member": status(post.Head{Kind: post.Alert, To: 1}),
		"unknown kind":        status(post.Head{Kind: post.Kinds}),
		"name not UTF-8":      status(post.Head{Kind: post.Cancel, FromName: "\xff"}),
		"waits for itself":    status(post.Head{Kind: post.Cancel, After: []post.Wait{{}}}),
		"part past the end":   (&post.Packet{Form: post.Part, Index: 49, Data: []byte{1}}).Marshal(),
		"too many members":    slices.Concat([]byte{0x40, 1, 8, 1}, bytes.Repeat([]byte{0xff}, 200), []byte{1}),
	} {
		_, err := parse(b)
		require.ErrorIs(t, err, post.ErrPacket, name)
	}
	later, err := parse([]byte{0x3f, 0xff, 0xff})
	require.NoError(t, err)
	require.Equal(t, post.LaterForm, later.Form)
}

func FuzzParsePacket(f *testing.F) {
	for _, pin := range packets {
		f.Add(pin.Value.Marshal())
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		p, err := parse(b)
		if err != nil {
			return
		}
		again, err := parse(p.Marshal())
		require.NoError(t, err)
		require.Equal(t, p, again)
	})
}
