package spread

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// A relay offers a letter so many times in the first round and in each later one, or more while a neighbour that
	// it knows of is silent.
	usualOffers = 3
	laterOffers = 2
	mostOffers  = 7
	// maxTries is how often a handset asks or reports with nothing coming of it, before it waits for the next round.
	maxTries = 10
	// For patientRounds a handset leaves the receipts that it has only overheard to those who sent them.
	patientRounds = 2
)

// An item is what a handset knows of one letter.
type item struct {
	sender *sender
	id     post.ID
	// head is nil until it has come. from and to are the names that go with it.
	head     *post.Head
	from, to string
	body     []byte
	have     post.Parts
	// got holds the members that are known to have the letter.
	got post.Members
	// carried holds those of them whose receipts have come from this member or from farther away.
	carried post.Members
	// root says that this handset has put the letter on the channel, and over that it has no more use.
	root, over bool
	// revised says that the head has not been the same in every round.
	revised bool
	// needed says that this handset, or one that has asked it, needs the body.
	needed bool
	// hops is the distance from the nearest root, and source the nearer neighbour that is asked for parts.
	hops   int
	source lte.MemberID
	// asked holds the parts that this handset has been asked for.
	asked post.Parts
	// heardFrom holds the neighbours that have been heard to have the head.
	heardFrom post.Members
	newsAt    time.Time
	// askedAt is when a neighbour last asked or reported, or the round's first offer went out.
	askedAt time.Time
	// firstHandAt is when a round last came that no gateway had begun.
	firstHandAt time.Time

	round
	wave
	// statusAt is when the next status is due, or zero.
	statusAt time.Time
}

// round is what starts afresh each time that the letter is posted.
type round struct {
	number uint32
	// later is the latest round that has been offered without its head, or zero.
	later uint32
	// settled says that a nearer relay has stopped offering the letter.
	settled bool
	// upstream holds the receipts that a nearer handset has been heard to know.
	upstream post.Members
	// offered counts this handset's offers. rivalOffers counts those of others as far from the root, and rivalHeads
	// the heads that came from no nearer.
	offered, rivalOffers, rivalHeads int
	// tries counts the statuses since the last progress.
	tries int
	// roundAsked says that a neighbour is not in this round, and headAsked that it needs the head to join it.
	roundAsked, headAsked bool
	// toAnswer holds the receipts that neighbours have reported.
	toAnswer post.Members
}

func (it *item) isAlarm() bool { return it.head != nil && it.head.Kind.IsAlarm() }

func (it *item) whole() bool { return it.head != nil && it.have == it.head.Parts() }

// lacks returns the parts to ask for.
func (it *item) lacks() post.Parts {
	if it.head == nil || !it.needed {
		return 0
	}
	return it.head.Parts() &^ it.have
}

// onlyRepeats reports whether the next status would neither be the first offer, nor ask for parts, nor answer anybody.
func (it *item) onlyRepeats() bool {
	return !it.root && it.offered > 0 && it.lacks() == 0 && !it.roundAsked && len(it.toAnswer) == 0
}

// partsDue returns the parts that can be sent now.
func (it *item) partsDue() post.Parts {
	if it.over {
		return 0
	}
	return it.asked & it.have
}

// part returns the place of a part in the body.
func (it *item) part(index int) []byte {
	return it.body[index*post.PartSize : min((index+1)*post.PartSize, len(it.body))]
}

// relays reports whether this handset passes the letter on.
func (s *Spreader) relays(it *item) bool {
	return it.root || it.head != nil && !s.cfg.Refuses && it.hops < s.hopLimit(it)
}

// hopLimit lets an alarm go further than other letters. Its wave takes the first way that it finds, which is often not
// the shortest, and would otherwise stop short of some who are within the limit.
func (s *Spreader) hopLimit(it *item) int {
	const longestDetour = 2 // hops
	limit := s.cfg.HopLimit
	if it.isAlarm() {
		limit += min(longestDetour, limit-1)
	}
	return min(limit, post.MaxHops)
}

// everybodyHas reports whether the letter is known to need no more spreading. A later round shows that the root knows
// of more members than this roster does, or that an alert is kept up for those who have restarted.
func (s *Spreader) everybodyHas(it *item) bool {
	switch {
	case it.head == nil:
		return false
	case it.head.To != 0:
		return it.got.Has(it.head.To)
	default:
		return it.number <= 1 && s.coversRoster(it, it.got)
	}
}

// coversRoster reports whether some members are all those in the roster but the letter's sender.
func (s *Spreader) coversRoster(it *item, members post.Members) bool {
	for _, id := range s.names.listed {
		if id != it.sender.id && !members.Has(id) {
			return false
		}
	}
	return len(s.names.listed) > 1
}

// offers reports whether this handset has the letter for anybody who lacks it.
func (s *Spreader) offers(it *item) bool {
	return s.relays(it) && !it.over && !it.settled && !s.everybodyHas(it)
}

// mustOffer reports whether another offer is due. Every relay makes one, since it may be the only way to somebody.
func (s *Spreader) mustOffer(it *item) bool {
	made := it.offered + it.rivalOffers
	usual := usualOffers
	if it.number > 1 { // The first round has missed somebody, who may not hear the rivals.
		made = it.offered + it.rivalOffers/2
		usual = laterOffers
	}
	if it.offered > 0 && made >= mostOffers || !s.offers(it) {
		return false
	}
	return it.offered == 0 || made < usual || s.hasSilentNeighbour(it)
}

// hasSilentNeighbour reports whether a handset in earshot has shown no sign of the letter.
func (s *Spreader) hasSilentNeighbour(it *item) bool {
	for id := range s.neighbours {
		if id != it.sender.id && !it.heardFrom.Has(id) && !it.got.Has(id) {
			return true
		}
	}
	return false
}

// unreported returns the receipts that this handset has yet to bring nearer to the root.
func (s *Spreader) unreported(it *item) post.Members {
	owed := it.carried
	if it.number > patientRounds {
		owed = it.got
	}
	if it.root || it.head == nil || it.upstream.Covers(owed) {
		return nil
	}
	owed = owed.Without(it.upstream)
	if s.relays(it) || s.bridging {
		return owed
	}
	if own := s.ownReceipt(it); own != 0 && owed.Has(own) {
		return post.Members{own}
	}
	return nil
}

// ownReceipt returns the identity under which this member confirms a letter, or zero if that isn't meant for it.
func (s *Spreader) ownReceipt(it *item) lte.MemberID {
	switch it.to {
	case "":
		return s.cfg.Self
	case s.names.selfName:
		return it.head.To
	default:
		return 0
	}
}

// mustAsk reports whether this handset waits for something from a nearer one.
func (s *Spreader) mustAsk(it *item) bool {
	lacking := it.head == nil || it.later > it.number || it.lacks() != 0
	return it.tries < maxTries && (lacking && !it.over && !s.everybodyHas(it) || len(s.unreported(it)) > 0)
}

func (s *Spreader) needsStatus(it *item) bool {
	return it.roundAsked || len(it.toAnswer) > 0 || s.mustOffer(it) || s.mustAsk(it)
}
