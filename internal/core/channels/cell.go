package channels

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// cell is what the controller knows of its cell.
type cell struct {
	control.Welcome
	up        bool
	challenge uint64
	// report is the last one, which came at reportedAt.
	report     control.Report
	reportedAt time.Time
	// stamp and lapses are those of the last pages.
	stamp, lapses lte.Subframe
	pages         int
	lastID        control.RequestID
	ues           map[lte.RNTI]*ue
}

type ue struct {
	ta lte.TimingAdvance
	// requests counts those since second began.
	second   time.Time
	requests int
}

// CellUp reports a new connection to the cell.
func (c *Controller) CellUp(now time.Time) {
	c.CellDown(now)
	c.out.ToCell = []control.Message{control.Hello{Versions: []int{control.Version}}}
}

// CellDown reports that the connection is gone. Channels keep their time, and the cell keeps them for a few seconds.
func (c *Controller) CellDown(now time.Time) {
	c.now = now
	c.cell.up = false
	c.cell.ues = nil
	c.copies = nil
	for _, g := range c.groups {
		for _, m := range g.members {
			m.rnti = 0
		}
	}
}

// FromCell takes one message of the control protocol.
func (c *Controller) FromCell(now time.Time, message control.Message) {
	c.now = now
	switch m := message.(type) {
	case control.Welcome:
		c.welcome(m)
	case control.Error:
		c.warn("cell_errors", "the cell refused request %d: %s", m.ID, m.Cause)
	}
	if !c.cell.up {
		return
	}
	switch m := message.(type) {
	case control.Report:
		c.report(m)
	case control.UE:
		c.ueArrived(m.RNTI, min(max(m.TA, 0), lte.MaxTimingAdvance))
	case control.Gone:
		c.ueGone(m.RNTI)
	case control.Uplink:
		c.uplink(m.RNTI, m.PDU)
	case control.Drift:
		if g := c.byID[m.Group]; g != nil && g.channel != nil && c.cfg.Timing == scheduler.Observed {
			c.setTiming(g, min(max(g.channel.TA+m.Steps, 0), lte.MaxTimingAdvance), g.channel.Guard)
			c.checkGuard(g)
		}
	}
}

func (c *Controller) welcome(w control.Welcome) {
	own := w.Cell
	next, err := scheduler.New(scheduler.Config{Layout: own.Layout, MaxShare: c.cfg.MaxShare, Allowed: c.cfg.Allowed, Policy: c.cfg.Policy})
	if err == nil {
		err = c.suits(w)
	}
	if err != nil {
		c.out.Fatal = err
		return
	}
	saved := c.saved
	if c.scheduler != nil {
		saved = c.state()
	}
	c.scheduler = next
	c.saved = nil
	c.scheduler.SetPins(c.cfg.Directory.pins)
	c.scheduler.SetGuaranteed(c.cfg.Guaranteed)
	c.cell = cell{
		Welcome: w, up: true, challenge: 1 + c.cfg.Rand.Uint64N(dmo.MaxChallenge), ues: map[lte.RNTI]*ue{},
		report: control.Report{Subframe: w.Subframe}, reportedAt: c.now,
	}
	c.setWarnings(w.Warnings)
	for _, n := range c.neighbours {
		n.peer.SetCell(c.now, x2peer.Cell{
			ECGI: own.ECGI, PCI: own.PCI, TAC: own.TAC, Uplink: own.Uplink, Downlink: own.Downlink, Bandwidth: own.Layout.Bandwidth,
		})
		c.compare(n)
	}
	c.restore(saved)
	c.stale, c.moved, c.unsaved, c.refreshAt = true, true, true, c.now.Add(refreshEvery)
}

func (c *Controller) suits(w control.Welcome) error {
	const smallestPage = 64
	switch {
	case w.Version != control.Version:
		return fmt.Errorf("the cell speaks version %d of the control protocol, and this agent %d", w.Version, control.Version)
	case !slices.Contains(w.Capabilities, control.CanReserve) || !slices.Contains(w.Capabilities, control.CanSIB):
		return fmt.Errorf("%s can't both reserve blocks and broadcast a SIB", w.Software)
	case c.cfg.Timing == scheduler.Observed && !slices.Contains(w.Capabilities, control.CanDrift):
		return fmt.Errorf("timing: %s can't measure the drift that %q needs; use mean or initiator", w.Software, c.cfg.Timing)
	case w.Cell.SIBytes < smallestPage || w.Cell.SIPeriod < 1 || w.Cell.SIPeriod > 640 || w.Cell.ECGI.PLMN == lte.PLMN{}:
		return fmt.Errorf("the cell needs a PLMN, and an SI message of %d bytes at least every 640 ms; it warns: %q",
			smallestPage, w.Warnings)
	}
	if err := CheckAllowed(c.cfg.Allowed, w.Cell.Layout); err != nil {
		return fmt.Errorf("allowed_prbs: %w", err)
	}
	return nil
}

// CheckAllowed refuses a choice of PRBs with which a cell could never lend a block.
func CheckAllowed(allowed lte.PRBSet, layout lte.Layout) error {
	for phase := range lte.Period {
		if allowed.Empty() || !allowed.Intersect(layout.Lendable(phase)).Empty() {
			return nil
		}
	}
	return fmt.Errorf("a cell of %d PRBs can lend none of these: they are outside it, or kept for PUCCH or Msg3", layout.Bandwidth)
}

func (c *Controller) setWarnings(warnings []string) {
	for _, warning := range warnings {
		if !slices.Contains(c.cell.report.Warnings, warning) {
			c.note(nil, "the cell warns: %s", warning)
			c.out.Notes[len(c.out.Notes)-1].Warning = true
		}
	}
	c.cell.report.Warnings = warnings
}

func (c *Controller) report(r control.Report) {
	c.setWarnings(r.Warnings)
	c.cell.report = r
	c.cell.reportedAt = c.now
	c.scheduler.SetGuaranteed(c.cfg.Guaranteed + r.Guaranteed)
	for _, g := range c.groups {
		// Only the cell's own word shows that a span is over, since the cell may run slower than the clock.
		for len(g.spans) > 0 && g.spans[0].Closed && g.spans[0].Until <= r.Subframe {
			g.spans, g.quietAt = g.spans[1:], c.now.Add(lingering)
			c.stale = true
			c.unsaved = true
		}
	}
}

// subframe estimates the cell's count. A cell that is late with its report has stalled, so the estimate waits.
func (c *Controller) subframe() lte.Subframe {
	passed := lte.SubframesIn(c.now.Sub(c.cell.reportedAt))
	if c.cell.up {
		passed = min(passed, 2*control.ReportEvery)
	}
	return c.cell.report.Subframe + passed
}

func (c *Controller) timeOf(s lte.Subframe) time.Time {
	return c.now.Add((s - c.subframe()).Duration())
}

func (c *Controller) subframeAt(t time.Time) lte.Subframe {
	return c.subframe() + lte.SubframesIn(t.Sub(c.now))
}

func (c *Controller) nextID() control.RequestID {
	c.cell.lastID++
	return c.cell.lastID
}
