package relay

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// firstLook is how long a UE waits for the talker itself before it takes a relay.
	firstLook = 60 * time.Millisecond
	// While a route is settling, the first relay that was heard has no claim to hysteresis.
	settling     = 2 * time.Second
	repeatAccept = 80 * time.Millisecond
	// hopeless is how long a relay may be heard without its media before another is tried.
	hopeless     = 1500 * time.Millisecond
	shunning     = 2 * time.Second
	rejection    = 10 * time.Second
	requestAgain = 1500 * time.Millisecond
	// collecting is how long responses to a request take to come.
	collecting = 200 * time.Millisecond
)

// uplink is the part of a route that looks towards the talker.
type uplink struct {
	parent *neighbour
	// chosenAt is when the route first had a relay, and hops its length when it last had one.
	chosenAt, acceptedAt, repeatAt time.Time
	hops                           int
	// lost is the relay that fell silent.
	lost lte.MemberID

	// challenger has been the better route since a while before switchAt.
	challenger *neighbour
	switchAt   time.Time
	// former relays until the new relay does. It gets up to two Deactivates.
	former        *neighbour
	deactivateAt  time.Time
	deactivations int

	// fruitless counts the requests that have been sent while there was no relay.
	requestedAt time.Time
	fruitless   int
	// The relay's set was last spoiled at these two times.
	clashAt [2]time.Time
}

// Steer chooses and keeps the relay, and expires the tables. Call it every few frames while the talker is wanted.
func (r *Route) Steer() {
	r.expire()
	r.dismissFormer()
	if r.hearsTalker() && !r.faint {
		r.leave()
		return
	}
	if r.since(r.beganAt) < firstLook {
		return
	}
	r.checkParent()
	best := r.best()
	switch {
	case best == nil:
	case r.parent == nil:
		r.accept(best)
	case best != r.parent:
		r.challenge(best)
	default:
		r.challenger = nil
	}
	if r.cfg.Asks { // After the choice, or a needless request's responses would compete with the accept.
		r.ask()
	}
	if r.parent != nil && r.since(r.parent.mediaAt) > starving && !r.air.Now.Before(r.repeatAt) {
		r.signal(direct.Accept, r.parent.id)
		r.repeatAt = r.air.Now.Add(r.jitter(max(repeatAccept, r.air.AckEvery/2)))
	}
}

// KeepAlive asks the relay to keep the route between bursts.
func (r *Route) KeepAlive() {
	if r.parent != nil {
		r.signal(direct.KeepAlive, r.parent.id)
	}
}

func (r *Route) jitter(least time.Duration) time.Duration {
	return least + time.Duration(r.cfg.Rand.Int64N(int64(least)))
}

// ask sends requests in the form of set-up that has them. The first response is taken, and a better one replaces it.
func (r *Route) ask() {
	every := requestAgain
	if r.parent == nil && !r.Direct() {
		every = collecting
	}
	if r.since(r.requestedAt) >= every && len(r.shortlist()) > 0 {
		r.requestedAt = r.air.Now
		r.signal(direct.Request, r.cfg.Self)
		if r.parent == nil {
			r.fruitless++
		}
	}
}

// awaitsFigures holds until a request has gone unanswered. After that, any UE that hears the talker is worth a try.
func (r *Route) awaitsFigures(n *neighbour) bool {
	return r.cfg.Asks && n.figures.Hops == 0 && r.fruitless < 2
}

// shortlist names the strongest few of the UEs that are known to hear the talker.
func (r *Route) shortlist() (ids []lte.MemberID) {
	const most = 3
	heard := slices.DeleteFunc(slices.Clone(r.neighbours), func(n *neighbour) bool { return r.since(n.heardAt) > r.memory() })
	slices.SortStableFunc(heard, func(a, b *neighbour) int { return b.margin - a.margin })
	for _, n := range heard[:min(len(heard), most)] {
		ids = append(ids, n.id)
	}
	return ids
}

func (r *Route) checkParent() {
	p := r.parent
	if p == nil {
		return
	}
	quiet := min(r.since(p.heardAt), r.since(r.acceptedAt)) > silence+r.air.Patience
	switch {
	case quiet:
		r.lost = p.id
		p.heardAt = time.Time{}
	case min(r.since(p.mediaAt), r.since(r.acceptedAt)) > hopeless+r.air.Patience:
		p.shunnedUntil = r.air.Now.Add(shunning)
	case p.via != r.cfg.Self && r.through(p).Hops <= r.cfg.HopLimit:
		r.hops = r.through(p).Hops
		return
	}
	r.leave()
}

// best prefers neighbours that gave figures, and, once media has stopped, those that have shown since that they
// still get it. Only a route that is worth leaving the relay for competes with it.
func (r *Route) best() (best *neighbour) {
	tier := func(n *neighbour) (t int) {
		if n.figures.Hops > 0 {
			t += 2
		}
		if n == r.parent || r.current(n) {
			t++
		}
		return t
	}
	for _, n := range r.neighbours {
		if n != r.parent && (r.parent != nil && !r.displaces(n) || !r.eligible(n)) {
			continue
		}
		if best == nil || tier(n) > tier(best) {
			best = n
		} else if order, _ := r.cfg.Rule.Compare(r.through(n), r.through(best)); order > 0 && tier(n) == tier(best) {
			best = n
		}
	}
	return best
}

func (r *Route) current(n *neighbour) bool {
	return r.Fed() || n.heardAt.Sub(r.freshAt) > starving+firstLook
}

func (r *Route) eligible(n *neighbour) bool {
	route := r.through(n)
	switch {
	case r.since(n.heardAt) > r.memory(), r.air.Now.Before(n.shunnedUntil), route.Hops > r.cfg.HopLimit:
		return false
	case r.awaitsFigures(n), r.below(n), r.hearsTalker() && route.Value < sound:
		return false
	case n.weak && r.parent != nil && route.Value < r.cfg.Rule.Threshold+Hysteresis && route.Value < r.through(r.parent).Value:
		return false
	}
	// What a neighbour said before the media stopped is of use only if its route doesn't share the fault.
	return r.current(n) || n.via != r.lost && n.figures.Hops <= r.hops
}

// below reports whether a neighbour is known to listen through this UE, however many hops away.
func (r *Route) below(n *neighbour) bool {
	for range direct.MaxHops {
		if n.via == r.cfg.Self {
			return true
		}
		at := slices.IndexFunc(r.neighbours, func(other *neighbour) bool { return other.id == n.via })
		if at < 0 {
			break
		}
		n = r.neighbours[at]
	}
	return false
}

func (r *Route) displaces(n *neighbour) bool {
	challenger := r.through(n)
	current := r.through(r.parent)
	if r.parent.figures.Hops == 0 {
		return n.figures.Hops > 0
	}
	if r.since(r.chosenAt) < settling {
		order, _ := r.cfg.Rule.Compare(challenger, current)
		return order > 0
	}
	return r.cfg.Rule.Displaces(challenger, current)
}

// challenge waits a random time, so that two UEs don't swap relays for ever on each other's quantities.
func (r *Route) challenge(n *neighbour) {
	wait := max(r.air.AckEvery, 100*time.Millisecond)
	if r.challenger != n {
		r.challenger, r.switchAt = n, r.air.Now.Add(r.jitter(wait))
	}
	if !r.air.Now.Before(r.switchAt) && r.since(n.heardAt) < 2*wait {
		r.parent.weak = r.through(r.parent).Value < r.cfg.Rule.Threshold && r.since(r.chosenAt) >= settling
		r.leave()
		r.accept(n)
	}
}

func (r *Route) accept(n *neighbour) {
	now := r.air.Now
	if r.former == n {
		r.former = nil
	}
	if r.chosenAt.IsZero() {
		r.chosenAt = now
	}
	r.parent = n
	r.acceptedAt = now
	r.challenger = nil
	r.fruitless = 0
	n.weak = false
	wait := repeatAccept
	if !r.Fed() { // Speech is being lost, so don't wait to see whether the first accept got through.
		wait /= 2
	}
	r.repeatAt = now.Add(r.jitter(wait))
	r.signal(direct.Accept, n.id)
}

func (r *Route) leave() {
	if r.parent != nil {
		r.parent.leftAt = r.air.Now
		r.former = r.parent
		r.parent = nil
		r.deactivateAt = r.air.Now
		r.deactivations = 0
	}
}

// dismissFormer keeps the old relay until the new one is heard, so that the change leaves no gap.
func (r *Route) dismissFormer() {
	if r.former == nil || r.air.Now.Before(r.deactivateAt) {
		return
	}
	if r.parent != nil && r.parent.mediaAt.Before(r.acceptedAt) && r.since(r.acceptedAt) < 2*silence {
		return
	}
	if r.parent == nil && !r.Direct() { // It may only be looking for a relay of its own.
		return
	}
	r.signal(direct.Deactivate, r.former.id)
	r.former.leftAt, r.deactivateAt = r.air.Now, r.air.Now.Add(r.jitter(2*repeatAccept))
	r.deactivations++
	if r.deactivations == 2 {
		r.former = nil
	}
}

func (r *Route) hearFarewell(n *neighbour, rejected bool) {
	if n == r.former {
		r.former = nil
		n.leftAt = time.Time{}
	}
	if rejected {
		n.shunnedUntil = r.air.Now.Add(rejection)
		if n == r.parent {
			r.parent = nil
		}
	}
}

// Clash notes a collision in a relay set, or another UE's media there.
func (r *Route) Clash(set int) {
	if r.parent != nil && r.parent.set == set {
		r.clashAt = [2]time.Time{r.clashAt[1], r.air.Now}
	}
}

// spoiled reports that the relay's set clashes, or that its media doesn't come although relay slots are in use.
func (r *Route) spoiled() bool {
	wait := starving/2 + r.air.Patience
	return r.since(r.clashAt[0]) < starving || r.air.InUse != 0 && min(r.since(r.parent.mediaAt), r.since(r.acceptedAt)) > wait
}
