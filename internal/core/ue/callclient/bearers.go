package callclient

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// mapLife is how long a Map Group To Bearer holds. The server repeats it, and this allows for three to be missed.
	mapLife = 1600 * time.Millisecond
	// mcchWithin is how long a new cell may take to list its bearers. It does so every 320 ms, if it has any.
	mcchWithin = time.Second
)

// bearers is what the client knows of broadcast in its cell. It tells the server when the client starts or stops
// listening, and the server sends by unicast whenever it is not.
type bearers struct {
	id      *identity
	session *session

	// onAir is the bearers that the cell's MCCH lists.
	onAir []lte.TMGI
	// floorOnAir and mediaOnAir say whether it has the two below.
	floorOnAir, mediaOnAir bool
	// onAirUntil, unless zero, says that onAir is still the last cell's, and when that runs out.
	onAirUntil time.Time
	// floorBearer is the one that the server has announced. It carries Map and Unmap, Floor Taken and Floor Idle.
	floorBearer lte.TMGI
	// mediaBearer and subchannel are from the group's last Map, which came at mappedAt.
	mediaBearer lte.TMGI
	subchannel  floor.Subchannel
	mappedAt    time.Time

	reception reception
	report    listeningReport
	// reliedAt is when the client last did without unicast.
	reliedAt time.Time
	// cellUntold says that the next report must name the client's new cell.
	cellUntold bool
	// lost says that the client has stopped listening since takeLoss.
	lost bool
}

// listeningReport is what the server has last been told.
type listeningReport struct {
	listening bool
	// mediaBearer is the one that it named.
	mediaBearer lte.TMGI
	// inDoubt is set if the server may believe otherwise.
	inDoubt bool
	// awaited is the report's CSeq until it is answered, and then zero.
	awaited uint32
}

// forget is for a new cell, or the end of the call.
func (b *bearers) forget() { *b = bearers{id: b.id, session: b.session, reliedAt: b.reliedAt} }

// carryOver keeps the bearers that the client listens to in a new cell, and reports whether there are any. One message
// names the cell and says that the client listens. If that cell has other bearers or none, the server sends by unicast.
func (b *bearers) carryOver(now time.Time) bool {
	if !b.report.listening || !b.mapped(now) {
		return false
	}
	b.onAirUntil = now.Add(mcchWithin)
	b.reception.awaitFirstFrame(now) // What the handover itself has lost is asked for, and not held against the bearer.
	b.cellUntold = true
	b.reportAgain()
	b.reportChange(now)
	return true
}

func (b *bearers) setOnAir(onAir []lte.TMGI) {
	b.onAir = onAir
	b.onAirUntil = time.Time{}
	b.findOnAir()
}

func (b *bearers) findOnAir() {
	b.floorOnAir = slices.Contains(b.onAir, b.floorBearer)
	b.mediaOnAir = slices.Contains(b.onAir, b.mediaBearer)
}

// takeLoss reports whether the client has stopped listening since it was last asked.
func (b *bearers) takeLoss() bool {
	lost := b.lost
	b.lost = false
	return lost
}

func (b *bearers) hearAnnouncements(announcements []sipbody.Announcement) {
	for _, a := range announcements {
		if !a.General {
			continue
		}
		b.floorBearer = a.TMGI
		b.findOnAir()
		if b.report.listening { // The server may announce because it doesn't count the client as listening.
			b.report.inDoubt = true
		}
	}
}

func (b *bearers) hearMap(now time.Time, m *floorMessage, inBurst bool) {
	if m.group != b.id.target {
		if m.Subchannel == b.subchannel { // Another group has been given this one's ports.
			b.mappedAt = time.Time{}
		}
		return
	}
	if !b.mapped(now) {
		if inBurst { // The bearer lags behind unicast, which must go on until it has caught up.
			b.reception.demandRun(shortRun)
		}
		b.reception.awaitFirstFrame(now)
	}
	b.mediaBearer = m.TMGI
	b.mediaBearer.PLMN = cmp.Or(m.TMGI.PLMN, b.floorBearer.PLMN) // A Map may leave it out.
	b.findOnAir()
	b.subchannel = m.Subchannel
	b.mappedAt = now
}

func (b *bearers) hearUnmap(m *floorMessage) {
	if m.group == b.id.target {
		b.mappedAt = time.Time{}
	}
}

// mapped reports whether the group has a subchannel, with both bearers on the air.
func (b *bearers) mapped(now time.Time) bool {
	return b.floorOnAir && b.mediaOnAir && now.Sub(b.mappedAt) < mapLife
}

// wanted returns the floor bearer and the media bearer, each only if it is to be decoded.
func (b *bearers) wanted(now time.Time, expectsMedia bool) [2]lte.TMGI {
	switch {
	case !b.floorOnAir:
		return [2]lte.TMGI{}
	case expectsMedia && b.mapped(now):
		return [2]lte.TMGI{b.floorBearer, b.mediaBearer}
	}
	return [2]lte.TMGI{b.floorBearer}
}

func (b *bearers) isFloorBearer(tmgi lte.TMGI) bool { return tmgi == b.floorBearer }

// isGroupFloor reports whether a datagram on the floor bearer is for this group.
func (b *bearers) isGroupFloor(now time.Time, to netip.AddrPort) bool {
	return b.mapped(now) && to.Port() == b.subchannel.FloorPort
}

// isGroupMedia reports whether a datagram holds this group's speech.
func (b *bearers) isGroupMedia(tmgi lte.TMGI, to netip.AddrPort) bool {
	return to.Port() == b.subchannel.MediaPort && to.Addr() == b.subchannel.Address && tmgi == b.mediaBearer
}

// listening reports whether the client has told the server that it needs no unicast.
func (b *bearers) listening() bool { return b.report.listening }

func (b *bearers) talkerChanged(now time.Time) { b.reception.awaitFirstFrame(now) }

// frameOnBearer takes each frame that comes on the media bearer, even if unicast has brought it already.
func (b *bearers) frameOnBearer(now time.Time, ssrc uint32, sequence uint16) {
	b.reception.count(now, ssrc, sequence)
	b.reportChange(now)
}

// framePlayed is called once for each frame, by whichever route it has come first.
func (b *bearers) framePlayed() { b.reception.talkerHeard() }

func (b *bearers) advance(now time.Time, inBurst bool) {
	if core.Due(b.onAirUntil, now) {
		b.setOnAir(nil)
	}
	if b.report.listening {
		b.reliedAt = now
	}
	if inBurst && b.report.listening {
		b.reception.checkStall(now)
	}
	if b.session.usesBearers() {
		b.reportChange(now)
	}
}

// reportAgain is for new addresses or a new cell. A report that was sent during the change has been abandoned, or the
// server could not tell whose it was.
func (b *bearers) reportAgain() {
	b.report.awaited = 0
	b.report.inDoubt = b.floorBearer != lte.TMGI{}
}

// reportChange sends a listening status report if the server needs one. They go one at a time, to stay in order.
func (b *bearers) reportChange(now time.Time) {
	listening := b.mapped(now) && b.reception.good()
	changed := listening != b.report.listening || listening && b.mediaBearer != b.report.mediaBearer
	if !changed && !b.report.inDoubt || b.report.awaited != 0 {
		return
	}
	b.lost = b.lost || changed && !listening
	m := b.newReport(listening)
	b.report = listeningReport{listening: listening, mediaBearer: b.mediaBearer, awaited: m.CSeq}
	b.session.sip.request(now, m, func(_ time.Time, response *sipmsg.Message) {
		if b.report.awaited != m.CSeq {
			return
		}
		b.report.awaited = 0
		if response == nil {
			b.report.inDoubt = true
		} else {
			b.cellUntold = false
		}
	})
}

func (b *bearers) newReport(listening bool) *sipmsg.Message {
	tmgis := slices.Compact([]lte.TMGI{b.floorBearer, b.mediaBearer})
	tmgis = slices.DeleteFunc(tmgis, func(tmgi lte.TMGI) bool { return tmgi == lte.TMGI{} })
	status := sipbody.Listening{Listening: listening, Group: b.id.uri(b.id.target), TMGIs: tmgis}
	usage := sipbody.Part{Type: sipbody.TypeUsage, Data: sipbody.Usage{Report: &status}.Marshal()}
	m := b.session.sip.newRequest(sipmsg.Instant, sipmsg.Service)
	if b.cellUntold {
		return m.Carrying(sipbody.Join(b.session.location(), usage))
	}
	return m.Carrying(usage.Type, usage.Data)
}
