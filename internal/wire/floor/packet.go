// Package floor encodes the RTCP APP packets of a group call: floor control and MBMS subchannel control from 3GPP
// TS 24.380, and Talkaround's own packets for dormancy, liveness and lost frames.
//
// One struct, [Packet], holds any message, and the codec sends whichever of its fields are set. So to add a message:
//
//  1. In packet.go, add a constant of [Type] among those of its APP name, and its name in typeNames.
//  2. If it has a new field, add that to Packet. In fields.go, give the field an identifier and a row in its family's
//     table: floorFields, subchannelFields or ownFields.
//  3. In floor_test.go, add an example to messages, and run go test -update to pin its bytes.
//
// The header and the loop over the fields are in codec.go, which stays as it is.
package floor

import (
	"fmt"
	"net/netip"

	"github.com/talkaround-lte/talkaround/lte"
)

// Type is an APP packet's name and subtype together: the high byte picks the name, and the low byte is the subtype.
// A subtype has five bits. Under the name MCPT the highest of them is Packet.WantsAck, which leaves 0 to 15.
type Type uint16

// Floor control, under the name MCPT.
const (
	Request              Type = 0
	Granted              Type = 1
	Taken                Type = 2
	Deny                 Type = 3
	Release              Type = 4
	Idle                 Type = 5
	Revoke               Type = 6
	QueuePositionRequest Type = 8
	QueuePositionInfo    Type = 9
	Ack                  Type = 10
)

// Subchannel control, under the name MCMC.
const (
	Map Type = 0x100 + iota
	Unmap
)

// Our own packets, under the name TKRD.
const (
	AreYouThere Type = 0x200 + iota // the server checks, or wakes, a participant
	Here                            // the answer to AreYouThere
	Ask                             // a client asks whether it is still in the call
	Standing                        // the answer to Ask; also sent to a removed member
	Sleep                           // the group has become dormant
	Error                           // the server could not use a participant's packet
	Summary                         // which frames a burst that has ended had
	Resend                          // a listener asks for frames that the bearer has lost
)

// Version is the version of our own packets.
const Version = 1

var typeNames = map[Type]string{
	Request:              "Floor Request",
	Granted:              "Floor Granted",
	Taken:                "Floor Taken",
	Deny:                 "Floor Deny",
	Release:              "Floor Release",
	Idle:                 "Floor Idle",
	Revoke:               "Floor Revoke",
	QueuePositionRequest: "Floor Queue Position Request",
	QueuePositionInfo:    "Floor Queue Position Info",
	Ack:                  "Floor Ack",
	Map:                  "Map Group To Bearer",
	Unmap:                "Unmap Group To Bearer",
	AreYouThere:          "Are You There",
	Here:                 "Here",
	Ask:                  "Ask",
	Standing:             "Standing",
	Sleep:                "Sleep",
	Error:                "Error",
	Summary:              "Summary",
	Resend:               "Resend",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("%s subtype %d", t.family().name, uint8(t))
}

// MarshalText gives the name of the message.
func (t Type) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// Cause is the reason in a Deny or a Revoke, which number theirs separately.
type Cause uint16

// The causes of Deny.
const (
	DenyTaken       Cause = 1
	DenyInternal    Cause = 2
	DenyAlone       Cause = 3
	DenyRetryLater  Cause = 4
	DenyReceiveOnly Cause = 5
	DenyNoResources Cause = 6
	DenyQueueFull   Cause = 7
)

// The causes of Revoke.
const (
	RevokeAlone        Cause = 1
	RevokeTooLong      Cause = 2
	RevokeNoPermission Cause = 3
	RevokePreempted    Cause = 4
	RevokeNoResources  Cause = 6
)

var reasons = map[Type]map[Cause]string{
	Deny: {
		DenyTaken:       "another has the floor",
		DenyInternal:    "server error",
		DenyAlone:       "only one participant",
		DenyRetryLater:  "retry later",
		DenyReceiveOnly: "listen only",
		DenyNoResources: "no resources",
		DenyQueueFull:   "queue full",
	},
	Revoke: {
		RevokeAlone:        "only one participant",
		RevokeTooLong:      "talked too long",
		RevokeNoPermission: "no permission",
		RevokePreempted:    "pre-empted",
		RevokeNoResources:  "no resources",
	},
}

// Indicator is the Floor Indicator's set of bits.
type Indicator uint16

// The bits of an Indicator.
const (
	Normal        Indicator = 0x8000
	Emergency     Indicator = 0x1000
	ImminentPeril Indicator = 0x0800
	Queueing      Indicator = 0x0400
)

// Status is where a client stands in a call.
type Status uint8

// The values of Status.
const (
	In      Status = 1 // in the call, which is awake
	Asleep  Status = 2 // in the call, which is dormant
	Out     Status = 3 // not in the call; it may join again
	Removed Status = 4 // no longer a member of the group
)

// Sequence numbers the changes of a floor. Zero means that a packet has none.
type Sequence uint16

// Next is the following number, which passes over zero when it wraps.
func (s Sequence) Next() Sequence { return max(s+1, 1) }

// Before reports whether both numbers are present and s is the older. They wrap, so the older is the one that
// is at most half the range behind.
func (s Sequence) Before(other Sequence) bool {
	const halfRange = 1 << 15
	return s != 0 && other != 0 && s-other >= halfRange
}

// Subchannel says where a group's packets are on a bearer. The lines count
// the m-lines of the announcement's SDP from 1; 0 means none.
type Subchannel struct {
	AudioLine uint8      `json:"audio_line"`
	FloorLine uint8      `json:"floor_line"`
	FloorPort uint16     `json:"floor_port,omitempty"`
	MediaPort uint16     `json:"media_port"`
	Address   netip.Addr `json:"address"`
}

// Frames is a run of one talker's RTP sequence numbers, which may wrap.
type Frames struct {
	First uint16 `json:"first"`
	Count uint16 `json:"count"`
}

// Has reports whether a number is in the run.
func (f Frames) Has(sequence uint16) bool { return sequence-f.First < f.Count }

// Field is a field that this package does not interpret.
type Field struct {
	ID    uint8  `json:"id"`
	Value []byte `json:"value"`
}

// Packet is any of the messages. A field with its zero value is not sent.
type Packet struct {
	Type Type `json:"message"`
	// WantsAck asks for a Floor Ack.
	WantsAck bool `json:"wants_ack,omitempty"`
	// SSRC is the sender's.
	SSRC uint32 `json:"ssrc"`

	Priority lte.FloorPriority `json:"priority,omitempty"`
	// Seconds is how long the granted party may talk.
	Seconds uint16 `json:"duration_s,omitempty"`
	Cause   Cause  `json:"cause,omitempty"`
	// Phrase goes with Cause, and is the text of an Error.
	Phrase string `json:"phrase,omitempty"`
	// Position counts from 1 at the head of the queue, and goes with QueuePriority.
	Position      uint8             `json:"queue_position,omitempty"`
	QueuePriority lte.FloorPriority `json:"queue_priority,omitempty"`
	QueueSize     uint16            `json:"queue_size,omitempty"`
	QueuedUser    string            `json:"queued_user,omitempty"`
	// Talker is the granted party's URI.
	Talker     string `json:"granted_party,omitempty"`
	TalkerSSRC uint32 `json:"granted_ssrc,omitempty"`
	// ListenOnly withholds the permission to request the floor.
	ListenOnly bool      `json:"listen_only,omitempty"`
	User       string    `json:"user,omitempty"`
	Sequence   Sequence  `json:"sequence,omitempty"`
	Indicator  Indicator `json:"indicator,omitempty"`
	// Source and Acked are sent in every Ack: 0 from a participant or 2 from
	// the server, and the subtype that is acknowledged.
	Source uint16 `json:"source,omitempty"`
	Acked  uint8  `json:"acknowledges,omitempty"`

	// Group is the URI of the group that is mapped or unmapped.
	Group      string     `json:"group,omitempty"`
	TMGI       lte.TMGI   `json:"tmgi,omitzero"`
	Subchannel Subchannel `json:"subchannel,omitzero"`
	// Legacy selects the name MCCP, which Release 13 first gave to MCMC.
	Legacy bool `json:"legacy,omitempty"`

	Status Status `json:"status,omitempty"`
	// Frames goes with TalkerSSRC.
	Frames Frames `json:"frames,omitzero"`

	Unknown []Field `json:"unknown_fields,omitempty"`
}

// Name is the message's name, such as "Floor Taken".
func (p Packet) Name() string { return p.Type.String() }

// Reason gives the cause of a Deny or a Revoke in words.
func (p Packet) Reason() string {
	if reason, ok := reasons[p.Type][p.Cause]; ok {
		return reason
	}
	return fmt.Sprintf("cause %d", p.Cause)
}
