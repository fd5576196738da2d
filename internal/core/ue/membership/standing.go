package membership

import "time"

// Standing is what the serving cell has to say of the group's channel.
type Standing uint8

// The standings.
const (
	// NoCell is that of a member outside coverage.
	NoCell Standing = iota
	// Bare says that the cell has no channel for the group and knows of none, or has not been read yet.
	Bare
	// Noticed says that it tells of a channel in a neighbour, which it doesn't hold.
	Noticed
	// Confirmed says that it lists a channel that is in force or about to begin.
	Confirmed
	// Silent says that it has stopped confirming the channel, or that an unmodified UE's copies have stopped. Either
	// its agent is down, or the UE has left coverage and can't tell.
	Silent
)

// Listing is the group's entry on one page of the SIB.
type Listing struct {
	// Grants are in order of time.
	Grants []Grant
	// Noticed says that the entry has a notice.
	Noticed bool
}

// Standing returns the member's standing with its cell.
func (m *Membership) Standing(now time.Time) Standing {
	listed := m.schedule.endsAfter(now)
	switch {
	case !m.connected:
		return NoCell
	case listed && !m.schedule.lapsed(now):
		return Confirmed
	case listed || m.announcer.unanswered(now):
		return Silent
	case m.notice != nil:
		return Noticed
	}
	return Bare
}
