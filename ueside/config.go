package ueside

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// Config is one membership in one handset. Zero stands for the default.
type Config struct {
	Credentials Credentials
	Link        Link
	// Modem is nil for a handset that is always off network.
	Modem Modem
	// AnnounceEvery (10 s) must be well under the agent's member_timeout.
	AnnounceEvery time.Duration
	// TalkLimit (30 s) cuts a burst, 3 s after a warning.
	TalkLimit time.Duration
	Relay     Relay
	// Device, unless nil, gets this group beside its others. The modem is then the device's, and so is the link if the
	// device has one.
	Device *Device
	// ScanPriority is for a Device.
	ScanPriority ScanPriority
}

// Relay is how routes are chosen. All of a group should agree on HopLimit and Requests.
type Relay struct {
	// Refuse makes this handset relay for nobody.
	Refuse bool
	// HopLimit (4) is the most links from a talker to a listener, up to 7.
	HopLimit int
	// Threshold (10) is the margin from which a route is good enough, rounded up to whole dB.
	Threshold lte.Decibels
	// QuantityFirst prefers a relay that already serves many to one with fewer hops.
	QuantityFirst bool
	// Requests asks candidates for their figures instead of finding them in media and acknowledgements.
	Requests bool
	// KeepAlive holds routes between bursts.
	KeepAlive bool
}

func (cfg Config) validate() error {
	c := cfg.Credentials
	r := cfg.Relay
	var shared DeviceConfig
	if cfg.Device != nil {
		shared = cfg.Device.cfg
	}
	switch err := c.validate(nil); {
	case err != nil:
		return fmt.Errorf("credentials: %w", err)
	case cfg.Link == nil && shared.Link == nil:
		return errors.New("a handset needs a link")
	case (cfg.Modem != nil || shared.Modem != nil) && (c.Credential == Key{} || c.SignallingKey == Key{}):
		return errors.New("credentials: a handset with a modem needs a credential and a signalling key")
	case r.HopLimit < 0 || r.HopLimit > direct.MaxHops:
		return fmt.Errorf("Relay.HopLimit %d is outside 1 to %d", r.HopLimit, direct.MaxHops)
	case math.IsNaN(float64(r.Threshold)) || r.Threshold < 0 || r.Threshold > direct.MaxValue:
		return fmt.Errorf("Relay.Threshold %g is outside 1 to %d dB", r.Threshold, direct.MaxValue)
	case cfg.TalkLimit < 0:
		return fmt.Errorf("TalkLimit %s is negative", cfg.TalkLimit)
	case cfg.AnnounceEvery < 0:
		return fmt.Errorf("AnnounceEvery %s is negative", cfg.AnnounceEvery)
	}
	return cfg.validateSharing()
}

func (cfg Config) validateSharing() error {
	_, clocked := cfg.Link.(ClockedLink)
	switch {
	case cfg.Device == nil && cfg.ScanPriority != 0:
		return errors.New("ScanPriority needs a Device")
	case cfg.Device == nil:
	case cfg.Modem != nil:
		return errors.New("a device's groups share one modem: put it in DeviceConfig.Modem")
	case cfg.Link != nil && cfg.Device.cfg.Link != nil:
		return errors.New("the device has a link for all its groups: leave Config.Link nil")
	case clocked:
		return errors.New("a link that keeps the time does so for the whole device: put it in DeviceConfig.Link")
	}
	return nil
}

// group returns the membership as the core takes it.
func (cfg Config) group() ue.GroupConfig {
	c := cfg.Credentials
	group := ue.GroupConfig{
		Group:         c.GroupID,
		Member:        c.ID,
		Name:          c.Name,
		NoEmergency:   c.NoEmergency,
		Preconfigured: c.Preconfigured,
		Priority:      c.FloorPriority,
		Roster:        ue.Roster{},
		Credential:    keys.Credential{Key: keys.Key(c.Credential)},
		SignallingKey: keys.Signalling{Key: keys.Key(c.SignallingKey)},
		AnnounceEvery: cfg.AnnounceEvery,
		TalkLimit:     cfg.TalkLimit,
		Relay:         ue.Relay(cfg.Relay),
		Rand:          keys.NewRand(),
	}
	for _, m := range c.Roster {
		group.Roster[m.ID] = m.Name
	}
	for _, key := range append([]Key{c.MediaKey}, c.OtherMediaKeys...) {
		group.MediaKeys = append(group.MediaKeys, keys.Media{Key: keys.Key(key)})
	}
	return group
}
