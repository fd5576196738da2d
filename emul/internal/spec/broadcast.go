package spec

import (
	"fmt"
	"slices"
)

func (c *checker) hasServer() bool {
	inCall := func(g Group) bool { return g.Mode == Network }
	return slices.ContainsFunc(c.Groups, inCall) || slices.ContainsFunc(c.generated.Groups, inCall)
}

// checkBroadcast refuses the keys about bearers wherever they would have no effect.
func (c *checker) checkBroadcast() {
	for _, key := range []string{"broadcast_from", "keep_bearers"} {
		c.need(c.hasServer() || !c.doc.Has(key), key, "this needs a group whose mode is network")
	}
	for i, g := range c.Groups {
		c.need(!g.Standby || g.Mode == Network, fmt.Sprintf("groups[%d].standby", i), "this needs mode: network")
	}
	for i, kept := range c.KeepBearers {
		at := fmt.Sprintf("keep_bearers[%d].", i)
		broadcastsThere := func(cell Cell) bool { return cell.Area == kept.Area && cell.MBMS != Off }
		c.need(
			slices.ContainsFunc(c.Cells, broadcastsThere) || slices.ContainsFunc(c.generated.Cells, broadcastsThere),
			at+"area",
			"no cell that broadcasts has area %d",
			kept.Area,
		)
		twice := slices.ContainsFunc(c.KeepBearers[:i], func(other KeptArea) bool { return other.Area == kept.Area })
		c.need(!twice, at+"area", "area %d is listed twice", kept.Area)
		within(c, at+"start", kept.Start, 0, MaxDuration)
	}
}
