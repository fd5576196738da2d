package callserver

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// lingerFor is how long a call stays on a cell's bearers after it has fallen below the threshold there.
	lingerFor = 5 * time.Second
	// unmapRepeats is how often Unmap is sent, once each slowTick.
	unmapRepeats = 3
	// mapStagger spreads the calls' Maps over mapEvery, so that Floor Taken never queues behind all of them.
	mapStagger = 190 * time.Millisecond
	// portPairs is how many pairs of ports the subchannels of a cell use, above generalPort.
	portPairs = 16384
)

// A planner decides in which cells each call is broadcast.
type planner struct {
	// threshold is the number of a call's participants in a cell from which broadcast pays.
	threshold int
	// cells is in the order of Config.Cells.
	cells []*cellPlan
}

func newPlanner(out *outbox, cfg Config, _ *roster, _ *registrar, _ *sipClient) *planner {
	p := &planner{threshold: cmp.Or(cfg.Threshold, DefaultThreshold)}
	for i, cell := range cfg.Cells {
		plan := &cellPlan{out: out, cell: cell, pool: newBearerPool(out, cell, i)}
		// Each run starts at other ports, or a listener that still has the last run's Map might hear another group.
		plan.lastPair = uint16(out.self.ssrc % portPairs)
		p.cells = append(p.cells, plan)
	}
	return p
}

// worthBroadcasting returns, for each cell, the group calls that have enough participants there.
func (p *planner) worthBroadcasting(calls []*call) map[lte.ECGI][]*call {
	if len(p.cells) == 0 {
		return nil
	}
	worth := map[lte.ECGI][]*call{}
	present := map[lte.ECGI]int{}
	for _, c := range calls {
		if c.private {
			continue
		}
		clear(present)
		for _, who := range c.audience.participants {
			present[who.cell]++
			if present[who.cell] == p.threshold {
				worth[who.cell] = append(worth[who.cell], c)
			}
		}
	}
	return worth
}

func (p *planner) advance(now time.Time, calls []*call) {
	worth := p.worthBroadcasting(calls)
	for _, plan := range p.cells {
		plan.mapCalls(now, worth[plan.cell.ECGI])
		plan.advance(now)
	}
}

// fromManager takes a Diameter message. A call that has waited for a bearer goes on the air as soon as it is granted.
func (p *planner) fromManager(now time.Time, cell int, pdu []byte, calls []*call) {
	plan := p.cells[cell]
	answered := plan.pool.receive(now, pdu)
	plan.dropLostMappings(now)
	if answered {
		plan.mapCalls(now, p.worthBroadcasting(calls)[plan.cell.ECGI])
	}
}

// forgetMappings drops every mapping without an Unmap, since another node may be broadcasting the group.
func (p *planner) forgetMappings() {
	for _, plan := range p.cells {
		plan.mappings = nil
	}
}

// A cellPlan decides which of one cell's bearers carry which call.
type cellPlan struct {
	out  *outbox
	cell Cell
	pool *bearerPool

	mappings []*mapping
	// lastPair numbers the pair of ports that was last given out.
	lastPair uint16
}

// A mapping is one call on the bearers of one cell. It is on the air until stop, and is then kept for its Unmaps.
type mapping struct {
	call       *call
	subchannel *subchannel
	// floorBearer is the same as mediaBearer where one bearer carries both.
	floorBearer, mediaBearer *bearer
	// turn is its place in the period of the Maps.
	turn int
	// wantedAt is when the call last had enough participants in the cell.
	wantedAt time.Time
	// unmapsLeft is zero while it is on the air.
	unmapsLeft int
}

func (m *mapping) onAir() bool { return m.unmapsLeft == 0 }

func (m *mapping) uses(b *bearer) bool { return m.floorBearer == b || m.mediaBearer == b }

// stop takes the call off the air, unless it is off already.
func (m *mapping) stop(now time.Time) {
	if m.onAir() {
		m.unmapsLeft = unmapRepeats
		m.call.stopBroadcast(now, m.subchannel)
	}
}

// advance stops a mapping that no longer pays and sends its Unmaps. It reports whether the last has been sent.
func (m *mapping) advance(now time.Time) (over bool) {
	// A call that has ended doesn't linger, since the group's next call will have a mapping of its own.
	if m.call.ended() || now.Sub(m.wantedAt) > lingerFor {
		m.stop(now)
	}
	if m.onAir() {
		return false
	}
	m.subchannel.sendUnmap()
	m.unmapsLeft--
	return m.unmapsLeft == 0
}

func (p *cellPlan) managerUp(now time.Time) {
	p.managerDown(now)
	p.pool.connect()
}

func (p *cellPlan) managerDown(now time.Time) {
	p.pool.disconnect()
	p.dropLostMappings(now)
}

// dropLostMappings returns the calls that have lost a bearer to unicast. They get no Unmap.
func (p *cellPlan) dropLostMappings(now time.Time) {
	p.mappings = slices.DeleteFunc(p.mappings, func(m *mapping) bool {
		lost := !m.floorBearer.active() || !m.mediaBearer.active()
		if lost {
			m.stop(now)
		}
		return lost
	})
}

func (p *cellPlan) advance(now time.Time) {
	p.mappings = slices.DeleteFunc(p.mappings, func(m *mapping) bool { return m.advance(now) })
	for _, m := range p.mappings {
		m.floorBearer.keep(now)
		m.mediaBearer.keep(now)
	}
	p.pool.advance(now)
}

// mapCalls keeps the given calls on the air, and tries to put on the air those that aren't.
func (p *cellPlan) mapCalls(now time.Time, calls []*call) {
	for _, c := range calls {
		if at := slices.IndexFunc(p.mappings, func(m *mapping) bool { return m.call == c && m.onAir() }); at >= 0 {
			p.mappings[at].wantedAt = now
		} else if p.pool.connected() {
			p.mapCall(now, c)
		}
	}
}

// mapCall puts a call on the air if there are bearers with room for it. If not, the pool asks for them, and a later
// attempt succeeds.
func (p *cellPlan) mapCall(now time.Time, c *call) {
	m := &mapping{call: c, wantedAt: now}
	if p.cell.Single {
		m.mediaBearer = p.acquire(now, forBoth, c)
		m.floorBearer = m.mediaBearer
	} else {
		m.floorBearer = p.acquire(now, forFloor, c)
		m.mediaBearer = p.acquire(now, forMedia, c)
	}
	// Unmap names only the group, so those of its last mapping must be over.
	sameGroup := func(other *mapping) bool { return other.call.group.Name == c.group.Name }
	if m.floorBearer == nil || m.mediaBearer == nil || slices.ContainsFunc(p.mappings, sameGroup) {
		return
	}
	m.turn = p.freeTurn()
	m.subchannel = p.newSubchannel(now, m)
	p.mappings = append(p.mappings, m)
	c.startBroadcast(now, m.subchannel)
}

func (p *cellPlan) acquire(now time.Time, use purpose, c *call) *bearer {
	return p.pool.acquire(now, use, rateOn(use, c), p.load)
}

// rateOn returns how many kbit/s a call takes of a bearer with some purpose.
func rateOn(use purpose, c *call) int {
	if use == forFloor {
		return callFloorKbps
	}
	return c.kbps()
}

// load returns how many kbit/s of a bearer its calls take.
func (p *cellPlan) load(b *bearer) int {
	kbps := 0
	for _, m := range p.mappings {
		if m.uses(b) {
			kbps += rateOn(b.purpose, m.call)
		}
	}
	return kbps
}

func (p *cellPlan) newSubchannel(now time.Time, m *mapping) *subchannel {
	sub := &subchannel{
		out:         p.out,
		cell:        p.cell.ECGI,
		groupURI:    p.out.self.uri(m.call.group.Name),
		floorBearer: m.floorBearer.address,
		mediaBearer: m.mediaBearer.address,
		mediaTMGI:   m.mediaBearer.tmgi,
		mediaPort:   p.nextMediaPort(),
		mapAt:       now.Truncate(mapEvery).Add(time.Duration(m.turn) * mapStagger % mapEvery),
	}
	for _, b := range slices.Compact([]*bearer{m.floorBearer, m.mediaBearer}) {
		sub.announcements = append(sub.announcements, sipbody.Announcement{
			TMGI:    b.tmgi,
			QCI:     uint8(b.purpose.qci()),
			Areas:   []uint16{p.cell.Area},
			General: b == m.floorBearer,
		})
	}
	return sub
}

func (p *cellPlan) freeTurn() int {
	turn := 0
	for slices.ContainsFunc(p.mappings, func(m *mapping) bool { return m.turn == turn }) {
		turn++
	}
	return turn
}

// nextMediaPort goes round all the pairs before it gives one again. Otherwise a listener that missed its Unmap would
// hear the next call.
func (p *cellPlan) nextMediaPort() uint16 {
	for {
		p.lastPair = p.lastPair%portPairs + 1
		port := generalPort + 2*p.lastPair
		if !slices.ContainsFunc(p.mappings, func(m *mapping) bool { return m.subchannel.mediaPort == port }) {
			return port
		}
	}
}
