package mixer

import (
	"fmt"
)

// ports is the first of the TCP ports of one ZeroMQ radio.
type ports int

// The directions of a port, as the radio sees them.
const (
	sending = iota
	receiving
	directions
	portsEach = 2 * directions
)

func (c Config) cellPorts(index int) ports { return ports(c.Port + portsEach*index) }
func (c Config) uePorts(index int) ports   { return c.cellPorts(len(c.Cells) + index) }
func (c Config) headPorts(index int) ports { return c.uePorts(len(c.UEs) + index) }

func (p ports) address(channel, direction int) string {
	return fmt.Sprint("127.0.0.1:", int(p)+directions*channel+direction)
}

// channels returns how many RF channels srsenb opens.
func (c Cell) channels() int {
	if c.SecondCell {
		return 2
	}
	return 1
}

// channels returns how many RF channels srsue opens.
func (ue UE) channels() int { return max(ue.RFChannels, 1) }
