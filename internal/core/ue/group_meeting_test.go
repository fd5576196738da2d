package ue_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/beacon"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

func sealerOfGroup1() *direct.Sealer { return direct.NewSealer(1, 0, keys.Media{Key: keys.Key{1}}) }

// hearBeacon gives the device a beacon over IP, from a member whose clock is ahead by some time.
func (d *device) hearBeacon(view beacon.Beacon, ahead time.Duration) {
	body, err := view.Marshal()
	require.NoError(d.rig.t, err)
	at := d.rig.now.Add(ahead)
	m := direct.Message{Type: direct.Beacon, Own: 3, Originator: 3, Destination: 3, Frames: [][]byte{body}}
	sealed := sealerOfGroup1().Seal(at, &m)
	data := new(direct.Splitter).Fill(int(ue.Preconfigured(1).Shape.TBS()/8), func() (next []byte) {
		next, sealed = sealed, nil
		return next
	})
	d.groups[1].Receive(d.rig.now, ue.Block{Group: 1, At: at, Slot: 1, Data: data, Source: 3, Watched: true})
}

// A handset of release 09e418e has one replay window for all that a sender seals.
func TestBeaconsThatFollowAFastClockDoNotMakeSpeechLookLikeAReplay(t *testing.T) {
	r := newRig(t)
	ann := r.add(ue.Config{CanWatch: true}, 1)
	ann.hearBeacon(beacon.Beacon{}, time.Hour)
	r.run(30 * time.Second)
	ann.groups[1].Press(r.now)
	r.run(time.Second)
	r.speak(10, ann.groups[1])

	listener := sealerOfGroup1()
	heard := map[direct.Type]int{}
	for _, b := range ann.blocks {
		block := direct.Block{At: b.At, Data: b.Data}
		require.NoError(t, new(direct.Joiner).Add(block, time.Second, func(sealed []byte) {
			m, err := listener.Open(sealed)
			require.NoError(t, err)
			heard[m.Type]++
		}))
	}
	require.Greater(t, heard[direct.Beacon], 16)
	require.GreaterOrEqual(t, heard[direct.Media], 9)
}

func TestOverIPAStayEndsOnTimeWhateverTheClockOfTheMemberThatAsksForIt(t *testing.T) {
	for _, ahead := range []time.Duration{-time.Hour, -400 * time.Millisecond, 0, 400 * time.Millisecond} {
		r := newRig(t)
		ann := r.add(ue.Config{CanWatch: true}, 1)
		ann.hearBeacon(beacon.Beacon{Stay: 500, News: &beacon.News{Spans: lent(5, 0).Spans}}, ahead)
		r.run(499 * time.Millisecond)
		channel, _ := ann.groups[1].Channel()
		require.Zero(t, channel.ID, ahead)
		r.run(time.Millisecond)
		channel, _ = ann.groups[1].Channel()
		require.EqualValues(t, 5, channel.ID, ahead)
	}
}

// oddBeacon draws times at their bounds and in any order, and shapes from the thinnest to the widest.
func oddBeacon(random *rand.Rand) beacon.Beacon {
	upTo := func(most lte.Subframe) lte.Subframe {
		return []lte.Subframe{0, 1, 30, 700, most}[random.IntN(5)]
	}
	news := &beacon.News{Age: upTo(beacon.MaxLater), FirstHand: random.IntN(2) == 0, Slot: random.IntN(lte.Period)}
	for range random.IntN(sib.MaxSpans + 1) {
		span := lent(lte.ChannelID(random.IntN(3)), 0).Spans[0]
		shape := &span.Channel.Shape
		shape.PRBs.Count = []lte.PRB{1, 3, 90}[random.IntN(3)]
		shape.MCS = []lte.MCS{0, lte.MaxMCS}[random.IntN(2)]
		shape.Signal = lte.Subframes(1)
		shape.Talk = []lte.SubframeSet{lte.Subframes(0), lte.AllSubframes &^ shape.Signal}[random.IntN(2)]
		span.From, span.Until = upTo(beacon.MaxSoon), upTo(beacon.MaxLater)
		news.Spans = append(news.Spans, span)
	}
	return beacon.Beacon{Needed: upTo(beacon.MaxSoon), Stay: upTo(40), News: news}
}

func TestNoBeaconMakesAHandsetSpinOrSendInBlocksThatItsCellHasNotConfirmed(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := newRig(t)
		ann := r.add(ue.Config{CanWatch: seed%4 != 0}, 1, 2)
		group := ann.groups[1]
		inCell := seed%2 == 1
		if inCell {
			ann.Connected(r.now, ue.Cell{ID: north})
		}
		for range 30 {
			ann.hearBeacon(oddBeacon(random), 0)
			group.Press(r.now)
			for range random.IntN(30) {
				_, _ = group.Send(r.now, opusFrame) // It may have no floor.
				r.run(20 * time.Millisecond)
				ann.Advance(r.now)
				deadline := ann.Deadline()
				require.True(t, deadline.IsZero() || deadline.After(r.now), "seed %d", seed)
				channel, _ := group.Channel()
				require.False(t, inCell && channel.ID != 0 && !channel.ListenOnly, "seed %d", seed)
			}
		}
	}
}
