package callserver

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// A planner decides in which cells each group is broadcast, during its call and before it.
type planner struct {
	roster    *roster
	registrar *registrar
	requests  *sipClient

	// threshold is the number of a group's listeners in a cell from which it is broadcast there, or Auto.
	threshold int
	leased    bool
	// cells is in the order of Config.Cells, and areas in the order in which those first name them.
	cells []*cellPlan
	areas []*serviceArea
	// byECGI holds each cell as a list of one, which is how cellsAt returns it.
	byECGI map[lte.ECGI][]*cellPlan
}

func newPlanner(out *outbox, cfg Config, users *roster, logins *registrar, requests *sipClient) *planner {
	p := &planner{
		roster:    users,
		registrar: logins,
		requests:  requests,
		threshold: cmp.Or(cfg.Threshold, DefaultThreshold),
		leased:    cfg.Leased,
		byECGI:    map[lte.ECGI][]*cellPlan{},
	}
	for i, cell := range cfg.Cells {
		cell.Width = cmp.Or(cell.Width, DefaultWidth)
		area := p.area(cell.Area)
		// Each run starts at other ports, or a listener that still has the last run's Map might hear another group.
		area.lastPair = uint16(out.self.ssrc % portPairs)
		plan := &cellPlan{out: out, cell: cell, area: area, pool: newBearerPool(out, cell, i, area)}
		area.cells = append(area.cells, plan)
		p.cells = append(p.cells, plan)
		p.byECGI[cell.ECGI] = []*cellPlan{plan}
	}
	for _, kept := range cfg.Kept {
		p.area(kept.Area).kept = &kept
	}
	return p
}

// area returns the one with a code, which it adds if need be.
func (p *planner) area(code uint16) *serviceArea {
	at := slices.IndexFunc(p.areas, func(a *serviceArea) bool { return a.code == code })
	if at < 0 {
		at = len(p.areas)
		p.areas = append(p.areas, &serviceArea{code: code})
	}
	return p.areas[at]
}

func (p *planner) advance(now time.Time, calls []*call) {
	if len(p.cells) == 0 {
		return
	}
	p.serve(now, calls, p.cells)
	for _, plan := range p.cells {
		plan.advance(now)
	}
}

// serve counts the listeners, and brings some cells into line with that.
func (p *planner) serve(now time.Time, calls []*call, cells []*cellPlan) {
	p.takeCensus(now, calls)
	for _, plan := range cells {
		plan.keepBearers(now)
		plan.serve(now, p.worthBroadcasting(now, plan))
		p.announceToWaiting(now, plan)
	}
}

// worthBroadcasting picks from a cell's demands. Where the operator keeps the bearers up, one listener is enough.
func (p *planner) worthBroadcasting(now time.Time, plan *cellPlan) []*demand {
	switch {
	case plan.area.keptAt(now):
		return plan.demands
	case p.threshold == Auto:
		return plan.cell.cheaperByBroadcast(plan.demands)
	}
	return slices.DeleteFunc(slices.Clone(plan.demands), func(d *demand) bool { return d.listeners < p.threshold })
}

// fromManager takes a Diameter message. A group that has waited for a bearer goes on the air as soon as it is granted.
func (p *planner) fromManager(now time.Time, cell int, pdu []byte, calls []*call) {
	answerer := p.cells[cell]
	answered := answerer.pool.receive(now, pdu)
	answerer.dropLostMappings(now)
	if answered == nil {
		return
	}
	concerned := []*cellPlan{answerer}
	if !answered.asked.namesTMGI { // The area's other cells may have waited for this one's TMGI.
		concerned = answerer.area.cells
	}
	p.serve(now, calls, concerned)
}

// callBegan hands a call the subchannels that were set up for its group beforehand.
func (p *planner) callBegan(now time.Time, c *call) {
	for _, plan := range p.cells {
		if m := plan.mappingOf(c.group.Name); m != nil && !c.private {
			m.attach(now, c)
		}
	}
}

// forgetMappings drops every mapping without an Unmap, since another node may be broadcasting the group.
func (p *planner) forgetMappings() {
	for _, plan := range p.cells {
		plan.mappings = nil
	}
}
