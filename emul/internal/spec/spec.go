// Package spec is a scenario as its file has it. docs/scenarios.md explains each key.
package spec

import (
	"time"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// Scenario has been checked, and its words put in lower case.
type Scenario struct {
	Version  int           `yaml:"version"`
	Duration time.Duration `yaml:"duration,required"`
	Seed     uint64        `yaml:"seed"`
	PLMN     lte.PLMN      `yaml:"plmn"`
	// Policy is for the cells that name none.
	Policy  string        `yaml:"policy"`
	X2Delay time.Duration `yaml:"x2_delay"`
	Faults  Faults        `yaml:"faults"`
	Radio   Radio         `yaml:",inline"`
	Cells   []Cell        `yaml:"cells"`
	UEs     []UE          `yaml:"ues"`
	Groups  []Group       `yaml:"groups"`
	// Links is nil when propagation decides who hears whom.
	Links  []Link  `yaml:"links"`
	Events []Event `yaml:"events"`
	// Generate is nil when the lists above are whole. Otherwise Drawn adds to them.
	Generate *Generate `yaml:"generate"`

	// BroadcastFrom and KeepBearers are the server's. BroadcastFrom is zero for its default.
	BroadcastFrom config.CountOrAuto `yaml:"broadcast_from"`
	KeepBearers   []KeptArea         `yaml:"keep_bearers"`

	source source
	// withoutCommand is nil unless a cell names the policy "command".
	withoutCommand error
}

// KeptArea is a service area whose bearers stay up from a time in the run.
type KeptArea struct {
	Area  uint16        `yaml:"area,required"`
	Start time.Duration `yaml:"start"`
}

// Faults are the chances that a datagram between a UE and the network is lost, doubled, or held back.
type Faults struct {
	Loss      float64 `yaml:"loss"`
	Duplicate float64 `yaml:"duplicate"`
	Reorder   float64 `yaml:"reorder"`
	// Until ends them, unless it is zero.
	Until time.Duration `yaml:"until"`
}

// Point is east and north of the origin.
type Point [2]lte.Metres

// Cell is a base station with its agent.
type Cell struct {
	Name        string        `yaml:"name,required"`
	At          Point         `yaml:"at"`
	PRB         lte.Bandwidth `yaml:"prb" default:"25"`
	Load        lte.Share     `yaml:"load"`
	FrameOffset lte.Subframe  `yaml:"frame_offset"`
	Neighbours  []string      `yaml:"neighbours"`
	MBMS        string        `yaml:"mbms" default:"split"`
	Area        uint16        `yaml:"area" default:"1"`
	Range       lte.Metres    `yaml:"range" default:"10000"`
	Uplink      lte.EARFCN    `yaml:"ul_earfcn" default:"21350"`
	// Phones is how many ordinary phones get places from the seed. PhonesAt adds others.
	Phones   int     `yaml:"phones"`
	PhonesAt []Point `yaml:"phones_at"`
	// Clock is false for a cell that shares none with its neighbours.
	Clock   bool          `yaml:"clock" default:"true"`
	Lending agent.Lending `yaml:",inline"`
}

// The values of Cell.MBMS.
const (
	Split  = "split"
	Single = "single"
	Off    = "off"
)

// NoCell is the value of UE.Cell for one that is off network.
const NoCell = "none"

// UE is a device, with the handset that runs on it.
type UE struct {
	Name  string `yaml:"name,required"`
	At    Point  `yaml:"at"`
	Cell  string `yaml:"cell"`
	Relay bool   `yaml:"relay" default:"true"`
	// Unmodified has a modem that can't read our SIB off the air, tell or choose its cell, or receive MBMS.
	Unmodified bool `yaml:"unmodified"`
	// Prepare has the channel extended into the next cell before a handover.
	Prepare bool `yaml:"prepare" default:"true"`
	// AnnounceEvery must be well under its cell's member_timeout.
	AnnounceEvery time.Duration `yaml:"announce_every" default:"10s"`
	// Gateway joins the calls of its network groups to their direct channels.
	Gateway bool `yaml:"gateway"`
	// Scan gives it one speaker. The first of its groups is selected at the start.
	Scan bool `yaml:"scan"`
}

// Group is a talk group.
type Group struct {
	Name     string       `yaml:"name,required"`
	Mode     string       `yaml:"mode" default:"direct"`
	Priority lte.Priority `yaml:"priority" default:"5"`
	Members  []Member     `yaml:"members,required"`

	RelaySets int        `yaml:"relay_sets" default:"3"`
	Pin       *agent.Pin `yaml:"pin"`
	HopLimit  int        `yaml:"hop_limit" default:"4"`
	Threshold int        `yaml:"threshold" default:"10"`
	Choice    string     `yaml:"choice" default:"hops"`
	Setup     string     `yaml:"setup" default:"accept"`
	KeepAlive bool       `yaml:"keep_alive"`
	// Preconfigured is filled in for a group that names none.
	Preconfigured lte.PreconfiguredChannel `yaml:"preconfigured_channel"`
	Enders        []string                 `yaml:"enders"`
	NoEmergency   bool                     `yaml:"no_emergency"`

	// Standby keeps the members registered and out of the call until the first of them presses.
	Standby    bool             `yaml:"standby"`
	Secure     bool             `yaml:"secure"`
	Queueing   bool             `yaml:"queueing"`
	WakeQuorum int              `yaml:"wake_quorum"`
	Gateways   []string         `yaml:"gateways"`
	Timers     model.CallTimers `yaml:",inline"`
}

// The values of Group.Mode, Group.Choice and Group.Setup that are not the default.
const (
	Network       = "network"
	ByQuantity    = "quantity"
	SetupRequests = "request"
)

// Member may be written as its name alone.
type Member struct {
	Name     string            `yaml:"name,required"`
	Priority lte.FloorPriority `yaml:"priority" default:"1"`
}

// UnmarshalText reads a name.
func (m *Member) UnmarshalText(text []byte) error {
	m.Name = string(text)
	return nil
}

// Link is two UEs that hear each other.
type Link struct {
	A      string       `yaml:"a,required,positional"`
	B      string       `yaml:"b,required,positional"`
	Margin lte.Decibels `yaml:"margin,required,positional"`
}

// Event is something that happens. Each action takes some of the keys.
type Event struct {
	At        time.Duration `yaml:"at,required"`
	Do        string        `yaml:"do,required"`
	UE        string        `yaml:"ue"`
	Group     string        `yaml:"group"`
	Cell      string        `yaml:"cell"`
	Cells     []string      `yaml:"cells"`
	Kind      lte.Kind      `yaml:"kind"`
	Kbps      lte.Kbps      `yaml:"kbps" default:"24"`
	MCS       lte.MCS       `yaml:"mcs" default:"7"`
	For       time.Duration `yaml:"for"`
	To        Point         `yaml:"to"`
	Speed     float64       `yaml:"speed"`
	Peer      string        `yaml:"peer"`
	Margin    *lte.Decibels `yaml:"margin"`
	Text      string        `yaml:"text"`
	Emergency bool          `yaml:"emergency"`
}

// QoS returns what a request asks for.
func (e Event) QoS() lte.QoS { return lte.QoS{Kind: e.Kind, Rate: e.Kbps, MCS: e.MCS, Duration: e.For} }
