package model

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// ServerStatus is a snapshot of one group-call node.
type ServerStatus struct {
	// Nodes lists all the servers that share a database.
	Nodes      []Node         `json:"nodes"`
	Registered int            `json:"registered"`
	Groups     []GroupStatus  `json:"groups"`
	Bearers    []BearerStatus `json:"bearers"`
	Counters   CallCounters   `json:"counters"`
	// Alerts are those that stand, the oldest first. Their groups need have no call.
	Alerts []AlertStatus `json:"alerts,omitempty"`
}

// AlertStatus is a snapshot of an alert that has not been cancelled.
type AlertStatus struct {
	Group string    `json:"group"`
	User  string    `json:"user"`
	Since time.Time `json:"since"`
	// Position is nil if the alert has none, or is Sealed: in a secure group only the members can read it.
	Position *lte.Position `json:"position,omitempty"`
	Sealed   bool          `json:"sealed,omitempty"`
	// Confirmed counts those of the Audience, the other members, who have it.
	Confirmed int `json:"confirmed"`
	Audience  int `json:"audience"`
}

// CallState is what a group is doing.
type CallState string

// The states of a group.
const (
	CallIdle    CallState = "idle"
	CallTalking CallState = "talking"
	CallAsleep  CallState = "asleep"
)

// GroupStatus is a snapshot of a group, or of a private call.
type GroupStatus struct {
	Name         string              `json:"name"`
	Private      bool                `json:"private,omitempty"`
	State        CallState           `json:"state"`
	Members      int                 `json:"members"`
	Talker       string              `json:"talker,omitempty"`
	TalkingSince time.Time           `json:"talking_since,omitzero"`
	Emergency    bool                `json:"emergency,omitempty"`
	Queue        []string            `json:"queue,omitempty"`
	Participants []ParticipantStatus `json:"participants"`
	// Through is the gateway by which the talker speaks, if it does.
	Through string `json:"through,omitempty"`
	Secure  bool   `json:"secure,omitempty"`
}

// ParticipantStatus is a snapshot of one user in a call.
type ParticipantStatus struct {
	User     string            `json:"user"`
	Priority lte.FloorPriority `json:"priority"`
	Cell     string            `json:"cell,omitempty"`
	// Via is "unicast" or "mbms".
	Via   string    `json:"via"`
	Since time.Time `json:"since"`
	// Gateway says that it acts for members on the direct channel too.
	Gateway bool `json:"gateway,omitempty"`
}

// BearerStatus is a snapshot of an MBMS bearer as the server uses it.
type BearerStatus struct {
	TMGI lte.TMGI `json:"tmgi"`
	// Purpose is "floor", "media" or "shared".
	Purpose string `json:"purpose"`
	// Cell is where it is on the air. A TMGI that serves several cells of its area is listed for each.
	Cell   lte.ECGI `json:"cell"`
	Area   uint16   `json:"area"`
	Groups []string `json:"groups"`
}

// CallCounters count from the start of the server.
type CallCounters struct {
	FramesIn        uint64 `json:"frames_in"`
	FramesUnicast   uint64 `json:"frames_unicast"`
	FramesBroadcast uint64 `json:"frames_broadcast"`
	// FramesRefused came from a participant without the floor, too fast, or
	// when the wake-up buffer was full.
	FramesRefused uint64 `json:"frames_refused"`
	Grants        uint64 `json:"grants"`
	Denials       uint64 `json:"denials"`
	Revokes       uint64 `json:"revokes"`
	// Malformed counts SIP, SDP, XML, RTCP and RTP that could not be read.
	Malformed uint64 `json:"malformed"`
	// Strangers counts floor messages and media from an address in no call.
	Strangers    uint64 `json:"strangers"`
	FailedLogins uint64 `json:"failed_logins"`
	// LettersIn counts texts, positions, alerts and cancels, each once. LettersOut counts every copy for a client.
	LettersIn  uint64 `json:"letters_in"`
	LettersOut uint64 `json:"letters_out"`
	// LettersConfirmed counts one for each letter and member that has it.
	LettersConfirmed uint64 `json:"letters_confirmed"`
	LettersRefused   uint64 `json:"letters_refused"`
	// Alerts counts those that were raised, and not their moves.
	Alerts uint64 `json:"alerts"`
}
