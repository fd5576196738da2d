package model

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// RecordKind says what a CallRecord accounts for.
type RecordKind string

// The kinds of call record.
const (
	// RecordStay is a user's time in a call from one cell. A long stay is cut
	// into several records, so that a node's death loses little of it.
	RecordStay RecordKind = "stay"
	// RecordBurst is one turn on the floor.
	RecordBurst RecordKind = "burst"
)

// CallRecord is a usage record of a network call. It is made once, when what
// it accounts for is over, and never changes.
type CallRecord struct {
	// ID is unique among all nodes and their restarts.
	ID   string     `json:"id"`
	Kind RecordKind `json:"kind"`
	Node string     `json:"node"`
	// Call is the same in all records of one call.
	Call string `json:"call"`
	// Group is the group's name, or the called user's in a private call.
	Group   string `json:"group"`
	Private bool   `json:"private,omitempty"`
	User    string `json:"user"`
	// Cell is the ECGI that the user reported, if any.
	Cell  string    `json:"cell,omitempty"`
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Talked and Listened are the parts of a stay in which the user, or
	// somebody else, had the floor.
	Talked    time.Duration `json:"talked_ns"`
	Listened  time.Duration `json:"listened_ns"`
	Frames    int           `json:"frames,omitempty"`
	Emergency bool          `json:"emergency,omitempty"`
	EndedBy   string        `json:"ended_by"`
}

// CallNote is something that happened on the server, for logs and timelines.
type CallNote struct {
	At    time.Time `json:"at"`
	Group string    `json:"group,omitempty"`
	User  string    `json:"user,omitempty"`
	Text  string    `json:"text"`
}

// ServerStatus is a snapshot of one group-call node.
type ServerStatus struct {
	Node       string         `json:"node"`
	Registered int            `json:"registered"`
	Groups     []GroupStatus  `json:"groups"`
	Bearers    []BearerStatus `json:"bearers"`
	Counters   CallCounters   `json:"counters"`
}

// CallState is what a group is doing.
type CallState string

// The states of a group.
const (
	CallEmpty     CallState = "empty"
	CallElsewhere CallState = "elsewhere" // on another node
	CallIdle      CallState = "idle"
	CallTalking   CallState = "talking"
	CallAsleep    CallState = "asleep"
	CallWaking    CallState = "waking"
)

// GroupStatus is a snapshot of a group, or of a private call.
type GroupStatus struct {
	Name         string              `json:"name"`
	Private      bool                `json:"private,omitempty"`
	Secure       bool                `json:"secure,omitempty"`
	State        CallState           `json:"state"`
	Members      int                 `json:"members"`
	Talker       string              `json:"talker,omitempty"`
	TalkingSince time.Time           `json:"talking_since,omitzero"`
	Emergency    bool                `json:"emergency,omitempty"`
	Queue        []string            `json:"queue,omitempty"`
	Participants []ParticipantStatus `json:"participants"`
}

// ParticipantStatus is a snapshot of one user in a call.
type ParticipantStatus struct {
	User     string            `json:"user"`
	Priority lte.FloorPriority `json:"priority"`
	Cell     string            `json:"cell,omitempty"`
	// Via is "unicast" or "mbms".
	Via   string    `json:"via"`
	Since time.Time `json:"since"`
}

// BearerStatus is a snapshot of an MBMS bearer as the server uses it.
type BearerStatus struct {
	TMGI lte.TMGI `json:"tmgi"`
	// Purpose is "floor", "media" or "shared".
	Purpose string   `json:"purpose"`
	Area    uint16   `json:"area"`
	Groups  []string `json:"groups"`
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
}
