package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// A shortage that lasts is told again after firstRetell, and then ever more slowly, since the cell may have no more to
// give. The first is longer than the word takes to cross the group, so that it doesn't go round in a circle.
const (
	firstRetell = 500 * time.Millisecond
	lastRetell  = 8 * time.Second
)

// shortage spaces the word that the channel has too few relay sets, and passes it on.
type shortage struct {
	self    lte.MemberID
	clock   *clock
	channel *channel
	signals *signalQueue

	// untold says that the word is due in the next Output.
	untold bool
	// spreads says that others depend on this UE for it.
	spreads bool
	// It is not told again before retellAt, and the time after that not for retellAfter.
	retellAt    time.Time
	retellAfter time.Duration
}

// note takes a shortage that this UE has found or heard of.
func (s *shortage) note(spreads bool) {
	if !s.clock.reached(s.retellAt) || s.channel.Shape.RelaySets() == lte.MaxRelaySets {
		return
	}
	if s.clock.since(s.retellAt) > lastRetell { // The last shortage is over.
		s.retellAfter = firstRetell
	}
	s.untold = true
	s.spreads = spreads
	s.retellAt = s.clock.now.Add(s.retellAfter)
	s.retellAfter = min(2*s.retellAfter, lastRetell)
}

// reshape starts afresh on other slots. The old ones' shortage is no news there.
func (s *shortage) reshape() {
	s.untold = false
	s.retellAt = time.Time{}
	s.signals.cancelFewSets()
}

func (s *shortage) drain() bool {
	untold := s.untold
	s.untold = false
	return untold
}

// spread tells the neighbours, twice since either copy may collide. Everybody who hears the talker is a neighbour of
// the talker or of a relay, so only those repeat what they have heard.
func (s *shortage) spread() {
	const copies = 2
	if s.spreads {
		word := direct.Message{Type: direct.FewSets, Originator: s.self, Destination: s.self}
		s.signals.addCopies(word, copies, relaySignalSpread)
	}
	s.spreads = false
}
