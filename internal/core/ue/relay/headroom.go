package relay

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

const (
	// wishLife is how long a Shorten is heeded. By then its sender is served, or has found another way.
	wishLife = 2 * time.Second
	// A Shorten is repeated after firstWishRepeat, and then ever more slowly: its sender may simply be too far away.
	firstWishRepeat = 60 * time.Millisecond
	lastWishRepeat  = 600 * time.Millisecond
	// leastRelayedHops is the length of the shortest route through a relay.
	leastRelayedHops = 2
)

// headroom keeps the UEs behind this one within the hop limit. It tells the uplink how many of them a route would
// strand, and asks the neighbours to shorten their routes when that is the only way.
//
// Say that the limit is 4, and that X hears only N, which is four hops from the talker. X sends a Shorten for 3 hops.
// If N has a relay at two hops it moves there. If not it sends a Shorten for 2, which any neighbour with a relay at one
// hop can meet. If nobody can, X is too far away, and no route has changed.
type headroom struct {
	cfg        *Config
	air        *Air
	neighbours *neighbourTable
	out        *outbox

	// wish is the most hops that this UE's relay may have, or 0 while it asks for nothing.
	wish int
	// The next Shorten is due at repeatAt, and the one after it repeatAfter later.
	repeatAt    time.Time
	repeatAfter time.Duration
}

func (h *headroom) begin() { h.wish = 0 }

// hearShorten notes a neighbour's wish, unless it is too faint to listen through this UE.
func (h *headroom) hearShorten(n *neighbour, hops int) {
	if n.margin >= reliableMargin && hops > 0 {
		n.wish = hops
		n.wishedAt = h.air.Now
	}
}

// hearFigures forgets the wish of a neighbour that another relay has met.
func (h *headroom) hearFigures(n *neighbour) {
	if n.via != h.cfg.Self && n.figures.Value >= reliableMargin && n.figures.Hops <= n.wish+1 {
		n.wishedAt = time.Time{}
	}
}

// bounds yields the most hops that this UE may have, once for each neighbour that it serves and once for each wish.
// The two are kept apart, because a wish that can't be met must not hide a bound that can.
func (h *headroom) bounds(yield func(hops int) bool) {
	for _, n := range h.neighbours.all {
		if n.served() && n.via == h.cfg.Self && !yield(h.boundOfServed(n)) {
			return
		}
		if h.air.since(n.wishedAt) < wishLife && !yield(n.wish) {
			return
		}
	}
}

func (h *headroom) boundOfServed(n *neighbour) int {
	if relays := n.figures.Quantity > 0 || h.air.since(n.mediaAt) < silence; !relays {
		return h.cfg.HopLimit - 1
	}
	// The chain goes on for two hops at least. How many more is not known, so it must not get any longer.
	return min(h.cfg.HopLimit-2, max(n.figures.Hops-1, leastRelayedHops))
}

// stranded counts the bounds that a route of so many hops is too long for.
func (h *headroom) stranded(hops int) (count int) {
	for bound := range h.bounds {
		if bound < hops {
			count++
		}
	}
	return count
}

// step asks for a shorter route if this UE has no good link towards the talker, or if its hops strand a neighbour.
func (h *headroom) step(hops int, linked bool) {
	wish := h.cfg.HopLimit - 1
	if linked {
		wish = h.loosestBroken(hops) - 1
	}
	if wish < 1 || !h.anyLongerThan(wish) {
		h.wish = 0
		return
	}
	if wish != h.wish {
		h.wish = wish
		h.repeatAt = h.air.Now
		h.repeatAfter = firstWishRepeat
		if wish < leastRelayedHops { // Only a neighbour that hears the talker faintly could meet it, which is rare.
			h.repeatAt = h.air.Now.Add(h.cfg.jitter(lastWishRepeat / 2))
			h.repeatAfter = lastWishRepeat
		}
	}
	if h.air.reached(h.repeatAt) {
		h.out.send(direct.Shorten, h.cfg.Self)
		h.repeatAt = h.air.Now.Add(h.cfg.jitter(h.repeatAfter))
		h.repeatAfter = min(2*h.repeatAfter, max(lastWishRepeat, h.air.AckEvery))
	}
}

// loosestBroken returns the greatest bound that a route of so many hops is too long for, or 0.
func (h *headroom) loosestBroken(hops int) (loosest int) {
	for bound := range h.bounds {
		if bound < hops {
			loosest = max(loosest, bound)
		}
	}
	return loosest
}

// anyLongerThan reports whether a neighbour would be a good relay, if only its route had no more than so many hops.
func (h *headroom) anyLongerThan(hops int) bool {
	oldest := h.air.believedSince()
	for _, n := range h.neighbours.all {
		if n.figures.Hops > hops && n.margin >= reliableMargin && !n.heardAt.Before(oldest) {
			return true
		}
	}
	return false
}
