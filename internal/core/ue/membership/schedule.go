package membership

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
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
	// Uplink is its carrier, or zero if the UE can't tell.
	Uplink lte.EARFCN
	// Epoch is a moment at which a period began.
	Epoch       time.Time
	From, Until time.Time
	// Mute is set while the serving cell has not confirmed the blocks. The member may listen but not send.
	Mute bool
	// Shared says that a neighbour cell has lent some of the blocks to another group.
	Shared bool
}

// ShapeFrom returns the channel's blocks with their subframes counted from another start of a period.
func (g *Grant) ShapeFrom(periodStart time.Time) lte.Shape {
	return g.Channel.Shape.Shift(lte.SubframesBetween(periodStart, g.Epoch))
}

// carriedInto describes the channel to a cell one of whose periods began at the given time.
func (g *Grant) carriedInto(now, periodStart time.Time) *rrc.Carried {
	return &rrc.Carried{
		Revision: g.Channel.Revision,
		Shape:    g.ShapeFrom(periodStart),
		Kind:     g.Kind,
		Left:     min(g.Until.Sub(now), lte.MaxDuration),
		Uplink:   g.Uplink,
	}
}

// InForce returns the one of some grants that has begun and not ended, or nil.
func InForce(grants []Grant, now time.Time) *Grant {
	for i := range grants {
		if g := &grants[i]; !now.Before(g.From) && now.Before(g.Until) {
			return g
		}
	}
	return nil
}

// grantsOf turns the spans on a page into grants.
func grantsOf(now time.Time, spans []sib.Span, stamp lte.Subframe, times timeline, uplink lte.EARFCN) []Grant {
	var grants []Grant
	for _, span := range spans {
		grant := Grant{
			Channel: span.Channel,
			Kind:    span.Kind,
			Outcome: span.Outcome,
			Cause:   span.Cause,
			Shared:  span.Shared,
			Uplink:  uplink,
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
	// grants are in order of time.
	grants []Grant
	// lapsesAt is when a member in the cell must stop using them, unless another page confirms them.
	lapsesAt time.Time
}

// follow takes the grants that a page lists.
func (s *schedule) follow(now time.Time, listed []Grant, lapsesAt time.Time) {
	if len(listed) > 0 {
		s.keepEnded(now, listed)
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
		ended := !now.Before(old.Until)
		if same && ended && first.Until.Sub(now) < leastRenewal {
			first.Until = old.Until
		}
	}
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
