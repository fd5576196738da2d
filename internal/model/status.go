package model

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// CellStatus is what an agent knows of its cell at one moment.
type CellStatus struct {
	Name string `json:"name"`
	// Connected is false while the cell's control socket is down. The cell's own figures are then the last known.
	Connected    bool         `json:"connected"`
	Software     string       `json:"software,omitempty"`
	Capabilities []string     `json:"capabilities"`
	ECGI         lte.ECGI     `json:"ecgi"`
	Layout       lte.Layout   `json:"layout"`
	Subframe     lte.Subframe `json:"subframe"`
	Load         lte.Share    `json:"load"`
	Guaranteed   lte.Share    `json:"guaranteed_load"`
	UEs          int          `json:"ues"`
	SIBPages     int          `json:"sib_pages"`
	// Pool is the PRBs that are reserved all the time, if any are.
	Pool lte.PRBRange `json:"pool,omitzero"`
	// PowerCapped says that the channels' power is capped, since the cell or a neighbour has ordinary traffic.
	PowerCapped bool `json:"power_capped,omitempty"`

	Channels   []ChannelStatus   `json:"channels"`
	Members    []MemberStatus    `json:"members"`
	Neighbours []NeighbourStatus `json:"neighbours"`
	Bearers    []BearerLoad      `json:"bearers"`
	// Counters holds how often each thing was refused or dropped since the agent started.
	Counters map[string]uint64 `json:"counters"`
}

// BearerLoad is what an MBMS bearer has carried in the cell.
type BearerLoad struct {
	TMGI      lte.TMGI `json:"tmgi"`
	Packets   uint64   `json:"packets"`
	Dropped   uint64   `json:"dropped"`
	Subframes uint64   `json:"subframes_used"`
}

// ChannelStatus is a channel that the cell holds.
type ChannelStatus struct {
	Group    string       `json:"group"`
	Priority lte.Priority `json:"priority"`
	Role     Role         `json:"role"`
	Outcome  lte.Outcome  `json:"outcome"`
	Cause    lte.Cause    `json:"cause,omitempty"`
	Channel  lte.Channel  `json:"channel"`
	Expires  time.Time    `json:"expires"`
	// Origin names the neighbour that an extension comes from.
	Origin string `json:"origin,omitempty"`
	// Extensions names the neighbours that hold an origin's blocks.
	Extensions []string `json:"extensions,omitempty"`
	// Emergency says that the group has one now, so that its channel outranks every priority.
	Emergency bool `json:"emergency,omitempty"`
}

// MemberStatus is a member that is registered in the cell.
type MemberStatus struct {
	Group string `json:"group"`
	Name  string `json:"name"`
	// RNTI is zero while the member is idle.
	RNTI  lte.RNTI          `json:"rnti"`
	TA    lte.TimingAdvance `json:"ta"`
	Heard time.Time         `json:"heard"`
}

// NeighbourStatus is one X2 neighbour.
type NeighbourStatus struct {
	Name string `json:"name"`
	// Up is true once X2 Setup has succeeded.
	Up   bool     `json:"up"`
	ECGI lte.ECGI `json:"ecgi,omitzero"`
	// Extends is true when the neighbour speaks Talkaround's extension procedures.
	Extends bool `json:"extends"`
	// Obstacle is why no channel can be shared with the neighbour.
	Obstacle lte.Cause `json:"obstacle,omitempty"`
	// FrameOffset is how many subframes the neighbour's count is ahead, modulo the period.
	FrameOffset int `json:"frame_offset"`
	// Load is the share of the uplink in use in its busiest cell on our carrier, or nil without a recent report.
	Load *lte.Share `json:"load,omitempty"`
}
