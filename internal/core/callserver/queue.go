package callserver

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// maxQueue bounds the requests that wait for one floor.
const maxQueue = 32

// A floorRequest is a participant's wish to talk.
type floorRequest struct {
	from      *participant
	emergency bool
	// guest is zero unless a gateway asks for another member.
	guest guest
}

// A guest is a member beyond a gateway, for one burst.
type guest struct {
	user     string
	priority lte.FloorPriority
	ssrc     uint32
}

// speaker returns the member who would be heard.
func (r floorRequest) speaker() string { return cmp.Or(r.guest.user, r.from.user) }

func (r floorRequest) priority() lte.FloorPriority {
	if r.guest.user != "" {
		return r.guest.priority
	}
	return r.from.priority
}

// ssrc returns the source of the speech.
func (r floorRequest) ssrc() uint32 { return cmp.Or(r.guest.ssrc, r.from.ssrc) }

// rank orders requests. An emergency is above every priority.
func (r floorRequest) rank() int {
	const emergencyRank = 1 << 8 // A priority is one byte.
	if r.emergency {
		return emergencyRank + int(r.priority())
	}
	return int(r.priority())
}

// A floorQueue holds the requests that wait for the floor, by rank and then by arrival.
type floorQueue struct {
	requests []floorRequest
}

// index returns the place of a participant's request, or -1.
func (q *floorQueue) index(p *participant) int {
	return slices.IndexFunc(q.requests, func(r floorRequest) bool { return r.from == p })
}

func (q *floorQueue) hasRoomFor(p *participant) bool {
	return len(q.requests) < maxQueue || q.index(p) >= 0
}

// add keeps the place of a participant that is waiting already, unless its request has become an emergency.
func (q *floorQueue) add(r floorRequest) {
	if at := q.index(r.from); at < 0 {
		q.requests = append(q.requests, r)
	} else if r.emergency {
		q.requests[at] = r
	}
	slices.SortStableFunc(q.requests, func(a, b floorRequest) int { return b.rank() - a.rank() })
}

func (q *floorQueue) remove(p *participant) {
	q.requests = slices.DeleteFunc(q.requests, func(r floorRequest) bool { return r.from == p })
}

func (q *floorQueue) takeAll() []floorRequest {
	all := q.requests
	q.requests = nil
	return all
}

// pop takes the first request out, if there is one.
func (q *floorQueue) pop() (floorRequest, bool) {
	if len(q.requests) == 0 {
		return floorRequest{}, false
	}
	first := q.requests[0]
	q.requests = slices.Delete(q.requests, 0, 1)
	return first, true
}
