package relay

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// missedAcks is how many acknowledgements in a row may be lost before a neighbour is forgotten.
const missedAcks = 10

func (r *Route) memory() time.Duration { return max(2*time.Second, missedAcks*r.air.Backoff) }

// unable also holds for a UE that listens in a channel's only set, since a radio can't send and receive at once.
func (r *Route) unable() bool {
	return r.cfg.Refuses || r.air.Sets == 0 || r.air.Sets == 1 && r.parent != nil && !r.Direct()
}

// LastHop reports whether the talker gets no further than this UE, whoever asks.
func (r *Route) LastHop() bool { return r.unable() || r.Offer().Hops >= r.cfg.HopLimit }

// Offer returns this UE's figures, which are absent if it can't or won't relay.
func (r *Route) Offer() direct.Figures {
	var own direct.Figures
	switch {
	case r.unable():
		return own
	case r.Direct():
		own = direct.Figures{Value: r.margin, Hops: 1}
	case r.parent != nil:
		own = r.through(r.parent)
	default:
		return own
	}
	own.Quantity = 0
	for _, n := range r.neighbours {
		if !n.servedAt.IsZero() {
			own.Quantity++
		}
	}
	return own
}

// Served lists the UEs that listen through this one.
func (r *Route) Served() (ids []lte.MemberID) {
	for _, n := range r.neighbours {
		if !n.servedAt.IsZero() {
			ids = append(ids, n.id)
		}
	}
	return ids
}

// Serves reports whether a UE listens through this one.
func (r *Route) Serves(id lte.MemberID) bool {
	return slices.ContainsFunc(r.neighbours, func(n *neighbour) bool { return n.id == id && !n.servedAt.IsZero() })
}

// Set returns the relay set to repeat the talker in, or false if nobody needs that.
func (r *Route) Set() (int, bool) {
	if own := r.Offer(); own.Quantity == 0 || own.Hops >= r.cfg.HopLimit {
		return 0, false
	}
	// A radio can't send in the slots that it listens in.
	if r.set >= r.air.Sets || !r.Direct() && r.set == r.parent.set {
		r.chooseSet(false)
	}
	return r.set, true
}

// noteReception takes an Ack or an Accept, and whether it names this UE as the relay.
func (r *Route) noteReception(n *neighbour, m *direct.Message, chosen bool) {
	// A UE that has changed relay is served a little longer, until it hears the new one.
	const overlap = 700 * time.Millisecond
	n.dependsOn = m.Set
	n.inUse = m.InUse
	n.reportAt = r.air.Now
	switch own := r.Offer(); {
	case chosen && r.unable():
		r.signal(direct.Reject, n.id)
		return
	case chosen:
		if n.servedAt.IsZero() && r.cfg.Asks { // Those who overhear it learn the new quantity.
			r.signal(direct.Response, n.id)
		}
		n.servedAt = r.air.Now
		if own.Quantity == 0 {
			r.chooseSet(false)
		}
	case r.since(n.servedAt) > overlap:
		n.servedAt = time.Time{}
	}
	if _, relaying := r.Set(); !relaying || !r.Fed() || r.since(r.setAt) < starving {
		return
	}
	// Of the two relays that clash at a UE, the one that doesn't serve it moves if it has a clear set. Its own relay
	// moves then too, but if no set is clear, only now and then, so that a crowded channel is shuffled and not thrashed.
	spare := r.cost(r.bestSet(true)) < harm
	complains := chosen && m.Trouble && r.since(r.setAt) > silence
	disturbed := n.servedAt.IsZero() && m.Set == r.set
	if complains && (spare || r.cfg.Rand.IntN(2) == 0) || disturbed && spare {
		r.chooseSet(true)
	}
}

// What a set costs: being heard by this UE alone, a collision at a listener, or the loss of its own feed.
const (
	unease   = 1
	harm     = 16
	deafness = 1 << 16
)

func (r *Route) cost(set int) (cost int) {
	if r.air.InUse>>set&1 == 1 {
		cost += unease
	}
	if r.parent != nil && !r.Direct() && r.parent.set == set {
		cost += deafness
	}
	for _, n := range r.neighbours {
		served := !n.servedAt.IsZero()
		switch heard := n.inUse>>set&1 == 1; {
		case r.since(n.reportAt) > r.memory():
		case served && heard, !served && n.dependsOn == set:
			cost += harm
		case heard:
			cost += unease
		}
	}
	return cost
}

func (r *Route) bestSet(another bool) int {
	best := min(r.set, r.air.Sets-1)
	least := deafness
	ties := 0
	for set := range r.air.Sets {
		cost := r.cost(set)
		if another && set == r.set || cost > least {
			continue
		}
		if cost < least {
			least = cost
			ties = 0
		}
		ties++
		if r.cfg.Rand.IntN(ties) == 0 {
			best = set
		}
	}
	return best
}

func (r *Route) chooseSet(another bool) {
	r.set = r.bestSet(another)
	r.setAt = r.air.Now
}

func (r *Route) expire() {
	const every = 100 * time.Millisecond // Looking at each step was a listener's largest cost.
	if r.since(r.expiredAt) < every {
		return
	}
	memory := r.memory()
	r.expiredAt = r.air.Now
	r.neighbours = slices.DeleteFunc(r.neighbours, func(n *neighbour) bool {
		if r.since(n.servedAt) > memory {
			n.servedAt = time.Time{}
		}
		gone := min(r.since(n.heardAt), r.since(n.reportAt)) > memory && !r.air.Now.Before(n.shunnedUntil)
		return gone && n.servedAt.IsZero() && n != r.parent && n != r.former
	})
}
