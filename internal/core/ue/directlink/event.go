package directlink

import "github.com/talkaround-lte/talkaround/lte"

// Kind is what has happened.
type Kind uint8

// The kinds, with the fields that each has.
const (
	// Granted lets the application talk.
	Granted Kind = iota
	// Denied (Reason, Member) answers a press.
	Denied
	// Revoked (Reason, Member) ends a burst that the application has not.
	Revoked
	// Warned says that the time limit is near.
	Warned
	// Heard and Unheard say whether acknowledgements are coming.
	Heard
	Unheard
	// Taken (Member, Priority) says who talks, and Idle that nobody does any more.
	Taken
	Idle
	// Frame (Member, Sequence, Payload, Datagram, Via, Hops) is media.
	Frame
	// Text (Member, Payload) is a message for this handset alone.
	Text
	// Routed (Member, Via, Hops) says how the talker is now heard.
	Routed
	// Relaying (Member, Served) says to whom the talker is now repeated.
	Relaying
)

// Reason is why the floor was denied or revoked.
type Reason string

// The reasons.
const (
	Busy       Reason = "another member has the floor"
	Preempted  Reason = "a member of higher rank took the floor"
	ListenOnly Reason = "this member only listens"
	NoChannel  Reason = "the group has no channel"
	TooLong    Reason = "the time limit was reached"
	LetGo      Reason = "the key was let go before the floor was granted"
)

// Event is something for the application.
type Event struct {
	Kind     Kind
	Reason   Reason
	Member   lte.MemberID
	Priority lte.FloorPriority
	Sequence uint16
	Payload  []byte
	Datagram bool
	Via      lte.MemberID
	Hops     int
	Served   []lte.MemberID
}

// Counters count messages that were dropped, by cause, and frames.
type Counters struct {
	Malformed, Foreign, Forged, Replayed uint64
	// Sent and Relayed are frames that went on the air. Late ones waited too long for it.
	Sent, Relayed, Late, Duplicates uint64
	Signals                         uint64
}
