package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// Kind is what has happened.
type Kind string

// The kinds. Package ueside exports them, and says which fields each has.
const (
	Tuned   Kind = "tuned"
	Untuned Kind = "untuned"
	Refused Kind = "refused"
	Notice  Kind = "notice"

	Granted Kind = "granted"
	Resumed Kind = "resumed"
	Denied  Kind = "denied"
	Revoked Kind = "revoked"
	Queued  Kind = "queued"
	Warned  Kind = "warned"
	Heard   Kind = "heard"
	Unheard Kind = "unheard"
	Taken   Kind = "taken"
	Idle    Kind = "idle"

	Voice    Kind = "voice"
	Datagram Kind = "datagram"
	Message  Kind = "message"
	WrongKey Kind = "wrong-key"
	Routed   Kind = "routed"
	Relaying Kind = "relaying"

	Joined   Kind = "joined"
	Dropped  Kind = "dropped"
	FellBack Kind = "fell-back"
	Returned Kind = "returned"

	GroupMessage   Kind = "group-message"
	Position       Kind = "position"
	Alert          Kind = "alert"
	AlertCancelled Kind = "alert-cancelled"
	Delivered      Kind = "delivered"
	Undelivered    Kind = "undelivered"

	Gateway   Kind = "gateway"
	Listening Kind = "listening"
)

// ViaDirect is the Via of a talker who is heard on the direct link with no relay.
const ViaDirect = "direct"

// Event is something for the application.
type Event struct {
	At time.Time
	// Group is zero for the radio's notices, and for a call that has no direct channel.
	Group lte.GroupID
	// Path says whether it happened in the network call or on the direct link.
	Path Path
	// Call is the one that it belongs to, on either path, or nil.
	Call *Call
	Kind Kind

	// Cause and Reason say why, for programs and for people. Refusal is the cell's own cause.
	Cause   cause.Cause
	Reason  string
	Refusal lte.Cause

	Member   string
	Sequence uint16
	Payload  []byte
	Via      string
	Hops     int
	Served   []string
	Channel  *Channel

	// Emergency marks a burst's Granted, Resumed, Taken and Voice.
	Emergency bool
	// Priority is the talker's, in a call's Taken for a gateway.
	Priority lte.FloorPriority
	// To is the one member for whom a burst or a letter is meant, or empty if that is the group.
	To string
	// Message names the member's own letter in Delivered and Undelivered, and Missing those who may not have it.
	Message MessageID
	Missing []string
	// Letter names another member's.
	Letter   post.ID
	Position *lte.Position
}

var linkKinds = [...]Kind{
	directlink.Granted:   Granted,
	directlink.Denied:    Denied,
	directlink.Revoked:   Revoked,
	directlink.Warned:    Warned,
	directlink.Heard:     Heard,
	directlink.Unheard:   Unheard,
	directlink.Taken:     Taken,
	directlink.Idle:      Idle,
	directlink.Frame:     Voice,
	directlink.Text:      Message,
	directlink.Routed:    Routed,
	directlink.Relaying:  Relaying,
	directlink.Gateway:   Gateway,
	directlink.Unbridged: Notice,
}

var linkCauses = map[directlink.Reason]cause.Cause{
	directlink.Busy:       cause.Busy,
	directlink.Preempted:  cause.Preempted,
	directlink.ListenOnly: cause.ListenOnly,
	directlink.NoChannel:  cause.NoChannel,
	directlink.TooLong:    cause.TooLong,
	directlink.LetGo:      cause.LetGo,
}

// translate gives names to the identities in an event of the direct link.
func (r Roster) translate(e *directlink.Event) Event {
	event := Event{
		Kind:      linkKinds[e.Kind],
		Reason:    string(e.Reason),
		Member:    r.name(e.Member),
		Sequence:  e.Sequence,
		Payload:   e.Payload,
		Via:       ViaDirect,
		Hops:      e.Hops,
		Emergency: e.Emergency,
		To:        r.name(e.To),
	}
	if e.Kind == directlink.Unbridged {
		event.Cause = cause.Unbridged
		event.Reason = "the gateway has not got this burst into the network call, so only those in earshot hear it"
	}
	if e.Reason != "" {
		event.Cause = linkCauses[e.Reason]
	}
	if e.Datagram {
		event.Kind = Datagram
	}
	if e.Via == 0 || e.Via != e.Member || e.Hops > 1 {
		event.Via = r.name(e.Via)
	}
	for _, id := range e.Served {
		event.Served = append(event.Served, r.name(id))
	}
	return event
}

func refusal(why lte.Cause) Event {
	return Event{Kind: Refused, Cause: cause.OfRefusal(why), Reason: why.String(), Refusal: why}
}
