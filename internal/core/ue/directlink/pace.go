package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// Listeners space their acknowledgements so that about a third of the signalling slots are taken,
	// which is where random access does best.
	leastAckEvery, mostAckEvery = 120 * time.Millisecond, 4 * time.Second
	crowded, sparse             = 0.4, 0.25
	measureEvery                = 200 * time.Millisecond
)

// pace is what the time between acknowledgements is worked out from.
type pace struct {
	// signalled counts the signalling subframes that were taken since measuredAt.
	signalled  int
	measuredAt time.Time
	// acks is a fading count of the acknowledgements heard, and familiar of those from known neighbours.
	acks, familiar float64
}

func (h *Link) countAck(from lte.MemberID) {
	h.acks++
	if h.nextHop(from) == from {
		h.familiar++
	}
}

// measure follows the use of the relay sets and of the signalling slots.
func (h *Link) measure() {
	for set := range h.air.Sets {
		if h.since(h.busyAt[direct.RelayLane+direct.Lane(set)]) > 3*claimEvery+h.air.Patience {
			h.air.InUse &^= 1 << set
		}
	}
	passed := h.since(h.measuredAt)
	if passed < measureEvery {
		return
	}
	offered := float64(h.tuning.Shape.Signal.Count()) * float64(passed.Milliseconds()) / lte.Period
	switch share := float64(h.signalled) / offered; {
	case share > crowded:
		h.air.Backoff = min(h.air.Backoff*5/4+time.Duration(share*share*float64(h.air.Backoff)), mostAckEvery)
	case share < sparse:
		h.air.Backoff = max(h.air.Backoff*4/5, leastAckEvery)
	}
	h.air.AckEvery = min(h.air.Backoff, max(h.fairTurn(), leastAckEvery))
	h.air.Patience = h.air.Patience * 7 / 8
	const fading = 0.75
	h.pace = pace{measuredAt: h.air.Now, acks: h.acks * fading, familiar: h.familiar * fading}
}

// fairTurn is the longest that this handset need wait between acknowledgements, given how many share its slots.
// One that hears many who don't hear each other finds the slots crowded whatever it does. It would back off for good,
// and it is the very relay that they need to find.
func (h *Link) fairTurn() time.Duration {
	const slotsEach = 4
	if h.familiar == 0 {
		return mostAckEvery
	}
	// In a crowd few get through, and most of those are strangers. That shows how many more there are.
	sharers := float64(1+h.neighbours()) * (1 + h.acks) / h.familiar
	slot := lte.Period * time.Millisecond * time.Duration(h.tuning.Shape.SignalSpan()) / time.Duration(h.tuning.Shape.Signal.Count())
	return time.Duration(min(slotsEach*sharers*float64(slot), float64(mostAckEvery)))
}
