package ue

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/meeting"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/beacon"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// GroupConfig is one member's place in one group. It is the only source of its parts' configurations.
type GroupConfig struct {
	Group  lte.GroupID
	Member lte.MemberID
	// Name is the member's. It may be empty if the roster has it.
	Name string
	// NoEmergency makes an emergency press an ordinary one, and refuses alerts.
	NoEmergency bool
	// Priority 0 only listens.
	Priority lte.FloorPriority
	Roster   Roster
	// Preconfigured is the group's channel off network. With zero, the group's identity implies one.
	Preconfigured lte.PreconfiguredChannel

	Credential    keys.Credential
	SignallingKey keys.Signalling
	// MediaKeys holds the key to send with, and then any others to accept.
	MediaKeys []keys.Media

	// Zero stands for the default in these.
	AnnounceEvery time.Duration
	TalkLimit     time.Duration
	Relay         Relay

	// NoWatch is for a group whose own link can't do what Config.CanWatch says.
	NoWatch bool

	Rand *rand.Rand
	// Shared is nil unless other members run in the same goroutine.
	Shared *Shared
}

// Shared saves the members of one group, who have the same keys, from each opening the same bytes. It changes nothing
// that they do, so long as the application leaves the payloads of events as they are.
type Shared struct {
	keyring *direct.Keyring
	entries *membership.Reader
	beacons beacon.Parser
}

// NewShared takes what each member's GroupConfig has.
func NewShared(group lte.GroupID, signalling keys.Signalling, media ...keys.Media) *Shared {
	return &Shared{keyring: direct.NewKeyring(group, media...), entries: membership.NewReader(signalling)}
}

// Relay is how routes are chosen. ueside.Relay has the same fields, and explains them.
type Relay struct {
	Refuse        bool
	HopLimit      int
	Threshold     lte.Decibels
	QuantityFirst bool
	Requests      bool
	KeepAlive     bool
}

func (cfg GroupConfig) membership() membership.Config {
	return membership.Config{
		Group:         cfg.Group,
		ID:            cfg.Member,
		Credential:    cfg.Credential,
		Reader:        cfg.Shared.entries,
		AnnounceEvery: cfg.AnnounceEvery,
		Rand:          cfg.Rand,
	}
}

func (cfg GroupConfig) meeting(g *Group) meeting.Config {
	return meeting.Config{
		ID:            cfg.Member,
		Preconfigured: g.preconfigured,
		Sealer:        g.link.Sealer(),
		Parser:        &cfg.Shared.beacons,
		CanWatch:      g.canWatch,
		Reserve:       g.reserveForBeacon,
		Rand:          cfg.Rand,
	}
}

func (cfg GroupConfig) link(g *Group) directlink.Config {
	r := cfg.Relay
	rule := relay.Rule{Threshold: int(math.Ceil(float64(r.Threshold))), QuantityFirst: r.QuantityFirst}
	return directlink.Config{
		Group:       cfg.Group,
		ID:          cfg.Member,
		Priority:    cfg.Priority,
		Keyring:     cfg.Shared.keyring,
		TalkLimit:   cfg.TalkLimit,
		Relay:       relay.Config{Rule: rule, HopLimit: r.HopLimit, Refuses: r.Refuse, Asks: r.Requests},
		KeepAlive:   r.KeepAlive,
		Rand:        cfg.Rand,
		Beacon:      func(at time.Time) []byte { return g.meeting.Copy(at) },
		Transmitter: transmitter{g},
	}
}
