package callserver

import (
	"slices"
	"time"
)

// mapStagger spreads the groups' Maps over mapEvery, so that Floor Taken never queues behind all of them.
const mapStagger = 190 * time.Millisecond

// A cellPlan decides which of one cell's bearers carry which group.
type cellPlan struct {
	out  *outbox
	cell Cell
	area *serviceArea
	pool *bearerPool

	// demands are from the latest census.
	demands  []*demand
	mappings []*mapping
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

// purposes returns those of the bearers that carry floor control and speech here.
func (p *cellPlan) purposes() (floor, media purpose) {
	if p.cell.Single {
		return forBoth, forBoth
	}
	return forFloor, forMedia
}

// keepBearers holds the bearers that the operator wants up, whether or not anybody listens.
func (p *cellPlan) keepBearers(now time.Time) {
	if p.area.keptAt(now.Add(askAhead)) && p.pool.connected() {
		floor, media := p.purposes()
		p.pool.keepUp(now, floor, p.area.kept.Start)
		p.pool.keepUp(now, media, p.area.kept.Start)
	}
}

// mappingOf returns a group's current mapping, or nil.
func (p *cellPlan) mappingOf(group string) *mapping {
	for _, m := range p.mappings {
		if m.group == group && m.current() {
			return m
		}
	}
	return nil
}

// serve keeps the groups of some demands on the air, and tries to put on the air those that aren't. In a full cell,
// a group that only waits for its call gives way to one that is in a call.
func (p *cellPlan) serve(now time.Time, demands []*demand) {
	callLacksRoom := false
	for _, d := range demands {
		if m := p.mappingOf(d.group.Name); m != nil {
			m.renew(now, d)
		} else if p.pool.connected() && (d.call != nil || !callLacksRoom) {
			hasRoom := p.mapGroup(now, d)
			callLacksRoom = callLacksRoom || d.call != nil && !hasRoom && p.pool.full()
		}
	}
	if callLacksRoom {
		p.makeRoom(now)
	}
}

// makeRoom stops the latest mapping that has no call, unless another is about to free its room.
func (p *cellPlan) makeRoom(now time.Time) {
	if slices.ContainsFunc(p.mappings, func(m *mapping) bool { return !m.onAir() }) {
		return
	}
	for _, m := range slices.Backward(p.mappings) {
		if m.call == nil {
			m.stop(now)
			return
		}
	}
}

// mapGroup puts a group on the air if there are bearers with room for it, and reports whether there are. If not, the
// pool asks for them, and a later attempt succeeds.
func (p *cellPlan) mapGroup(now time.Time, d *demand) (hasRoom bool) {
	m := &mapping{group: d.group.Name, kbps: speechKbps(d.group)}
	elsewhere := p.area.mappingOf(m.group)
	p.acquireBearers(now, m, elsewhere)
	if m.floorBearer == nil || m.mediaBearer == nil {
		return false
	}
	// Unmap names only the group, so those of its last mapping must be over.
	if slices.ContainsFunc(p.mappings, func(other *mapping) bool { return other.group == m.group }) {
		return true
	}
	m.turn = p.freeTurn()
	m.subchannel = p.newSubchannel(now, m, elsewhere)
	p.mappings = append(p.mappings, m)
	m.renew(now, d)
	if d.call == nil {
		p.out.note(now, m.group, "bearers are ready in cell %s, with speech on %s", p.cell.ECGI, m.mediaBearer.tmgi)
	}
	return true
}

// acquireBearers fills in those that have room for a mapping. elsewhere is the group's in another cell, or nil.
func (p *cellPlan) acquireBearers(now time.Time, m, elsewhere *mapping) {
	floor, media := p.purposes()
	var usual *service
	if elsewhere != nil && elsewhere.mediaBearer.purpose == media {
		usual = elsewhere.mediaBearer.service
	}
	if floor != media {
		m.floorBearer = p.pool.acquire(now, need{purpose: floor, kbps: callFloorKbps}, p.load)
	}
	m.mediaBearer = p.pool.acquire(now, need{purpose: media, kbps: m.kbps, usual: usual}, p.load)
	if floor == media {
		m.floorBearer = m.mediaBearer
	}
}

// load returns how many kbit/s of a bearer its groups take.
func (p *cellPlan) load(b *bearer) int {
	kbps := 0
	for _, m := range p.mappings {
		switch b {
		case m.mediaBearer:
			kbps += m.kbps
		case m.floorBearer:
			kbps += callFloorKbps
		}
	}
	return kbps
}

func (p *cellPlan) newSubchannel(now time.Time, m, elsewhere *mapping) *subchannel {
	sub := &subchannel{
		out:         p.out,
		cell:        p.cell.ECGI,
		area:        p.cell.Area,
		groupURI:    p.out.self.uri(m.group),
		floorBearer: m.floorBearer.address,
		mediaBearer: m.mediaBearer.address,
		tmgis:       tmgiPair{floor: m.floorBearer.tmgi, media: m.mediaBearer.tmgi},
		mapAt:       now.Truncate(mapEvery).Add(time.Duration(m.turn) * mapStagger % mapEvery),
	}
	if elsewhere != nil {
		sub.mediaPort = elsewhere.subchannel.mediaPort
	} else {
		sub.mediaPort = p.area.nextMediaPort()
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

func (p *cellPlan) usesPort(mediaPort uint16) bool {
	return slices.ContainsFunc(p.mappings, func(m *mapping) bool { return m.subchannel.mediaPort == mediaPort })
}
