package mbms

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/defaults"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// Config describes a manager. Start from DefaultConfig: no zero field stands for its default, except Servers.
type Config struct {
	// Listen is the address for MB2-C, whose port is 3868 unless given. MB2-U comes to other ports of the same host.
	// The default is 127.0.0.1, and empty is an error.
	Listen string `yaml:"listen" default:"127.0.0.1"`
	// Servers lists the hosts that may connect. Empty, the default, means loopback only.
	Servers []netip.Addr `yaml:"servers"`
	// Area is the cell's MBMS service area, which the server's ptt.Cell must give too. The default is 1.
	// Zero is area 0.
	Area uint16 `yaml:"area" default:"1"`
	// RobustMCS carries floor control, and is at most MediaMCS. The default is 2. Zero is MCS 0, the slowest.
	RobustMCS lte.MCS `yaml:"robust_mcs" default:"2"`
	// MediaMCS carries speech. The default is 9. Zero is MCS 0, the slowest.
	MediaMCS lte.MCS `yaml:"media_mcs" default:"9"`
}

// DefaultConfig returns the settings that an agent's file leaves out of its mbms section.
func DefaultConfig() Config { return defaults.Of[Config]() }

// Check returns the key of the first setting that is wrong, and why. The key is empty when all is well.
func (c Config) Check() (key string, err error) {
	if _, err := socket.Host(c.Listen, mb2.Port); err != nil {
		return "listen", err
	}
	if c.MediaMCS < 0 || c.MediaMCS > control.MaxPMCHMCS {
		return "media_mcs", fmt.Errorf("%d is outside 0 to %d", c.MediaMCS, control.MaxPMCHMCS)
	}
	if c.RobustMCS < 0 || c.RobustMCS > c.MediaMCS {
		return "robust_mcs", fmt.Errorf("%d is outside 0 to media_mcs, which is %d", c.RobustMCS, c.MediaMCS)
	}
	return "", nil
}

// allows reports whether a server on a host may connect.
func (c Config) allows(host netip.Addr) bool {
	if len(c.Servers) == 0 {
		return host.IsLoopback()
	}
	return slices.Contains(c.Servers, host)
}
