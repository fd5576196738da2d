package relay

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// maxNeighbours bounds the table in a very large group.
	maxNeighbours = 256
	// expireEvery spaces the sweeps of the table. One at every step would be a listener's largest cost.
	expireEvery = 100 * time.Millisecond
)

// neighbour is a UE that has been heard on the subject of this talker.
type neighbour struct {
	id lte.MemberID
	// margin is that of its last message, in dB.
	margin int
	// via is its own relay, or 0.
	via lte.MemberID

	candidate
	listener
}

// candidate is a neighbour as a way to hear the talker. The uplink keeps it.
type candidate struct {
	// heardAt is the time of its last message that showed it to hear the talker.
	heardAt time.Time
	// mediaAt is the time of its last Media, and set is the relay set that this came in.
	mediaAt time.Time
	set     int
	// figures are those that it offers, with this UE left out of the quantity.
	figures direct.Figures
	// barredUntil follows a Reject, or a route through it that brought no media.
	barredUntil time.Time
	// leftAt is when this UE stopped listening through it, or last told it so. It is zero once that is confirmed.
	leftAt time.Time
	// leftAsWeak says that its value was under the threshold when another replaced it.
	leftAsWeak bool
}

// listener is a neighbour as a UE that this one may serve or disturb. The bridge keeps it.
type listener struct {
	// reportAt is the time of its last Ack or Accept, which gave listensIn and setsHeard.
	reportAt time.Time
	// listensIn is the set in which it hears its relay.
	listensIn int
	// setsHeard has a bit for each set that it hears in use.
	setsHeard uint8
	// servedAt is when it last confirmed that it listens through this UE. It is zero if it doesn't.
	servedAt time.Time
	// wish is the most hops that it asked its relay to have, in a Shorten at wishedAt.
	wish     int
	wishedAt time.Time
}

func (c *candidate) gaveFigures() bool { return c.figures.Hops > 0 }

func (l *listener) served() bool { return !l.servedAt.IsZero() }

func (l *listener) stopServing() { l.servedAt = time.Time{} }

func (n *neighbour) forgetSets() {
	n.set = direct.NoSet
	n.listensIn = direct.NoSet
	n.setsHeard = 0
}

// losesSpeech reports whether the route through the neighbour has a link that is too weak to carry all of it.
func (n *neighbour) losesSpeech() bool { return n.route().Value < reliableMargin }

// drownedIn reports whether the neighbour would lose its own relay's media if this UE sent in a set. It hears that
// relay at least as well as its value says, and this UE as well as this UE hears it.
func (n *neighbour) drownedIn(set int) bool {
	const captureMargin = 5 // dB
	return !n.served() && n.listensIn == set && n.figures.Value < n.margin+captureMargin
}

// route returns the figures that this UE would have by way of the neighbour. One that gave none is taken to hear the
// talker itself, and no worse than this UE hears it.
func (n *neighbour) route() direct.Figures {
	if !n.gaveFigures() {
		return direct.Figures{Value: n.margin, Hops: 2}
	}
	return direct.Figures{
		Value:    min(n.margin, n.figures.Value),
		Hops:     n.figures.Hops + 1,
		Quantity: n.figures.Quantity,
	}
}

// neighbourTable holds the neighbours in the order in which they were first heard.
type neighbourTable struct {
	air *Air

	all []*neighbour
	// ids has their identities in the same order, so that a search need not visit each.
	ids []lte.MemberID
	// mayServe is false only if none is served. Most UEs relay for nobody, and ask at every frame.
	mayServe  bool
	expiredAt time.Time
	// The first checked of them had each been heard since checkedSince at the last sweep.
	checked      int
	checkedSince time.Time
}

func (t *neighbourTable) find(id lte.MemberID) *neighbour {
	if at := slices.Index(t.ids, id); at >= 0 {
		return t.all[at]
	}
	return nil
}

// served yields the neighbours that listen through this UE.
func (t *neighbourTable) served(yield func(*neighbour) bool) {
	if !t.mayServe {
		return
	}
	for _, n := range t.all {
		if n.served() && !yield(n) {
			return
		}
	}
}

func (t *neighbourTable) serve(n *neighbour) {
	n.servedAt = t.air.Now
	t.mayServe = true
}

// distrust forgets that a neighbour has been shown to hear the talker.
func (t *neighbourTable) distrust(n *neighbour) {
	n.heardAt = time.Time{}
	t.checked = 0
}

// note returns the neighbour that has been heard with this margin, or nil if it is new and the table is full.
func (t *neighbourTable) note(id lte.MemberID, margin lte.Decibels) *neighbour {
	n := t.find(id)
	if n == nil {
		if len(t.all) == maxNeighbours {
			return nil
		}
		n = &neighbour{id: id, candidate: candidate{set: direct.NoSet}, listener: listener{listensIn: direct.NoSet}}
		t.all = append(t.all, n)
		t.ids = append(t.ids, id)
	}
	n.margin = valueOf(margin)
	return n
}

// listensThrough reports whether a neighbour is known to listen through a UE, however many hops away.
func (t *neighbourTable) listensThrough(n *neighbour, id lte.MemberID) bool {
	for hops := 0; n != nil && hops < direct.MaxHops; hops++ {
		if n.via == id {
			return true
		}
		n = t.find(n.via)
	}
	return false
}

// expire stops serving the neighbours that have not confirmed lately, and forgets those that have fallen silent.
// The two that the uplink holds are kept in any case. Either may be nil.
func (t *neighbourTable) expire(parent, lastParent *neighbour) {
	if t.air.since(t.expiredAt) < expireEvery {
		return
	}
	t.expiredAt = t.air.Now
	oldest := t.air.believedSince()
	if t.checked == 0 || t.mayServe || t.checkedSince.Before(oldest) {
		t.checked = 0
		t.checkedSince = t.air.Now
	}
	t.mayServe = false
	for _, n := range t.all[t.checked:] {
		if n.served() && n.servedAt.Before(oldest) {
			n.stopServing()
		}
		t.mayServe = t.mayServe || n.served()
		lastAt := n.heardAt
		if n.reportAt.After(lastAt) {
			lastAt = n.reportAt
		}
		if lastAt.Before(oldest) && n != parent && n != lastParent && !t.needs(n) {
			continue
		}
		if lastAt.Before(t.checkedSince) {
			t.checkedSince = lastAt
		}
		t.all[t.checked] = n
		t.ids[t.checked] = n.id
		t.checked++
	}
	t.all = t.all[:t.checked]
	t.ids = t.ids[:t.checked]
}

// needs reports whether a neighbour that has fallen silent still has something to be remembered for.
func (t *neighbourTable) needs(n *neighbour) bool {
	return n.served() || t.air.since(n.wishedAt) < wishLife || !t.air.reached(n.barredUntil)
}
