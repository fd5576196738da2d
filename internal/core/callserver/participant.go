package callserver

import (
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

// A participant is one client in one call.
type participant struct {
	user     string
	priority lte.FloorPriority
	joinedAt time.Time
	// emergency makes each of its floor requests an emergency, because its INVITE was one.
	emergency bool

	dialog dialog
	link   floorLink
	stay   stay

	mediaAddress netip.AddrPort
	// payloadType is the number by which its SDP knows the group's codec.
	payloadType uint8
	// ssrc is the source of its speech, as Floor Taken gives it.
	ssrc uint32
	// mayQueue is whether its SDP has offered to wait for the floor.
	mayQueue bool

	reception
	resends allowance
}

// A stay is the time that a participant spends in one cell, which is one usage record.
type stay struct {
	record model.Record
	// framesBefore is how many frames the call had carried when the stay began.
	framesBefore int
}

func (p *participant) setSession(session sipbody.Session) {
	p.link.address = session.Floor
	p.link.answersChecks = session.Checks
	p.mediaAddress = session.Media
	p.ssrc = session.SSRC
	p.mayQueue = session.Queueing
}
