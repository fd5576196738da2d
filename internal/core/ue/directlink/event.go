package directlink

import "github.com/talkaround-lte/talkaround/lte"

// Kind is what has happened.
type Kind uint8

// The kinds, with the fields that each has.
const (
	// Granted (Emergency, To) lets the application talk.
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
	// Taken (Member, Priority, Emergency, To) says who talks, and Idle that nobody does any more.
	Taken
	Idle
	// Frame (Member, Sequence, Payload, Datagram, Via, Hops, Emergency, To) is media.
	Frame
	// Text (Member, Payload) is a message for this member alone.
	Text
	// Routed (Member, Via, Hops) says how the talker is heard, whenever that changes.
	Routed
	// Relaying (Member, Served) says to whom the talker is repeated, whenever that changes.
	Relaying
	// Gateway (Member) says which member joins the channel to a network call, whenever that changes.
	Gateway
	// Named (Payload) is the name of a gateway's speaker whom rosters lack.
	Named
	// Unbridged says that this UE's burst is on the channel alone, although there is a gateway.
	Unbridged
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
	Kind      Kind
	Reason    Reason
	Member    lte.MemberID
	Priority  lte.FloorPriority
	Emergency bool
	To        lte.MemberID
	Sequence  uint16
	Payload   []byte
	Datagram  bool
	Via       lte.MemberID
	Hops      int
	Served    []lte.MemberID
}

// eventLog holds the events since the last Drain, in the order in which the parts added them.
type eventLog struct {
	events []Event
}

func (l *eventLog) add(e Event) { l.events = append(l.events, e) }

func (l *eventLog) drain() []Event {
	events := l.events
	l.events = nil
	return events
}

// Counters count what a link has dropped and sent.
type Counters struct {
	// Malformed counts blocks and messages that can't be read.
	Malformed uint64
	// Foreign counts messages under another group's key.
	Foreign uint64
	// Forged counts messages that fail authentication.
	Forged uint64
	// Replayed counts messages that had been received before, or that name this UE as their sender.
	Replayed uint64
	// Sent counts this UE's own frames that went on the air.
	Sent uint64
	// Relayed counts the frames of others that it repeated.
	Relayed uint64
	// Late counts frames that waited too long for their slots.
	Late uint64
	// Duplicates counts frames that arrived a second time, by another way.
	Duplicates uint64
	// Signals counts the messages that it sent in the signalling slots.
	Signals uint64
}
