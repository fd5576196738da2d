// Package model holds what passes between cores, stores and views: the directory of users and groups, usage records,
// and snapshots. Packages directory, agent and ptt give these types public names, so their exported fields and methods
// are promised for good.
package model

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// Role is a cell's part in a channel.
type Role string

// The roles.
const (
	Origin    Role = "origin"
	Extension Role = "extension"
)

// Ending is why a cell stopped holding some blocks.
type Ending string

// The endings.
const (
	EndedByEnd        Ending = "end"
	EndedByExpiry     Ending = "expiry"
	EndedByEmpty      Ending = "empty"
	EndedByPreemption Ending = "pre-empted"
	EndedByChange     Ending = "modified"
	EndedByOriginLoss Ending = "origin-lost"
)

// ChannelUse records one allocation or refusal in one cell. A change of blocks, MCS or role starts a new one.
// A record is given again, whole, each time that it changes.
type ChannelUse struct {
	Cell string `json:"cell"`
	// Serial tells the cell's records apart, also across restarts.
	Serial  uint64      `json:"serial"`
	Group   string      `json:"group"`
	Role    Role        `json:"role"`
	Outcome lte.Outcome `json:"outcome"`
	Cause   lte.Cause   `json:"cause,omitempty"`
	// Channel holds only the group and the MCS asked for in a refusal.
	Channel lte.Channel `json:"channel"`
	// From and Until bound the time in which the blocks are held, and may lie a moment ahead. Until is zero while no
	// end is decided. Both are the time of a refusal.
	From    time.Time `json:"from"`
	Until   time.Time `json:"until,omitzero"`
	EndedBy Ending    `json:"ended_by,omitempty"`
	// Shared says that a neighbour cell had lent some of the blocks to another group, for some of that time.
	Shared bool `json:"shared,omitempty"`
	// Emergency says that the group had one for some of that time.
	Emergency bool `json:"emergency,omitempty"`
	// Asker is the member that asked for the channel, or that was refused. It is empty if the cell doesn't know.
	Asker string `json:"asker,omitempty"`
	// Looks counts the talker's subframes that the cell has looked at, and Sightings those with the group's signal.
	Looks     int `json:"looks,omitempty"`
	Sightings int `json:"sightings,omitempty"`
}

// Key is the same for every version of one record.
func (u ChannelUse) Key() string { return fmt.Sprintf("%s/%016x", u.Cell, u.Serial) }

// Note is one line of a timeline.
type Note struct {
	At    time.Time `json:"at"`
	Cell  string    `json:"cell,omitempty"`
	Group string    `json:"group,omitempty"`
	Text  string    `json:"text"`
	// Warning marks what an operator should act on.
	Warning bool `json:"warning,omitempty"`
}
