package mail

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/spread"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// patience is how long a letter may make no progress.
	patience = 20 * time.Second
	// After a neighbour has asked for parts, a letter has slotsPerPart more for each. That ends after longestFetch.
	slotsPerPart = 250
	longestFetch = 15 * time.Minute
	// pathWait is how long a letter waits for a path when none is on its way.
	pathWait = 3 * time.Second
	// openWait is how long a letter with no known audience waits for more receipts.
	openWait = 6 * time.Second

	// The pause before a letter is posted again grows by half each time.
	serverPause  = time.Second
	leastPause   = 500 * time.Millisecond
	longestPause = 5 * time.Second
	// On the direct link a round has pauseSlots, and more for each part, and for each member up to a crowd.
	pauseSlots     = 120
	pauseSlotsEach = 20
	crowd          = 30
	// leastPostings is how often a letter is posted before it is given up, however slow the channel is.
	leastPostings = 6

	// maxGot bounds the members that one letter is known to have reached.
	maxGot = 10_000
)

// outgoing is one of the member's own letters.
type outgoing struct {
	number Number
	letter post.Letter
	// audience holds those for whom it is known to be meant, and missing those of them that haven't confirmed it.
	// Both are sorted. With no audience the letter is open: it is for whoever there is.
	audience, missing []string
	got               map[string]bool

	// postings counts how often it has been posted. answered says that a server has taken any notice.
	postings int
	answered bool
	refusal  cause.Cause
	// ended says that the application has had its outcome.
	ended bool

	sentAt, postedAt, progressAt time.Time
	// patience is set at the first posting. The letter is kept until keptUntil in any case.
	patience  time.Duration
	keptUntil time.Time
	// fetchedBy is when the parts that have been asked for should have crossed the channel, or zero.
	fetchedBy time.Time
	repeatAt  time.Time
	pause     time.Duration
	// copyAt is when a copy for an earlier release is due, or zero.
	copyAt time.Time
}

// parts returns about how many a long body is cut into.
func (g *outgoing) parts() int { return len(g.letter.Body) / post.PartSize }

func (g *outgoing) open() bool { return len(g.audience) == 0 }

func (g *outgoing) complete() bool { return !g.open() && len(g.missing) == 0 }

// awaits reports whether the letter is meant for a member who hasn't confirmed it.
func (g *outgoing) awaits(name string) bool {
	return (g.letter.To == "" || g.letter.To == name) && !g.got[name]
}

// sharesReceiver reports whether some member is to get both letters, which must then keep their order.
func (g *outgoing) sharesReceiver(other *outgoing) bool {
	return g.letter.To == "" || other.letter.To == "" || g.letter.To == other.letter.To
}

// widen adds the members that a server has named.
func (g *outgoing) widen(audience []string) {
	if g.letter.To != "" || len(audience) == 0 {
		return
	}
	g.audience = slices.Compact(slices.Sorted(slices.Values(slices.Concat(g.audience, audience))))
	g.missing = slices.DeleteFunc(slices.Clone(g.audience), func(name string) bool { return g.got[name] })
}

// confirm reports whether a member's receipt is news.
func (g *outgoing) confirm(name string) bool {
	if !g.awaits(name) || name == g.letter.From || len(g.got) == maxGot {
		return false
	}
	g.got[name] = true
	if at, found := slices.BinarySearch(g.missing, name); found {
		g.missing = slices.Delete(g.missing, at, at+1)
	}
	return true
}

// ownEnd returns when a letter that has been posted runs out of patience.
func (g *outgoing) ownEnd() time.Time {
	if g.open() && len(g.got) > 0 {
		return core.Latest(g.fetchedBy, g.progressAt.Add(g.patience-patience+openWait))
	}
	return core.Latest(g.fetchedBy, g.progressAt.Add(g.patience))
}

// endsAt returns when the letter is given up, or zero while it only waits for its turn.
func (g *outgoing) endsAt(s *Situation) time.Time {
	switch {
	case g.postings > 0 && g.keptUntil.After(g.ownEnd()):
		return g.keptUntil
	case g.postings > 0:
		return g.ownEnd()
	case s.anyPath():
		return time.Time{}
	case s.Awaited || s.HasCall || g.progressAt.After(g.sentAt):
		return g.progressAt.Add(patience)
	default:
		return g.sentAt.Add(pathWait)
	}
}

// failure returns why the letter is given up.
func (g *outgoing) failure(s *Situation) cause.Cause {
	switch {
	case g.refusal != "":
		return g.refusal
	case s.anyPath():
		return cause.Unconfirmed
	case s.HasCall:
		return cause.NoNetwork
	default:
		return cause.NoChannel
	}
}

// notePosting sets the times that follow from one, in a group of so many members.
func (g *outgoing) notePosting(s *Situation, direct bool, members int) {
	pause := serverPause
	allowed := patience
	if direct {
		slots := pauseSlots + pauseSlotsEach*min(members, crowd)
		pause = max(leastPause, time.Duration(slots)*s.Slot)
		allowed = max(patience, leastPostings*pause)
	}
	if direct && s.Now.Before(g.fetchedBy) {
		pause += time.Duration(pauseSlotsEach*g.parts()) * s.Slot
	}
	if direct && g.letter.Kind == post.Alert { // Its receipts wait for the wave to pass.
		pause += spread.WaveSlots * s.Slot
	}
	if g.postings == 0 {
		g.progressAt = s.Now
	}
	g.postings++
	g.postedAt = s.Now
	g.patience = max(g.patience, allowed)
	g.pause = max(pause, min(g.pause*3/2, longestPause))
	g.repeatAt = s.Now.Add(g.pause)
}

var refusalCauses = map[post.Refusal]cause.Cause{
	post.NoSuchMember: cause.NoMember,
	post.Forbidden:    cause.Forbidden,
	post.Unsupported:  cause.Unsupported,
}
