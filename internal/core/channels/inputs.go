package channels

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// CellUp reports a new connection to the cell.
func (c *Controller) CellUp(now time.Time) {
	c.CellDown(now)
	c.out.ToCell = []control.Message{control.Hello{Versions: []int{control.Version}, Name: c.cfg.Agent}}
}

// CellDown reports that the connection is gone. The channels' durations run on, and the cell keeps their blocks until
// its last plan lapses.
func (c *Controller) CellDown(now time.Time) {
	c.clock.set(now)
	c.clock.runFree()
	c.cell.disconnect()
	c.publisher.cellDisconnected()
	c.attendance.allIdle()
}

// FromCell takes one message of the control protocol.
func (c *Controller) FromCell(now time.Time, message control.Message) {
	c.clock.set(now)
	switch m := message.(type) {
	case control.Welcome:
		c.onWelcome(m)
	case control.Error:
		c.onError(m)
	default:
		if c.cell.up {
			c.afterWelcome(m)
		}
	}
}

func (c *Controller) onError(e control.Error) {
	switch {
	case e.Holder != "" && c.cell.up:
		c.out.Fatal = fmt.Errorf("this agent was silent for %s, so the cell is now held by %s",
			control.RivalWait, e.Holder)
	case e.Holder != "":
		c.out.Fatal = fmt.Errorf("the cell is held by %s; stop that agent, or give this one another cell", e.Holder)
	case e.Rival != "":
		c.journal.count(agentsRefused)
		if e.Rival != c.rival { // An agent of an earlier release tries again without end.
			c.journal.warn("the cell refused a second agent, %s, since it is held by %s", e.Rival, c.cfg.Agent)
		}
		c.rival = e.Rival
	default:
		c.journal.fault(cellErrors, "the cell refused request %d: %s", e.ID, e.Cause)
	}
}

// afterWelcome takes the messages that mean something only once the cell has described itself.
func (c *Controller) afterWelcome(message control.Message) {
	switch m := message.(type) {
	case control.Report:
		c.clock.synchronise(m.Subframe)
		covered := m.Subframe - c.cell.lastReport.Subframe
		c.protector.takeLoad(m.Load, covered)
		c.neighbours.takeUsage(covered, c.usage(m))
		c.noteWarnings(c.cell.takeReport(m))
		c.lender.setGuaranteed(c.guaranteed())
		c.planner.removePast(m.Subframe)
		if m.Clock != nil {
			c.onClock(*m.Clock)
		}
	case control.UE:
		ta := clampTA(m.TA)
		if known := c.cell.setUE(m.RNTI, ta); known {
			c.attendance.ueMoved(m.RNTI, ta)
		} else {
			c.attendance.ueFound(m.RNTI)
		}
	case control.Gone:
		c.cell.removeUE(m.RNTI)
		c.attendance.ueIdle(m.RNTI)
	case control.Uplink:
		c.requests.receive(m.RNTI, m.PDU)
	case control.Symbols:
		c.watcher.look(m)
	case control.Drift:
		if c.cfg.Timing == scheduler.Observed && !c.cell.can(control.CanWatch) {
			c.attendance.drifted(m)
		}
	}
}

// onWelcome starts afresh with the cell as it describes itself. The channels come back through the stored form,
// whether it is the agent that has restarted, or the cell, or only the connection.
func (c *Controller) onWelcome(w control.Welcome) {
	pool, limits, err := c.cfg.fit(w)
	if err == nil && c.saved != nil {
		err = c.saved.checkOwner(c.cfg.Name, w.BootID, c.clock.now)
	}
	if err != nil {
		c.out.Fatal = err
		return
	}
	saved := c.saved
	c.saved = nil
	if c.lender.started() {
		saved = saveState(c.cell.bootID, c.groups)
	}

	challenge := 1 + c.cfg.Rand.Uint64N(dmo.MaxChallenge)
	c.cell.connect(w, challenge, pool, limits.Allowed)
	c.clock.synchronise(w.Subframe)
	c.noteWarnings(w.Warnings)
	c.warnOfPins()
	c.neighbours.setCell(c.clock.now, c.cell)
	c.publisher.cellConnected()
	c.refreshAt = c.clock.now.Add(refreshEvery)

	empty, _ := scheduler.New(limits) // fit has checked them.
	empty.SetSituation(c.situation)
	c.lender.start(empty)
	c.protector.scheduler = empty
	c.lender.setGuaranteed(c.guaranteed())
	c.groups.reset()
	if saved != nil {
		c.restore(saved)
	}
	for _, n := range c.neighbours.all { // A request for X2 Setup may have waited for the cell.
		c.x2.poll(n)
	}
}

// guaranteed returns the share of the uplink that is kept for guaranteed-rate traffic.
func (c *Controller) guaranteed() lte.Share { return c.cfg.Guaranteed + c.cell.lastReport.Guaranteed }

func (c *Controller) noteWarnings(warnings []string) {
	for _, warning := range warnings {
		c.journal.warn("the cell warns: %s", warning)
	}
}

// X2Up reports a new association with a neighbour, and whether this end started it.
func (c *Controller) X2Up(now time.Time, index int, dialled bool) {
	c.X2Down(now, index)
	c.neighbours.linkUp(now, index, dialled)
}

// X2Down reports that the association with a neighbour is gone. Extensions stay until their leases run out.
func (c *Controller) X2Down(now time.Time, index int) {
	c.clock.set(now)
	c.neighbours.linkDown(index)
	c.publisher.cellNeedsUpdate() // The SIB shows no notice from a neighbour that can't be reached.
}

// X2TurnedAway reports that a second association from a neighbour's host was shut down, as x2peer.Gate decided.
func (c *Controller) X2TurnedAway(now time.Time, index int, from, why string) {
	c.clock.set(now)
	c.journal.fault(x2TurnedAway, "turned away %s, on the host of %s: %s", from, c.neighbours.all[index].Name, why)
}

// FromX2 takes one PDU from a neighbour.
func (c *Controller) FromX2(now time.Time, index int, pdu []byte) {
	c.clock.set(now)
	c.x2.poll(c.neighbours.receive(now, index, pdu))
}
