package ueside

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Talker is a group to talk in. A [Handset] is one, and so is the client of package network.
type Talker interface {
	// Press asks for the floor. Granted or Denied follows.
	Press()
	// Release lets go of it.
	Release()
	// Send takes a voice frame while the floor is granted. It doesn't keep the bytes.
	Send(frame []byte) error
	// Events closes when the talker has been closed or has failed.
	Events() <-chan Event
	// Close returns why the talker failed, if it did.
	Close() error
}

// A Communicator is a Talker that also has emergencies, private talk and messages. A [Handset] is one, and so are a
// [Device] and the client of package network.
//
// A message needs no floor, and doesn't break the speech. Each receiver gets a sender's messages once and in order. The
// sender gets Delivered for each member that has one, and Undelivered if any may not. An error means that nothing was
// sent, and [Retryable] tells whether to try again.
type Communicator interface {
	Talker
	// PressEmergency is Press with a rank above every priority, unless the group forbids that.
	PressEmergency()
	// PressPrivate is Press for a burst that only one member hears. It never goes to the group.
	PressPrivate(member string) error
	// HangUp ends a private burst, and the private call if it went through a server.
	HangUp()

	// SendText sends 1 to MaxText bytes to one member, or with no name to the whole group. It doesn't keep the bytes.
	SendText(to string, text []byte) (MessageID, error)
	// SendPosition is SendText for a position.
	SendPosition(to string, at lte.Position) (MessageID, error)
	// Alert tells the group of an emergency, at a position unless that is nil. It is repeated until it is acknowledged,
	// and stands until CancelAlert. Another Alert moves it.
	Alert(at *lte.Position) (MessageID, error)
	// CancelAlert ends the member's alert, even one from before a restart.
	CancelAlert() (MessageID, error)
}

// EventKind is what has happened. Later releases may add kinds.
type EventKind string

// The kinds, with the fields of Event that each has. Each has At and Group, and each that has a Reason has a Cause.
const (
	// Tuned (Channel) reports a channel, or a change to it, and Untuned that there is none any more.
	Tuned   EventKind = "tuned"
	Untuned EventKind = "untuned"
	// Refused (Reason, Refusal) reports that the serving cell would not extend the group's channel, or would not
	// grant the one that a network call asked for on falling back.
	Refused EventKind = "refused"
	// Notice (Reason) is a radio's word that it can't send or hear, that it can again, or that it has lost subframes.
	// It also warns of another group on the channel.
	Notice EventKind = "notice"

	// Granted lets the application talk.
	Granted EventKind = "granted"
	// Resumed says that a burst which has outlived its server is carried again, on one path or the other. What was sent
	// since Dropped is lost.
	Resumed EventKind = "resumed"
	// Denied (Reason, Member) answers a press, and Revoked (Reason, Member) ends a burst.
	Denied  EventKind = "denied"
	Revoked EventKind = "revoked"
	// Warned says that the time limit is near.
	Warned EventKind = "warned"
	// Heard and Unheard say whether anyone acknowledges this talker.
	Heard   EventKind = "heard"
	Unheard EventKind = "unheard"
	// Taken (Member) says who talks, and Idle that nobody does any more.
	Taken EventKind = "taken"
	Idle  EventKind = "idle"

	// Voice and Datagram (Member, Sequence, Payload, Via, Hops) are what the talker sent.
	Voice    EventKind = "voice"
	Datagram EventKind = "datagram"
	// Message (Member, Payload, To) was sent to this handset alone.
	Message EventKind = "message"

	// Routed (Member, Via, Hops) says how the talker is now heard.
	Routed EventKind = "routed"
	// Relaying (Member, Served) says to whom this handset now repeats the talker.
	Relaying EventKind = "relaying"

	// Joined and Dropped (Reason) report a network call beginning and ending.
	Joined  EventKind = "joined"
	Dropped EventKind = "dropped"
	// FellBack (Reason) says that presses now go to the direct channel, and Returned that they go to the call again.
	FellBack EventKind = "fell-back"
	Returned EventKind = "returned"
	// Queued says that a press waits its turn.
	Queued EventKind = "queued"
	// WrongKey (Member) says that a secure call's talker is muted, because no key of this handset's opens its speech.
	WrongKey EventKind = "wrong-key"

	// GroupMessage (Member, Payload) was sent to the whole group.
	GroupMessage EventKind = "group-message"
	// Position (Member, Position, To) is where a member is.
	Position EventKind = "position"
	// Alert (Member, Position) is a member's emergency, which stands until AlertCancelled (Member). It comes again if
	// the member moves it. Position may be nil.
	Alert          EventKind = "alert"
	AlertCancelled EventKind = "alert-cancelled"
	// Delivered (Message, Member, To) names one member that has a message of this one's. Undelivered (Message, Missing,
	// Reason, To) comes once, when the message is given up, and names those who may not have it.
	Delivered   EventKind = "delivered"
	Undelivered EventKind = "undelivered"

	// Gateway (Member) says which gateway now joins the direct channel to the network call. No Member means none.
	Gateway EventKind = "gateway"
	// Listening (Member, To, Emergency) says whose Voice follows. No Member means that the speaker is free. It comes
	// only where there is a choice: on a Device with several groups, and in a client with private calls.
	Listening EventKind = "listening"
	// PrivateBegan (Member) and PrivateEnded (Member, Reason) report a private call beside the group's, whoever called.
	PrivateBegan EventKind = "private-began"
	PrivateEnded EventKind = "private-ended"
	// Failed (Reason, Via) says that one of a Device's handsets (Via is "direct") or clients has ended for good, and
	// that its Close returns why. The group stays on the device if it still has the other.
	Failed EventKind = "failed"
)

// Event is something for the application.
type Event struct {
	Kind EventKind `json:"event"`
	// Reason is for people, and its words may change. Programs use Cause.
	Reason string `json:"reason,omitempty"`
	// Member is a name from the roster, or else "#" and the member's identity.
	Member   string `json:"member,omitempty"`
	Sequence uint16 `json:"sequence,omitempty"`
	Payload  []byte `json:"payload,omitempty"`
	// Via is "direct", "unicast", "mbms" or the last relay's name.
	Via     string   `json:"via,omitempty"`
	Hops    int      `json:"hops,omitempty"`
	Served  []string `json:"served,omitempty"`
	Channel *Channel `json:"channel,omitempty"`

	// At is when it happened, by the computer's clock.
	At    time.Time `json:"at,omitzero"`
	Cause Cause     `json:"cause,omitempty"`
	// Refusal is the cell's own cause.
	Refusal lte.Cause `json:"refusal,omitzero"`

	// Group is the name of the one that it happened in. It is empty for a Notice about the whole radio, and in a client
	// that has no group.
	Group string `json:"group,omitempty"`
	// Emergency marks a burst's Granted, Resumed, Taken, Voice and Listening.
	Emergency bool `json:"emergency,omitempty"`
	// To is the one member for whom a burst or a message is meant. It is empty if that is the group.
	To string `json:"to,omitempty"`
	// Message is what SendText, SendPosition, Alert or CancelAlert returned.
	Message  MessageID     `json:"message,omitempty"`
	Missing  []string      `json:"missing,omitempty"`
	Position *lte.Position `json:"position,omitempty"`
}

func eventOf(e *ue.Event, group string) Event {
	return Event{
		Kind: EventKind(e.Kind), At: e.At, Cause: Cause(e.Cause), Reason: e.Reason, Refusal: e.Refusal,
		Member: e.Member, Sequence: e.Sequence, Payload: e.Payload, Via: e.Via, Hops: e.Hops, Served: e.Served,
		Channel: (*Channel)(e.Channel), Group: group, Emergency: e.Emergency, To: e.To,
		Message: MessageID(e.Message), Missing: e.Missing, Position: e.Position,
	}
}

// Channel is the direct channel that a handset is on.
type Channel struct {
	lte.Channel
	Kind lte.Kind `json:"kind"`
	// Outcome and Cause say whether it is undersized, and why.
	Outcome lte.Outcome `json:"outcome"`
	Cause   lte.Cause   `json:"cause,omitempty"`
	// Until is zero for the preconfigured channel, which has no identity either.
	Until time.Time `json:"until,omitzero"`
	// ListenOnly is set after a handover, until the new cell has confirmed the blocks.
	ListenOnly bool `json:"listen_only,omitempty"`
}

// Counters count what a handset has sent and dropped.
type Counters struct {
	// These messages were dropped: not messages at all, another group's, failing authentication, or seen before.
	Malformed uint64 `json:"malformed"`
	Foreign   uint64 `json:"foreign"`
	Forged    uint64 `json:"forged"`
	Replayed  uint64 `json:"replayed"`
	// These frames went on the air, or waited too long for it.
	Sent    uint64 `json:"sent"`
	Relayed uint64 `json:"relayed"`
	Late    uint64 `json:"late"`
	// Unread events were dropped because the application was too far behind.
	Unread uint64 `json:"unread"`
}
