// Package cell is an emulated base station. It serves the control protocol, as the srsenb plugin does, and schedules
// ordinary uplink load around the plan. It does no I/O and reads no clock.
package cell

import (
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/mch"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	siPeriod lte.Subframe = 80
	// siOffset is where in its period our SI window falls.
	siOffset  = 42
	firstRNTI = 0x46
	lastRNTI  = 0xfff3

	// The most bytes in one page of system information: in a cell of narrowestCell PRBs, and in any other.
	narrowestCell = 6
	narrowSIBytes = 185
	mostSIBytes   = 277

	// mostOwed bounds the ordinary demand that waits to be served, in subframes of the whole carrier.
	mostOwed = 2
)

// Describe returns a cell's configuration, with srsenb's default layout for its width.
func Describe(width lte.Bandwidth) control.Cell {
	c := control.Cell{Layout: model.StockLayout(width), SIBytes: mostSIBytes, SIPeriod: siPeriod}
	if width == narrowestCell {
		c.SIBytes = narrowSIBytes
	}
	return c
}

// Config describes a cell.
type Config struct {
	control.Cell
	BootID string
	// First is the count at which it starts.
	First lte.Subframe
	// Load is the ordinary demand, and Guaranteed the share that is promised.
	Load, Guaranteed lte.Share
	// Air is where its transmissions go.
	Air Air
}

// Air takes what a cell transmits.
type Air interface {
	// Cycle gives the pages that the cell now repeats, and Broadcast says which of them goes out.
	Cycle(pages []control.Hex)
	Broadcast(page int)
	Unicast(rnti lte.RNTI, pdu []byte)
}

// A Cell is not safe for concurrent use.
type Cell struct {
	cfg Config
	now lte.Subframe
	// Deaf makes the scheduler ignore the plan, to show that the watch on the air notices.
	Deaf bool
	// Calls is the share of the uplink that network calls need at the moment.
	Calls lte.Share
	// MCH is nil in a cell without MBMS.
	MCH *mch.Cell
	// planned says that the cell has accepted a plan of bearers.
	planned bool

	agent   *Client
	clients []*Client
	// rivals wait for the agent's place, oldest first.
	rivals []*Client
	ues    map[lte.RNTI]lte.TimingAdvance
	rnti   lte.RNTI

	plan control.Plan
	sib  control.SIB
	// free is what ordinary traffic may use in each phase, until replanAt.
	free     [lte.Period]lte.PRBSet
	replanAt lte.Subframe
	// owed is demand that has not been served, in PRBs, and turn where the next grant starts.
	owed float64
	turn lte.PRB

	// load is what ordinary traffic got in the interval that ended at reportedAt.
	load       lte.Share
	reportedAt lte.Subframe
	// granted counts the blocks that ordinary traffic has had since reportedAt, and total those before.
	granted int
	total   int
}

// New returns a cell that has no plan.
func New(cfg Config) *Cell {
	c := &Cell{
		cfg:        cfg,
		now:        cfg.First,
		reportedAt: cfg.First,
		ues:        map[lte.RNTI]lte.TimingAdvance{},
		rnti:       firstRNTI - 1,
	}
	if cfg.MBSFN != nil {
		c.MCH = mch.New(cfg.Layout.Bandwidth, *cfg.MBSFN)
	}
	return c
}

// Bare returns a cell with the same layout and load, that has no agent.
func (c *Cell) Bare() *Cell { return New(c.cfg) }

// Describe returns what the cell tells its agent.
func (c *Cell) Describe() control.Cell { return c.cfg.Cell }

// Planned reports whether the cell has had a plan of bearers.
func (c *Cell) Planned() bool { return c.planned }

// Subframe returns the count.
func (c *Cell) Subframe() lte.Subframe { return c.now }

// Granted returns how many blocks ordinary traffic has had.
func (c *Cell) Granted() int { return c.total + c.granted }

// Attach gives a UE an RNTI.
func (c *Cell) Attach(ta lte.TimingAdvance) lte.RNTI {
	for taken := true; taken; _, taken = c.ues[c.rnti] {
		c.rnti++
		if c.rnti > lastRNTI {
			c.rnti = firstRNTI
		}
	}
	c.ues[c.rnti] = ta
	c.tell(control.UE{RNTI: c.rnti, TA: ta})
	return c.rnti
}

// Measure reports a connected UE's timing advance.
func (c *Cell) Measure(rnti lte.RNTI, ta lte.TimingAdvance) {
	if old, connected := c.ues[rnti]; connected && old != ta {
		c.ues[rnti] = ta
		c.tell(control.UE{RNTI: rnti, TA: ta})
	}
}

// Detach frees an RNTI.
func (c *Cell) Detach(rnti lte.RNTI) {
	if _, connected := c.ues[rnti]; connected {
		delete(c.ues, rnti)
		c.tell(control.Gone{RNTI: rnti})
	}
}

// Uplink passes on a connected UE's PDU.
func (c *Cell) Uplink(rnti lte.RNTI, pdu []byte) {
	if _, connected := c.ues[rnti]; connected && len(pdu) <= control.MaxPDU {
		c.tell(control.Uplink{RNTI: rnti, PDU: pdu})
	}
}

// Drift reports how late a group's transmissions arrive.
func (c *Cell) Drift(group lte.GroupID, steps lte.TimingAdvance) {
	c.tell(control.Drift{Group: group, Steps: steps})
}

// Watched returns the runs of PRBs whose reference symbols the agent wants of a subframe.
func (c *Cell) Watched(at lte.Subframe) []lte.PRBRange { return c.plan.Watched(at) }

// Show gives the agent the reference symbols of one of those runs.
func (c *Cell) Show(at lte.Subframe, run lte.PRBRange, symbols []complex64) {
	c.tell(control.Symbols{Subframe: at, PRBRange: run, IQ: control.PackIQ(symbols)})
}

func (c *Cell) tell(message control.Message) {
	if c.agent != nil {
		c.agent.send(message)
	}
}

func (c *Cell) introduceUEs() {
	for _, rnti := range slices.Sorted(maps.Keys(c.ues)) {
		c.tell(control.UE{RNTI: rnti, TA: c.ues[rnti]})
	}
}

// Tick runs the present subframe, moves on to the next, and returns the PRBs that it gave to ordinary traffic.
func (c *Cell) Tick() lte.PRBSet {
	c.admitRival()
	if c.now-c.reportedAt >= control.ReportEvery {
		c.report()
	}
	if c.now%siPeriod == siOffset && len(c.sib.Pages) > 0 && c.now < c.sib.Lapses {
		c.cfg.Air.Broadcast(int(c.now/siPeriod) % len(c.sib.Pages))
	}
	grant := c.schedule()
	c.granted += int(grant.Count())
	c.now++
	return grant
}

func (c *Cell) report() {
	blocks := float64(c.now-c.reportedAt) * float64(c.cfg.Layout.Bandwidth)
	c.load = lte.Share(float64(c.granted) / blocks)
	c.total += c.granted
	c.granted = 0
	c.reportedAt = c.now
	report := c.figures()
	for _, client := range c.clients {
		client.send(report)
	}
}

func (c *Cell) figures() control.Report {
	report := control.Report{Subframe: c.now, Load: c.load, Guaranteed: c.cfg.Guaranteed + c.Calls}
	if c.planned {
		report.MBMS = new(c.MCH.Counters())
	}
	return report
}
