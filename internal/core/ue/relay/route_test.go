package relay_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const ms = time.Millisecond

// The route under test is that of self, from talker. The others are its neighbours.
const (
	talker lte.MemberID = iota + 1
	self
	bob
	cat
	dan
	eve
)

// strong is the margin of a neighbour's message, unless a test gives another.
const strong = 30

// ue drives one Route as the direct link does, and plays its neighbours.
type ue struct {
	*relay.Route
	t   *testing.T
	cfg relay.Config
	air relay.Air
	// signals is what the route has sent since sentTo last took them.
	signals []relay.Signal
}

// newUE returns a UE at the first sign of a burst, on a quiet channel with three relay sets.
func newUE(t *testing.T) *ue {
	u := &ue{
		t:   t,
		cfg: relay.Config{Self: self, Rule: relay.Rule{Threshold: 10}, HopLimit: 4, Rand: rand.New(rand.NewPCG(1, 1))},
		air: relay.Air{Now: time.Unix(1e9, 0), Sets: 3, AckEvery: 120 * ms, Backoff: 120 * ms},
	}
	u.Route = relay.NewRoute(&u.cfg, &u.air, talker)
	u.Begin()
	return u
}

// An activity is something that the UE hears. Call it to have that heard once, or give it to run.
type activity func()

// run lets time pass in the link's steps of 20 ms. The UE hears each activity before each step.
func (u *ue) run(d time.Duration, activities ...activity) {
	for end := u.air.Now.Add(d); u.air.Now.Before(end); {
		u.air.Now = u.air.Now.Add(20 * ms)
		for _, happen := range activities {
			happen()
		}
		u.Steer()
		u.signals = append(u.signals, u.Drain()...)
	}
}

// pause lets time pass with no steps, as between bursts.
func (u *ue) pause(d time.Duration) { u.air.Now = u.air.Now.Add(d) }

func (u *ue) hears(m direct.Message, margin lte.Decibels) activity {
	return func() { u.Hear(&m, direct.Block{Lane: direct.SignalLane, Margin: margin}) }
}

// talks is the talker's own media.
func (u *ue) talks(margin lte.Decibels) activity {
	return func() {
		u.HearTalker(false, margin)
		u.Fresh()
	}
}

// offers is the Ack of a neighbour that names no relay of its own.
func (u *ue) offers(from lte.MemberID, figures direct.Figures) activity {
	return u.offersVia(from, 0, figures)
}

// offersVia is the Ack of a neighbour that listens through a relay.
func (u *ue) offersVia(from, via lte.MemberID, figures direct.Figures) activity {
	ack := direct.Message{Type: direct.Ack, Own: from, Other: via, Figures: figures, Set: direct.NoSet}
	return u.hears(ack, strong)
}

// relays is the talker's media as a neighbour repeats it.
func (u *ue) relays(from lte.MemberID, set int, figures direct.Figures) activity {
	return func() {
		media := direct.Message{Type: direct.Media, Own: from, Figures: figures}
		u.Hear(&media, direct.Block{Lane: direct.RelayLane + direct.Lane(set), Margin: strong})
		u.Fresh()
	}
}

// says is relay signalling that is addressed to this UE.
func (u *ue) says(from lte.MemberID, kind direct.Type) activity {
	return u.hears(direct.Message{Type: kind, Own: from, Destination: self, Set: direct.NoSet}, strong)
}

// settleOn makes a neighbour the parent for long enough that the hysteresis applies, and returns its media in set 0.
func (u *ue) settleOn(parent lte.MemberID, figures direct.Figures) activity {
	u.t.Helper()
	media := u.relays(parent, 0, figures)
	u.run(2200*ms, media)
	u.requireVia(parent, figures.Hops+1)
	u.signals = nil
	return media
}

// sentTo takes the signals of one type that have been sent, and returns their destinations.
func (u *ue) sentTo(kind direct.Type) (to []lte.MemberID) {
	var others []relay.Signal
	for _, s := range append(u.signals, u.Drain()...) {
		if s.Type == kind {
			to = append(to, s.To)
		} else {
			others = append(others, s)
		}
	}
	u.signals = others
	return to
}

func (u *ue) described(kind direct.Type) direct.Message {
	m := direct.Message{Type: kind}
	u.Describe(&m)
	return m
}

func (u *ue) requireVia(want lte.MemberID, wantHops int) {
	u.t.Helper()
	via, hops := u.Via()
	require.Equal(u.t, want, via, "relay")
	require.Equal(u.t, wantHops, hops, "hops")
}

func (u *ue) requireNoRoute() {
	u.t.Helper()
	u.requireVia(0, 0)
}

func (u *ue) requireSent(kind direct.Type, to ...lte.MemberID) {
	u.t.Helper()
	require.Equal(u.t, to, u.sentTo(kind))
}

func (u *ue) requireNotSent(kind direct.Type) {
	u.t.Helper()
	u.requireSent(kind)
}

func (u *ue) requireSet(want int) {
	u.t.Helper()
	set, relaying := u.Set()
	require.True(u.t, relaying)
	require.Equal(u.t, want, set)
}

func (u *ue) relaying() bool {
	_, relaying := u.Set()
	return relaying
}
