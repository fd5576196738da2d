package relay

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// responseTime is how long the responses to a request take to come. A UE with no route then asks again.
	responseTime = 200 * time.Millisecond
	// requestEvery is how often a UE that has a route asks, to find a better one.
	requestEvery = 1500 * time.Millisecond
	// After so many requests that have brought no parent, a neighbour that gave no figures is worth a try.
	requestsBeforeGuessing = 2
	// shortlistSize is the most candidates that a request names.
	shortlistSize = 3
)

// requester asks the neighbours for their figures, in the form of set-up that Config.Asks selects. The uplink takes the
// first response, and a better one replaces it.
type requester struct {
	cfg        *Config
	air        *Air
	neighbours *neighbourTable
	out        *outbox

	requestedAt time.Time
	// unanswered counts the requests that have been sent without a parent, since the last Accept.
	unanswered int
}

// step asks when that is due. A UE is wanting if its route loses speech, or is too long for those behind it.
func (r *requester) step(hasParent, hearsTalker, wanting bool) {
	every := responseTime
	if wanting {
		every = 2 * responseTime
	} else if hasParent || hearsTalker {
		every = requestEvery
	}
	if r.air.since(r.requestedAt) < every || !slices.ContainsFunc(r.neighbours.all, r.worthAsking) {
		return
	}
	r.requestedAt = r.air.Now
	r.out.send(direct.Request, r.cfg.Self)
	if !hasParent {
		r.unanswered++
	}
}

func (r *requester) reset() { r.unanswered = 0 }

// awaitsFigures reports whether a neighbour that has given no figures must be passed over for the present.
func (r *requester) awaitsFigures() bool { return r.cfg.Asks && r.unanswered < requestsBeforeGuessing }

// worthAsking reports whether a neighbour is known to hear the talker.
func (r *requester) worthAsking(n *neighbour) bool {
	return !n.heardAt.Before(r.air.believedSince())
}

// shortlist names the strongest few of the neighbours that are worth asking.
func (r *requester) shortlist() (ids []lte.MemberID) {
	listed := slices.DeleteFunc(slices.Clone(r.neighbours.all), func(n *neighbour) bool { return !r.worthAsking(n) })
	slices.SortStableFunc(listed, func(a, b *neighbour) int { return b.margin - a.margin })
	for _, n := range listed[:min(len(listed), shortlistSize)] {
		ids = append(ids, n.id)
	}
	return ids
}
