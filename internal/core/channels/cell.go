package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// requestsPerSecond bounds what one RNTI can make the agent check.
const requestsPerSecond = 50

// cell holds the facts that the cell has given since its last Welcome.
type cell struct {
	// Cell is its identity, carrier and layout.
	control.Cell
	software     string
	capabilities []control.Capability
	// bootID changes when the cell restarts, and its count of subframes with it.
	bootID string
	// pool is where the settings' pool lies in it, and allowed holds the PRBs that they let it lend. Empty means all.
	pool    Pool
	allowed lte.PRBSet

	// up says that the connection on which the Welcome came is still there.
	up bool
	// challenge is what requests must quote. Each Welcome brings a new one, so no earlier request can be replayed.
	challenge  uint64
	lastReport control.Report
	ues        map[lte.RNTI]*ue
}

// ue is a handset with an RRC connection, which may or may not be a member of some group.
type ue struct {
	ta lte.TimingAdvance
	// requests counts those that have come in the second that began at countedFrom.
	requests    int
	countedFrom time.Time
}

// connect replaces all the facts with those of a Welcome.
func (c *cell) connect(w control.Welcome, challenge uint64, pool Pool, allowed lte.PRBSet) {
	*c = cell{
		Cell:         w.Cell,
		software:     w.Software,
		capabilities: w.Capabilities,
		bootID:       w.BootID,
		pool:         pool,
		allowed:      allowed,
		up:           true,
		challenge:    challenge,
		lastReport:   control.Report{Subframe: w.Subframe, Warnings: w.Warnings},
		ues:          map[lte.RNTI]*ue{},
	}
}

func (c *cell) can(capability control.Capability) bool {
	return slices.Contains(c.capabilities, capability)
}

func (c *cell) disconnect() {
	c.up = false
	c.ues = nil
}

// takeReport keeps a report, and returns the warnings that the last one didn't have.
func (c *cell) takeReport(r control.Report) (newWarnings []string) {
	for _, warning := range r.Warnings {
		if !slices.Contains(c.lastReport.Warnings, warning) {
			newWarnings = append(newWarnings, warning)
		}
	}
	c.lastReport = r
	return newWarnings
}

// setUE keeps a UE's timing advance, and reports whether the UE was connected already.
func (c *cell) setUE(rnti lte.RNTI, ta lte.TimingAdvance) (known bool) {
	if u := c.ues[rnti]; u != nil {
		u.ta = ta
		return true
	}
	c.ues[rnti] = &ue{ta: ta}
	return false
}

func (c *cell) removeUE(rnti lte.RNTI) { delete(c.ues, rnti) }

// served returns the cell as X2 Setup describes it.
func (c *cell) served() x2peer.Cell {
	return x2peer.Cell{
		ECGI:      c.ECGI,
		PCI:       c.PCI,
		TAC:       c.TAC,
		Uplink:    c.Uplink,
		Downlink:  c.Downlink,
		Bandwidth: c.Layout.Bandwidth,
	}
}

// countRequest counts one more request, and reports whether the UE is still within requestsPerSecond.
func (u *ue) countRequest(now time.Time) bool {
	if now.Sub(u.countedFrom) >= time.Second {
		u.countedFrom = now
		u.requests = 0
	}
	u.requests++
	return u.requests <= requestsPerSecond
}
