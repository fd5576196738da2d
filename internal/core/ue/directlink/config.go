package directlink

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// The defaults.
const (
	DefaultHopLimit  = 4
	DefaultThreshold = 10
	DefaultTalkLimit = 30 * time.Second
)

// Config is one membership. Zero stands for the default.
type Config struct {
	Group lte.GroupID
	ID    lte.MemberID
	// Priority is 0 for a member that only listens.
	Priority lte.FloorPriority
	// Keyring has the group's media keys.
	Keyring   *direct.Keyring
	TalkLimit time.Duration
	// Relay needs neither Self nor Rand.
	Relay relay.Config
	// KeepAlive holds routes between bursts.
	KeepAlive bool
	Rand      *rand.Rand
	// Beacon returns the body of a beacon that begins at the given time. Only SendBeacon needs it.
	Beacon func(at time.Time) []byte
	// Transmitter is nil for a link that has the radio to itself.
	Transmitter Transmitter
}

// A Transmitter is a radio that several links share. It can send one block in a subframe.
type Transmitter interface {
	// Reserve asks for the subframe that begins at the given time. If that is refused, what was to go in it waits
	// for its next slot. A message that was partly sent begins again, since receivers drop one with a gap in it.
	Reserve(at time.Time) bool
}

func (c Config) withDefaults() Config {
	c.TalkLimit = cmp.Or(c.TalkLimit, DefaultTalkLimit)
	c.Relay.Self = c.ID
	c.Relay.Rand = c.Rand
	c.Relay.HopLimit = cmp.Or(c.Relay.HopLimit, DefaultHopLimit)
	c.Relay.Rule.Threshold = cmp.Or(c.Relay.Rule.Threshold, DefaultThreshold)
	return c
}
