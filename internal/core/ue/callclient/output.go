package callclient

import (
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// Kind is what has happened. The names are those of ueside.EventKind.
type Kind string

// The kinds.
const (
	Joined   Kind = "joined"    // the client is in the call with Member, a group or a user
	Dropped  Kind = "dropped"   // it is out of the call
	Granted  Kind = "granted"   // the user may talk
	Denied   Kind = "denied"    // a press has ended before its grant
	Revoked  Kind = "revoked"   // a burst has ended with the key still down
	Queued   Kind = "queued"    // a press waits its turn at the server
	Warned   Kind = "warned"    // the burst is near its time limit
	Taken    Kind = "taken"     // Member has started to talk
	Idle     Kind = "idle"      // Member has stopped
	Voice    Kind = "voice"     // a frame of Member's speech has come
	Routed   Kind = "routed"    // Member's speech has started to come by the route in Via
	WrongKey Kind = "wrong-key" // none of the keys opens Member's speech
)

// Event is something for the application.
type Event struct {
	Kind Kind
	// Reason gives the reason for Denied, Revoked and Dropped in words.
	Reason string
	Member string
	// Cause goes with each Reason.
	Cause cause.Cause
	// Sequence and Payload are a Voice frame's.
	Sequence uint16
	Payload  []byte
	// Via is "unicast" or "mbms".
	Via string
}

// The values of Event.Via.
const (
	viaUnicast = "unicast"
	viaMBMS    = "mbms"
)

// Output is what a Client has to say.
type Output struct {
	Packets []packet.Packet
	Events  []Event
	Lists   []List
	// Fatal is set when the server has refused the login or the call, which trying again won't cure.
	Fatal string
}

// An outbox collects the output of all the parts, in order. They only add to it.
type outbox struct{ waiting Output }

func (o *outbox) send(p packet.Packet) { o.waiting.Packets = append(o.waiting.Packets, p) }
func (o *outbox) emit(e Event)         { o.waiting.Events = append(o.waiting.Events, e) }
func (o *outbox) answer(l List)        { o.waiting.Lists = append(o.waiting.Lists, l) }
func (o *outbox) fail(words string)    { o.waiting.Fatal = words }

func (o *outbox) drain() Output {
	out := o.waiting
	o.waiting = Output{}
	return out
}
