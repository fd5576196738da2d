package direct_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	key   = keys.Media{Key: keys.Key{1}}
	noon  = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	media = direct.Message{
		Own: 1, Originator: 2, Destination: 2, Priority: 9, Burst: 15,
		Figures: direct.Figures{Value: 63, Hops: 7, Quantity: 31},
		Beat:    3, Sequence: 65535, Frames: [][]byte{[]byte("words of speech"), bytes.Repeat([]byte{7}, 300)},
	}
	ack = direct.Message{
		Type: direct.Ack, Own: 1, Originator: 3, Destination: 2, Other: 4, Set: 5, Trouble: true, InUse: 0x81,
	}
)

func TestMessagesSurviveSealingAndShowNoSpeech(t *testing.T) {
	sender, receiver := direct.NewSealer(1, 5, key), direct.NewSealer(1, 6, keys.Media{Key: keys.Key{2}}, key)
	for _, m := range []direct.Message{media, ack, {Type: direct.Request, Own: 1, Candidates: []lte.MemberID{5, 6}}} {
		sealed := sender.Seal(noon, &m)
		require.NotContains(t, string(sealed), "speech")
		got, err := receiver.Open(sealed)
		require.NoError(t, err)
		require.Equal(t, m, got)
	}
	require.Len(t, sender.Seal(noon, &ack), int(lte.SignalBits)/8-1,
		"an acknowledgement and its framing fill one signalling slot")
}

func TestForgeriesReplaysAndOtherGroupsAreTurnedAway(t *testing.T) {
	sender, receiver := direct.NewSealer(1, 5, key), direct.NewSealer(1, 6, key)
	first, second := sender.Seal(noon, &ack), sender.Seal(noon, &ack)
	for bit := range 8 * len(first) {
		forged := bytes.Clone(first)
		forged[bit/8] ^= 1 << (bit % 8)
		_, err := receiver.Open(forged)
		require.Error(t, err, "bit %d", bit)
	}
	for i, c := range []struct {
		raw  []byte
		want error
	}{
		{second, nil},
		{first, nil},
		{first, direct.ErrReplayed},
		{direct.NewSealer(2, 5, key).Seal(noon, &ack), direct.ErrForeign},
	} {
		_, err := receiver.Open(c.raw)
		require.ErrorIs(t, err, c.want, i)
	}
	for range 100 {
		_, _ = receiver.Open(sender.Seal(noon, &ack))
	}
	_, err := receiver.Open(second)
	require.ErrorIs(t, err, direct.ErrReplayed)
}

func TestANonceDoesNotRepeatAfterARestartAndASlowClockCatchesUp(t *testing.T) {
	receiver, before := direct.NewSealer(1, 1, key), direct.NewSealer(1, 5, key)
	require.NotEqual(t, before.Seal(noon, &ack)[8:20], direct.NewSealer(1, 6, key).Seal(noon, &ack)[8:20])
	for range 20 {
		_, _ = receiver.Open(before.Seal(noon, &ack))
	}
	after := direct.NewSealer(1, 6, key)
	_, err := after.Open(receiver.Seal(noon, &direct.Message{Type: direct.Ack, Own: 2}))
	require.NoError(t, err)
	_, err = receiver.Open(after.Seal(noon.Add(-time.Hour), &ack))
	require.NoError(t, err)
}

func TestMessagesCrossBlocksOfAnySizeAndALostBlockCostsOnlyItsOwn(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		size, lost := rapid.IntRange(2, 400).Draw(t, "size"), rapid.IntRange(0, 30).Draw(t, "lost")
		var splitter direct.Splitter
		var joiner direct.Joiner
		var waiting, want, got [][]byte
		for i, length := range rapid.SliceOfN(rapid.IntRange(1, 300), 1, 8).Draw(t, "lengths") {
			waiting = append(waiting, bytes.Repeat([]byte{byte(i)}, length))
		}
		for n := 0; len(waiting) > 0 || splitter.Busy(); n++ {
			if n == lost && splitter.Busy() {
				want = want[:len(want)-1]
			}
			block := splitter.Fill(size, func() (next []byte) {
				if len(waiting) > 0 {
					next, waiting = waiting[0], waiting[1:]
					if n != lost {
						want = append(want, next)
					}
				}
				return next
			})
			require.LessOrEqual(t, len(block), size)
			if n == lost && splitter.Busy() {
				for ; splitter.Busy(); n++ { // The rest of a message that was cut has no start.
					rest := splitter.Fill(size, func() []byte { return nil })
					afterGap := direct.Block{At: noon.Add(time.Duration(n + 1)), Data: rest}
					require.NoError(t, joiner.Add(afterGap, 1, func([]byte) { t.Fatal("a part was delivered") }))
				}
			} else if n != lost {
				padded := direct.Block{At: noon.Add(time.Duration(n)), Data: append(block, 0)}
				require.NoError(t, joiner.Add(padded, 1, func(m []byte) { got = append(got, bytes.Clone(m)) }))
			}
		}
		require.Equal(t, len(want), len(got))
		for i := range want {
			require.Equal(t, want[i], got[i])
		}
	})
}

func TestSealersThatShareAKeyringEachFindTheirOwnReplays(t *testing.T) {
	ring := direct.NewKeyring(1, key)
	first, second := ring.Sealer(1), ring.Sealer(2)
	sealed := direct.NewSealer(1, 5, key).Seal(noon, &ack)
	for _, receiver := range []*direct.Sealer{first, second} {
		m, err := receiver.Open(sealed)
		require.NoError(t, err)
		require.Equal(t, ack, m)
		_, err = receiver.Open(sealed)
		require.ErrorIs(t, err, direct.ErrReplayed)
	}
	sealed[len(sealed)-1] ^= 1
	_, err := ring.Sealer(3).Open(sealed)
	require.ErrorIs(t, err, direct.ErrForged, "other bytes in the same memory are opened anew")
}
