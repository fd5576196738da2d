package model

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// RecordKind is what a usage record is of.
type RecordKind string

// The kinds.
const (
	// CallRecord is one user's stay in a call, in one cell.
	CallRecord RecordKind = "call"
	// TalkRecord is one talk burst.
	TalkRecord RecordKind = "talk"
	// ChannelRecord is one allocation or refusal of a direct channel, in one cell.
	ChannelRecord RecordKind = "channel"
	// AlertRecord is one member's alert, from when the server learns of it until it is cancelled.
	AlertRecord RecordKind = "alert"
)

// Record is a usage record. It is given when it begins, and again, whole, when it changes or ends.
type Record struct {
	ID    string     `json:"id"`
	Kind  RecordKind `json:"kind"`
	Node  string     `json:"node"`
	Group string     `json:"group"`
	User  string     `json:"user,omitempty"`
	Cell  string     `json:"cell,omitempty"`
	From  time.Time  `json:"from"`
	// Until is zero while it lasts, and stays so if its node dies.
	Until time.Time `json:"until,omitzero"`
	// Frames counts what the user said, and Heard what was forwarded in the call from others meanwhile.
	Frames    int  `json:"frames,omitempty"`
	Heard     int  `json:"frames_heard,omitempty"`
	Emergency bool `json:"emergency,omitempty"`

	// The rest is only in a ChannelRecord. ChannelUse explains it. User is its Asker.
	Role    Role        `json:"role,omitempty"`
	Outcome string      `json:"outcome,omitempty"`
	Blocks  *lte.Blocks `json:"blocks,omitempty"`
	Kbps    lte.Kbps    `json:"kbps,omitempty"`
	EndedBy string      `json:"ended_by,omitempty"`
	// Used is nil in a refusal, and in a record from a release that watched no channel.
	Used *Use `json:"used,omitempty"`
}

// Seconds is how long it lasted, or zero while it does.
func (r Record) Seconds() float64 { return max(r.Until.Sub(r.From), 0).Seconds() }

// Record returns the use as a usage record.
func (u ChannelUse) Record() Record {
	r := Record{
		ID: u.Key(), Kind: ChannelRecord, Group: u.Group, User: u.Asker, Cell: u.Cell, From: u.From, Until: u.Until,
		Role: u.Role, Outcome: u.Outcome.String(), EndedBy: string(u.EndedBy),
	}
	if u.Outcome != lte.Refused {
		r.Blocks = new(u.Channel.Shape.Blocks())
		r.Kbps = u.Channel.Shape.Rate()
		r.Used = new(u.Used())
	}
	return r
}
