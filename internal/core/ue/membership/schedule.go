package membership

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// leastRenewal is how much longer a channel that has ended must be given for the member to take it up again.
const leastRenewal = time.Second

// Grant is a channel as the member may use it.
type Grant struct {
	Channel lte.Channel
	Kind    lte.Kind
	Outcome lte.Outcome
	Cause   lte.Cause
	// Epoch is a moment at which a period began.
	Epoch       time.Time
	From, Until time.Time
	// Mute is set while the serving cell has not confirmed the blocks. The member may listen but not send.
	Mute bool
	// Shared says that a neighbour cell has lent some of the blocks to another group.
	Shared bool
}

// grantsOf turns the spans on a page into grants.
func grantsOf(now time.Time, spans []sib.Span, stamp lte.Subframe, times timeline) []Grant {
	var grants []Grant
	for _, span := range spans {
		grant := Grant{
			Channel: span.Channel,
			Kind:    span.Kind,
			Outcome: span.Outcome,
			Cause:   span.Cause,
			Shared:  span.Shared,
			Epoch:   times.periodStart(),
			From:    times.timeOf(span.From),
			Until:   times.timeOf(span.Until),
		}
		if span.From <= stamp { // It had begun when the page was made, whatever the clock says.
			grant.From = now
		}
		grants = append(grants, grant)
	}
	return grants
}

// schedule is the group's channel in the serving cell.
type schedule struct {
	// grants are in order of time. Only the first can be muted.
	grants []Grant
	// lapsesAt is when a member in the cell must stop using them, unless another page confirms them.
	lapsesAt time.Time
}

// carryOver starts a new cell's schedule with the last cell's grant, muted.
func (s *schedule) carryOver(grant Grant, lapsesAt time.Time) {
	grant.Mute = true
	s.grants = []Grant{grant}
	s.lapsesAt = lapsesAt
}

// follow takes the grants that a page lists. extending says that the member's Extend has no answer yet.
func (s *schedule) follow(now time.Time, listed []Grant, lapsesAt time.Time, extending bool) {
	muted := len(s.grants) > 0 && s.grants[0].Mute
	if len(listed) == 0 {
		// The cell can't list the channel before it has answered, so until then the member goes on listening.
		if stillAsking := muted && extending && len(s.grants) == 1; !stillAsking {
			s.grants = nil
		}
		return
	}
	s.keepEnded(now, listed)
	if muted && listed[0].Channel.ID == s.grants[0].Channel.ID && listed[0].From.After(now) {
		// The extension is granted but has not begun. The member goes on listening until it does.
		s.grants[0].Until = listed[0].From
		listed = append(s.grants[:1], listed...)
	}
	s.grants = listed
	s.lapsesAt = lapsesAt
}

// keepEnded keeps a channel that has ended from coming back for a moment. A late page, or a cell whose subframes run
// slower than the clock, puts the same end a little later each time.
func (s *schedule) keepEnded(now time.Time, listed []Grant) {
	first := &listed[0]
	if goesOn := len(listed) > 1 && listed[1].Channel.ID == first.Channel.ID; goesOn {
		return
	}
	for _, old := range s.grants {
		same := old.Channel.ID == first.Channel.ID && old.Channel.Revision == first.Channel.Revision
		ended := !old.Mute && !now.Before(old.Until)
		if same && ended && first.Until.Sub(now) < leastRenewal {
			first.Until = old.Until
		}
	}
}

// inForce returns the grant that has begun and not ended, or nil.
func (s *schedule) inForce(now time.Time) *Grant {
	for i := range s.grants {
		if g := &s.grants[i]; !now.Before(g.From) && now.Before(g.Until) {
			return g
		}
	}
	return nil
}

func (s *schedule) lapsed(now time.Time) bool { return !now.Before(s.lapsesAt) }

// beginsAfter reports whether a grant has yet to begin.
func (s *schedule) beginsAfter(now time.Time) bool {
	return len(s.grants) > 0 && s.grants[len(s.grants)-1].From.After(now)
}

// endsAfter reports whether a grant is in force or has yet to begin.
func (s *schedule) endsAfter(now time.Time) bool {
	return len(s.grants) > 0 && s.grants[len(s.grants)-1].Until.After(now)
}

// lastChannel returns the channel of the last grant, or zero.
func (s *schedule) lastChannel() lte.ChannelID {
	if len(s.grants) == 0 {
		return 0
	}
	return s.grants[len(s.grants)-1].Channel.ID
}

// nextChange returns when a grant next begins, ends or lapses, or zero.
func (s *schedule) nextChange(now time.Time) time.Time {
	var next time.Time
	for i := range s.grants {
		for _, t := range [...]time.Time{s.grants[i].From, s.grants[i].Until, s.lapsesAt} {
			if t.After(now) && (next.IsZero() || t.Before(next)) {
				next = t
			}
		}
	}
	return next
}
