package channels

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// offer is a neighbour's notice of a channel that it is the origin of, or passes on.
type offer struct {
	xdmo.Offer
	from  *neighbour
	heard time.Time
	// renewed is when the origin made it. The lease runs from then, so it ends in every cell together.
	renewed time.Time
	// placeholder is set when only the name and the time are known, as after a restart.
	placeholder bool
}

func (o *offer) leaseEnds() time.Time { return o.renewed.Add(lease) }

func (o *offer) passedOn() bool { return len(o.Route.Through) > 0 }

// origin returns the cell that decides on the channel.
func (o *offer) origin() lte.ECGI {
	if o.passedOn() {
		return o.Route.Through[0]
	}
	return o.from.hello.Cell
}

// holder returns the nearest cell that is known to hold the blocks.
func (o *offer) holder() lte.ECGI {
	if o.Route.Vacant {
		return o.origin()
	}
	return o.from.hello.Cell
}

// sameChannelAs reports whether two offers are of one channel from one origin, in any revisions.
func (o *offer) sameChannelAs(other *offer) bool {
	return o.Channel == other.Channel && o.origin() == other.origin()
}

func (o *offer) cameThrough(n *neighbour) bool {
	return o.from == n || slices.Contains(o.Route.Through, n.hello.Cell)
}

func (o *offer) claim() claim { return claim{o.Name, o.Priority, o.origin(), o.Route.Provisional} }

// betterThan prefers a neighbour whose blocks this cell can share, and then the better claim. Of two ways to one origin
// it prefers the shorter, unless that has missed a renewal.
func (o *offer) betterThan(other *offer) bool {
	const missedRenewal = renewEvery * 3 / 2
	switch {
	case o.from.sharesBlocks() != other.from.sharesBlocks():
		return o.from.sharesBlocks()
	case o.Name != other.Name || o.origin() != other.origin():
		return o.claim().beats(other.claim())
	case o.renewed.Sub(other.renewed).Abs() > missedRenewal:
		return o.renewed.After(other.renewed)
	case len(o.Route.Through) != len(other.Route.Through):
		return len(o.Route.Through) < len(other.Route.Through)
	}
	return !o.Route.Vacant && other.Route.Vacant
}

// localSubframe turns one of the offer's subframes into this cell's count.
func (o *offer) localSubframe(s lte.Subframe, clock *clock) lte.Subframe {
	alignment := o.from.alignment
	local := s - alignment.ahead
	if alignment.exact {
		return local
	}
	// A configured offset gives only the subframe's place in the period. The time at which the offer came gives a
	// rough count, so take the subframe within half a period of that which has the right place.
	rough := clock.subframeAt(o.heard) + s - o.Stamp
	first := rough - lte.Period/2
	return first + lte.Subframe((local - first).Phase())
}

// claim is one cell's claim to be a group's origin.
type claim struct {
	xdmo.Name
	priority    lte.Priority
	cell        lte.ECGI
	provisional bool
}

// beats settles which of two cells stays the origin, and gives the same answer in both.
//
// If north has handed its channel over to south, both claim the same channel for a moment, and south wins with the
// later revision. If a member has carried north's channel into south, north wins, since it knows the channel better.
// If north and south have each granted the group a channel, the cell whose directory gives the group the higher
// priority wins, and between equals the cell with the lower identity.
func (a claim) beats(b claim) bool {
	switch {
	case a.Channel == b.Channel && a.Revision != b.Revision:
		return a.Revision > b.Revision
	case a.Channel == b.Channel && a.provisional != b.provisional:
		return b.provisional
	case a.priority != b.priority:
		return a.priority > b.priority
	}
	return lowerIdentity(a.cell, b.cell)
}

func lowerIdentity(a, b lte.ECGI) bool {
	byNetwork := cmp.Or(cmp.Compare(a.PLMN.MCC, b.PLMN.MCC), cmp.Compare(a.PLMN.MNC, b.PLMN.MNC))
	return cmp.Or(cmp.Compare(a.Cell, b.Cell), byNetwork) < 0
}

// offerBook holds the neighbours' offers for one group, and remembers which channels are no longer to be had.
type offerBook struct {
	// live has at most one offer from each neighbour.
	live []*offer
	// firstEnd is when the first of their leases ends, or zero if that has to be worked out again.
	firstEnd time.Time
	// ended lists the last channels that members have ended. A neighbour that still offers one has missed the End.
	ended recentChannels
	// stopped lists the last channels that have expired or were pre-empted. No member can bring one back, but one that
	// has another origin lives on there.
	stopped recentChannels
	// lastWithdrawn is the last channel whose origin stopped offering it.
	lastWithdrawn lte.ChannelID
	// lastStopped is the last offer whose origin sent an End, at stoppedAt.
	lastStopped claim
	stoppedAt   time.Time
}

// from returns a neighbour's offer, or nil.
func (b *offerBook) from(n *neighbour) *offer {
	for _, o := range b.live {
		if o.from == n {
			return o
		}
	}
	return nil
}

// best returns the offer to follow, or nil. It passes over the neighbours that can't be reached.
func (b *offerBook) best() (best *offer) {
	for _, o := range b.live {
		if o.from.extends() && !o.placeholder && (best == nil || o.betterThan(best)) {
			best = o
		}
	}
	return best
}

// firstLapsed returns an offer whose lease has run out, or nil.
func (b *offerBook) firstLapsed(now time.Time) *offer {
	for _, o := range b.live {
		if !now.Before(o.leaseEnds()) {
			return o
		}
	}
	return nil
}

// deadline returns when the first lease runs out, or zero.
func (b *offerBook) deadline() time.Time {
	if b.firstEnd.IsZero() {
		for _, o := range b.live {
			b.firstEnd = core.Earliest(b.firstEnd, o.leaseEnds())
		}
	}
	return b.firstEnd
}

// put keeps a neighbour's offer in place of its last, and reports whether it names another channel or revision.
func (b *offerBook) put(now time.Time, from *neighbour, message xdmo.Offer) (isNews bool) {
	o := b.from(from)
	if o == nil {
		o = &offer{}
		b.live = append(b.live, o)
	}
	b.firstEnd = time.Time{}
	isNews = o.Name != message.Name
	*o = offer{Offer: message, from: from, heard: now, renewed: now.Add(-message.Route.Age.Duration())}
	return isNews
}

// putPlaceholder stands in for the offer behind a restored extension, so that its lease still runs out.
func (b *offerBook) putPlaceholder(from *neighbour, name xdmo.Name, renewed time.Time) {
	b.live = append(b.live, &offer{Offer: xdmo.Offer{Name: name}, from: from, renewed: renewed, placeholder: true})
	b.firstEnd = time.Time{}
}

// discard forgets a neighbour's offer, and concludes nothing about its channel.
func (b *offerBook) discard(from *neighbour) {
	b.discardIf(func(o *offer) bool { return o.from == from })
}

// discardOrigin forgets an offer that its origin has ended, by whichever ways it has come.
func (b *offerBook) discardOrigin(now time.Time, ended *offer) {
	b.lastStopped = ended.claim()
	b.stoppedAt = now
	b.discardIf(func(o *offer) bool {
		return o.Channel == ended.Channel && o.origin() == b.lastStopped.cell
	})
}

// overtaken reports whether an offer was still on its way through other cells when its origin's End came.
func (b *offerBook) overtaken(now time.Time, o xdmo.Offer) bool {
	const longestWay = time.Second
	sameOrigin := len(o.Route.Through) > 0 && o.Route.Through[0] == b.lastStopped.cell
	return sameOrigin && o.Channel == b.lastStopped.Channel && now.Sub(b.stoppedAt) < longestWay
}

func (b *offerBook) has(id lte.ChannelID) bool {
	return slices.ContainsFunc(b.live, func(o *offer) bool { return o.Channel == id })
}

func (b *offerBook) discardAll() { b.discardIf(func(*offer) bool { return true }) }

func (b *offerBook) discardIf(which func(*offer) bool) {
	b.live = slices.DeleteFunc(b.live, which)
	b.firstEnd = time.Time{}
}

// markWithdrawn forgets an offer whose origin no longer makes it. The channel may live on in another cell.
func (b *offerBook) markWithdrawn(o *offer) {
	b.discard(o.from)
	b.lastWithdrawn = o.Channel
}

// markOver forgets every offer of a channel that is over, and remembers why. One that was only deserted may still be
// in use outside coverage.
func (b *offerBook) markOver(id lte.ChannelID, why xdmo.Ending) {
	b.discardIf(func(o *offer) bool { return o.Channel == id })
	b.lastWithdrawn = id
	switch why {
	case xdmo.ByMember:
		b.ended.add(id)
	case xdmo.ByExpiry, xdmo.ByPreemption:
		b.stopped.add(id)
	}
}

func (b *offerBook) restoreOver(ended, stopped []lte.ChannelID) {
	b.ended = slices.Clone(ended)
	b.stopped = slices.Clone(stopped)
}

func (b *offerBook) hasEnded(id lte.ChannelID) bool { return slices.Contains(b.ended, id) }

// knowsOver reports whether a channel was ended, has expired or was pre-empted.
func (b *offerBook) knowsOver(id lte.ChannelID) bool {
	return b.hasEnded(id) || slices.Contains(b.stopped, id)
}

// knowsGone reports whether a channel is over or was the last to be withdrawn.
func (b *offerBook) knowsGone(id lte.ChannelID) bool { return id == b.lastWithdrawn || b.knowsOver(id) }

// recentChannels holds the last few channels that were added, oldest first.
type recentChannels []lte.ChannelID

func (r *recentChannels) add(id lte.ChannelID) {
	const remembered = 8
	if !slices.Contains(*r, id) {
		*r = append(*r, id)
		*r = (*r)[max(0, len(*r)-remembered):]
	}
}
