package callserver

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

// A participant is one client in one call.
type participant struct {
	// The fan-out reads these first few for each frame.
	media port
	// wantsSpeech is false while it has put the call on hold.
	wantsSpeech bool
	// payloadType is the number by which its SDP knows the call's codec.
	payloadType uint8
	// phone is nil for a client that has floor control.
	phone *phone
	reception

	user     string
	priority lte.FloorPriority
	joinedAt time.Time
	// emergency makes each of its floor requests an emergency, because its INVITE was one.
	emergency bool
	// ssrc is the source of its speech, as Floor Taken gives it.
	ssrc uint32

	dialog dialog
	// session is its last SDP, and described the server's.
	session, described sipbody.Session
	// refreshBy is when its session timer runs out. It is zero if it has none.
	refreshBy time.Time

	link    floorLink
	stay    stay
	resends allowance
	// unsent holds the latest frames for it, until it is found.
	unsent [][]byte
}

// A stay is the time that a participant spends in one cell, which is one usage record.
type stay struct {
	record model.Record
	// framesBefore is how many frames the call had carried when the stay began.
	framesBefore int
}

// soFar returns the record as it stands when the call has carried so many frames.
func (s *stay) soFar(frames int) model.Record {
	record := s.record
	record.Heard = frames - s.framesBefore - record.Frames
	return record
}

func (p *participant) setSession(now time.Time, agreed terms) {
	session := agreed.session
	if session.SSRC != p.session.SSRC {
		p.ssrc = session.SSRC
	}
	p.session = session
	p.payloadType = agreed.codec.PayloadType
	p.wantsSpeech = session.Direction.Receives()
	p.link.answersChecks = session.Checks
	if session.HasFloor() {
		return
	}
	if p.phone == nil {
		p.phone = &phone{now: now}
		p.link.instead = p.phone.tell
	}
	p.phone.keyTypes = nil
	for _, keys := range append(session.Keys(), p.described.Keys()...) {
		if keys.PayloadType != p.payloadType {
			p.phone.keyTypes = append(p.phone.keyTypes, keys.PayloadType)
		}
	}
}

// mayTalk is false too for a phone that has put the call on hold, since what it then sends is music.
func (p *participant) mayTalk() bool {
	return p.priority != listenOnly && p.session.Direction.Sends() && (p.phone == nil || p.wantsSpeech)
}

// isGateway reports whether it acts for other members too.
func (p *participant) isGateway(g *model.Group) bool { return p.session.Gateway && g.MayBridge(p.user) }

// mayQueue reports whether it can wait for the floor. A phone is told by a text when its turn has come.
func (p *participant) mayQueue() bool { return p.session.Queueing || p.phone != nil }

// isSameClient reports whether a participant that joins is this one again, which then knows that it has left.
func (p *participant) isSameClient(next *participant, agreed terms) bool {
	return p.dialog.callID == next.dialog.callID || p.session.Checks && p.session.SSRC == agreed.session.SSRC
}

// isFound reports whether speech can be sent to it. Our own client plays none without its Floor Taken.
func (p *participant) isFound() bool {
	return p.media.address.IsValid() && (!p.link.answersChecks || p.link.port.address.IsValid())
}

// hasSentAnything reports whether a packet has come from either of its ports.
func (p *participant) hasSentAnything() bool {
	return !p.media.heardAt.IsZero() || !p.link.port.heardAt.IsZero()
}
