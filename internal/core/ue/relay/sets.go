package relay

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

// What it costs to repeat in a set. Each kind outweighs many of the kind before it.
const (
	// costInUse is for a set that a UE hears in use, but where no listener would lose anything.
	costInUse = 1
	// costCollision is for each served UE that hears another relay in the set, which may or may not drown this one.
	costCollision = 16
	// costDrowning is for each UE that would lose its own relay's media to this one's, and each that it serves.
	costDrowning = 64
	// costOwnFeed is for the set that this UE listens in, since a radio can't send and receive at once.
	costOwnFeed = 1 << 24
)

// A report that comes soon after a change of set may still be about the old one. So a relay stays in a set for
// minStay at least, and heeds a served UE's report of trouble only after minStayInTrouble.
const (
	minStay          = 150 * time.Millisecond
	minStayInTrouble = 240 * time.Millisecond
)

// setChooser chooses the relay set that this UE repeats the talker in.
type setChooser struct {
	cfg        *Config
	air        *Air
	uplink     *uplink
	neighbours *neighbourTable
	out        *outbox

	// current is NoSet until this UE first relays.
	current int
	// chosenAt is when current was chosen, or when the burst began if that is later.
	chosenAt time.Time
	// short says that the last choice found no clear set.
	short bool
	// among is how many sets the channel had at that time.
	among int
	// hops is this UE's distance from the talker when it last relayed.
	hops int
}

func (s *setChooser) begin() { s.chosenAt = s.air.Now }

// usable returns the current set. It first chooses again if the channel has lost that set, or the parent has taken it.
func (s *setChooser) usable(hops int) int {
	s.hops = hops
	if s.current >= s.air.Sets || s.carriesOwnFeed(s.current) {
		s.choose()
	}
	return s.current
}

func (s *setChooser) choose() {
	s.moveTo(s.cheapest(direct.NoSet))
	s.short = false
	if s.cost(s.current) >= costCollision {
		s.askForMore()
	}
}

func (s *setChooser) askForMore() {
	s.short = true
	s.out.send(direct.FewSets, s.cfg.Self)
}

// reshape follows a change to the number of sets. With more, a relay that had no clear set looks for one.
func (s *setChooser) reshape() {
	switch {
	case s.air.Sets == 0:
	case s.air.Sets < s.among:
		s.closeRanks()
	case s.short:
		s.choose()
	}
}

// closeRanks takes a set on a channel that has fewer. All relays move at once, so what they know of each other's sets
// is void, and there is no time to ask. Each goes by its hops, and those at the same hop by their identities.
func (s *setChooser) closeRanks() {
	place := max(s.hops-1, 0)
	for _, n := range s.neighbours.all {
		if n.figures.Hops == s.hops && n.figures.Quantity > 0 && n.id < s.cfg.Self {
			place++
		}
	}
	s.moveTo(place % s.air.Sets)
}

func (s *setChooser) moveTo(set int) {
	s.current = set
	s.among = s.air.Sets
	s.chosenAt = s.air.Now
}

// avoidClash moves to another set if a neighbour's report shows that this UE clashes there with another relay.
//
// Say that relays A and B share a set, and that C listens through A but also hears B. B learns from C's report that it
// disturbs C, and moves if it has a clear set. C reports trouble to A, which also moves if it has a clear set. If A has
// none it moves on half of the reports, so that the relays of a crowded channel try new sets, but not all at once.
func (s *setChooser) avoidClash(n *neighbour, reportsTrouble bool) {
	stayed := s.air.since(s.chosenAt)
	if stayed < minStay {
		return
	}
	hasClearSet := s.cost(s.cheapest(s.current)) < costCollision
	inTrouble := reportsTrouble && stayed > minStayInTrouble
	disturbs := n.drownedIn(s.current)
	if inTrouble && !hasClearSet {
		s.askForMore()
	}
	if inTrouble && (hasClearSet || s.cfg.Rand.IntN(2) == 0) || disturbs && hasClearSet {
		s.moveTo(s.cheapest(s.current))
	}
}

// cheapest returns the set that costs least, leaving one out, and chooses at random among equals.
// If there is nothing to choose from, it returns the current set.
func (s *setChooser) cheapest(except int) int {
	best := min(s.current, s.air.Sets-1)
	least := costOwnFeed
	ties := 0
	for set := range s.air.Sets {
		if set == except {
			continue
		}
		cost := s.cost(set)
		if cost > least {
			continue
		}
		if cost < least {
			least = cost
			ties = 0
		}
		ties++
		if s.cfg.Rand.IntN(ties) == 0 {
			best = set
		}
	}
	return best
}

func (s *setChooser) cost(set int) (cost int) {
	if includes(s.air.InUse, set) {
		cost += costInUse
	}
	if s.carriesOwnFeed(set) {
		cost += costOwnFeed
	}
	oldest := s.air.believedSince()
	for _, n := range s.neighbours.all {
		switch heard := includes(n.setsHeard, set); {
		case n.reportAt.Before(oldest):
		case n.served() && n.set == set && s.air.since(n.mediaAt) < mediaGap: // It can't listen while it repeats.
			cost += costDrowning * (1 + n.figures.Quantity)
		case n.served() && heard:
			cost += costCollision
		case n.drownedIn(set):
			cost += costDrowning * (1 + n.figures.Quantity)
		case heard:
			cost += costInUse
		}
	}
	return cost
}

func (s *setChooser) carriesOwnFeed(set int) bool {
	relay := s.uplink.relay()
	return relay != nil && relay.set == set
}

// includes reports whether a mask with a bit for each set has this one.
func includes(mask uint8, set int) bool { return mask>>set&1 == 1 }
