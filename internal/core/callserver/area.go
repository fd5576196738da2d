package callserver

import (
	"slices"
	"time"
)

const (
	// portPairs is how many pairs of ports the subchannels of an area use, above generalPort.
	portPairs = 16384
	// askAhead is how long before their start time the bearers of a kept area are asked for. It lets the MCCH list them
	// in time.
	askAhead = 5 * time.Second
)

// A serviceArea is the cells with one area code. It has them carry a group on the same TMGIs and ports, so that a
// listener who changes cell finds nothing changed. Each cell still has bearers only while it needs them.
type serviceArea struct {
	code  uint16
	cells []*cellPlan
	// kept is nil unless the operator keeps bearers up here.
	kept *KeptArea
	// lastPair numbers the pair of ports that was last given out.
	lastPair uint16
}

// keptAt reports whether the operator wants bearers here at a time.
func (a *serviceArea) keptAt(t time.Time) bool { return a.kept != nil && !t.Before(a.kept.Start) }

// A service is what makes bearers in several cells the same to a listener. They have one TMGI, unless a manager has
// refused it. It lasts as long as any of them.
type service struct{ purpose purpose }

// bearers visits those of every cell.
func (a *serviceArea) bearers(yield func(*bearer) bool) {
	for _, plan := range a.cells {
		for _, b := range plan.pool.bearers {
			if !yield(b) {
				return
			}
		}
	}
}

// serviceFor returns one that a pool has no bearer of yet. It is a new one only if the area has no other.
func (a *serviceArea) serviceFor(pool *bearerPool, use purpose) *service {
	for b := range a.bearers {
		if b.purpose == use && pool.bearerOf(b.service) == nil {
			return b.service
		}
	}
	return &service{purpose: use}
}

// holder returns an active bearer from which to take a service's TMGI, or nil. One on a TMGI of its own comes last.
func (a *serviceArea) holder(s *service) (found *bearer) {
	for b := range a.bearers {
		if b.service == s && b.active() && (found == nil || found.ownTMGI && !b.ownTMGI) {
			found = b
		}
	}
	return found
}

// allocating reports whether some cell's manager is about to give a service its TMGI.
func (a *serviceArea) allocating(now time.Time, s *service) bool {
	for b := range a.bearers {
		if b.service == s && b.answerExpected(now) {
			return true
		}
	}
	return false
}

// mappingOf returns one by which a group is on the air in some cell, or nil.
func (a *serviceArea) mappingOf(group string) *mapping {
	for _, plan := range a.cells {
		if m := plan.mappingOf(group); m != nil {
			return m
		}
	}
	return nil
}

// nextMediaPort goes round all the pairs before it gives one again. Otherwise a listener that missed its Unmap would
// hear the next call.
func (a *serviceArea) nextMediaPort() uint16 {
	for {
		a.lastPair = a.lastPair%portPairs + 1
		port := generalPort + 2*a.lastPair
		if !slices.ContainsFunc(a.cells, func(plan *cellPlan) bool { return plan.usesPort(port) }) {
			return port
		}
	}
}
