package callserver

import "time"

const (
	// lingerFor is how long a group stays on a cell's bearers after broadcast has stopped paying there.
	lingerFor = 5 * time.Second
	// unmapRepeats is how often Unmap is sent, once each slowTick.
	unmapRepeats = 3
)

// A mapping is one group on the bearers of one cell. It may be made before the group's call, and ends with that call at
// the latest. It is on the air until stop, and is then kept for its Unmaps.
type mapping struct {
	group string
	// kbps is the rate of the group's speech.
	kbps int
	// call is nil until the group has one.
	call       *call
	subchannel *subchannel
	// floorBearer is the same as mediaBearer where one bearer carries both.
	floorBearer, mediaBearer *bearer
	// turn is its place in the period of the Maps.
	turn int
	// wantedAt is when broadcast last paid for the group in the cell.
	wantedAt time.Time
	// unmapsLeft is zero while it is on the air.
	unmapsLeft int
}

func (m *mapping) onAir() bool { return m.unmapsLeft == 0 }

// current reports whether it is on the air, and not for a call that has ended.
func (m *mapping) current() bool { return m.onAir() && (m.call == nil || !m.call.ended()) }

func (m *mapping) uses(b *bearer) bool { return m.floorBearer == b || m.mediaBearer == b }

// renew notes that broadcast still pays, and follows a change in the group's settings.
func (m *mapping) renew(now time.Time, d *demand) {
	m.wantedAt = now
	m.kbps = speechKbps(d.group)
	if d.call != nil {
		m.attach(now, d.call)
	} else {
		m.subchannel.codec = codecBeforeCall(d.group)
	}
}

// attach gives the subchannel to the group's call, unless that has it already.
func (m *mapping) attach(now time.Time, c *call) {
	if m.call == nil {
		m.call = c
		c.startBroadcast(now, m.subchannel)
	}
}

// stop takes the group off the air, unless it is off already.
func (m *mapping) stop(now time.Time) {
	if !m.onAir() {
		return
	}
	m.unmapsLeft = unmapRepeats
	m.subchannel.stopped = true
	if m.call != nil {
		m.call.stopBroadcast(now, m.subchannel)
	} else {
		m.subchannel.out.note(now, m.group, "bearers are no longer ready in cell %s", m.subchannel.cell)
	}
}

// advance stops a mapping that no longer pays and sends its Unmaps. It reports whether the last has been sent.
func (m *mapping) advance(now time.Time) (over bool) {
	// A call that has ended doesn't linger, since the group's next call will have a mapping of its own.
	if !m.current() || now.Sub(m.wantedAt) > lingerFor {
		m.stop(now)
	}
	if m.onAir() {
		if m.call == nil && m.subchannel.mapDue(now) { // A call sends its own Maps, with the state of its floor.
			m.subchannel.sendMap(now)
		}
		return false
	}
	m.subchannel.sendUnmap()
	m.unmapsLeft--
	return m.unmapsLeft == 0
}
