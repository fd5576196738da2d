package callclient

import (
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

const (
	// idleAfter ends a silent burst whose Floor Idle was lost. The server frees a floor after 4 s with no media.
	idleAfter = 5 * time.Second
	// mediaTail is how long the media bearer is decoded after a burst, whose last frames may trail its Floor Idle.
	mediaTail = 2 * Tick
	// maxSources is how many of the latest talkers are remembered, so that their late frames are still played.
	maxSources = 4
	// Up to maxUnnamed frames wait for their Floor Taken, each for unnamedLife. After that one is too late to play.
	maxUnnamed  = 64
	unnamedLife = 3 * time.Second
)

// nobody is the talker while the floor is idle, or is the user's own.
const nobody = ""

// A frame is an RTP packet that has come.
type frame struct {
	data []byte
	// broadcast is set if it came on the media bearer.
	broadcast bool
}

// An unnamedFrame has overtaken the Floor Taken that names its talker.
type unnamedFrame struct {
	frame
	at time.Time
}

// A source is a talker that a Floor Taken has named.
type source struct {
	ssrc   uint32
	name   string
	played sequenceWindow
	srtp   srtpStream
}

// A burst is what the application has been told of the present talker.
type burst struct {
	talker string
	// via is the route in the last Routed event.
	via          string
	toldWrongKey bool
}

// listener tells the application who talks, and gives it each of their frames once, by whichever route comes first.
type listener struct {
	id      *identity
	bearers *bearers
	out     *outbox

	burst burst
	// activeAt is when the last frame came, or the talker changed.
	activeAt time.Time
	// sources has the latest talker first.
	sources []*source
	unnamed []unnamedFrame
}

// reset forgets the last call.
func (l *listener) reset() { *l = listener{id: l.id, bearers: l.bearers, out: l.out} }

// inBurst reports whether another user talks.
func (l *listener) inBurst() bool { return l.burst.talker != nobody }

func (l *listener) expectsMedia(now time.Time) bool {
	return l.inBurst() || now.Sub(l.activeAt) < mediaTail
}

// setTalker tells the application if the talker has changed.
func (l *listener) setTalker(now time.Time, name string) {
	if name == l.burst.talker {
		return
	}
	if name == nobody {
		l.out.emit(ue.Event{Kind: ue.Idle, Member: l.burst.talker})
	} else {
		l.out.emit(ue.Event{Kind: ue.Taken, Member: name})
	}
	l.burst = burst{talker: name}
	l.activeAt = now
	l.bearers.talkerChanged(now)
}

// hearTalker takes the talker that a Floor Taken names, or nobody for a Floor Idle.
func (l *listener) hearTalker(now time.Time, name string, ssrc uint32) {
	l.setTalker(now, name)
	known := slices.ContainsFunc(l.sources, func(s *source) bool { return s.ssrc == ssrc && s.name == name })
	if name == nobody || known {
		return
	}
	kept := l.sources[:min(len(l.sources), maxSources-1)]
	l.sources = append([]*source{{ssrc: ssrc, name: name}}, kept...)

	unnamed := l.unnamed
	l.unnamed = nil
	for _, u := range unnamed {
		l.receive(now, u.frame)
	}
}

// receive takes a frame from either route.
func (l *listener) receive(now time.Time, f frame) {
	var p rtp.Packet
	if p.Unmarshal(f.data) != nil || p.SSRC == l.id.ssrc { // The media bearer brings the user's own speech back.
		return
	}
	at := slices.IndexFunc(l.sources, func(s *source) bool { return s.ssrc == p.SSRC })
	if at < 0 {
		l.unnamed = appendBounded(l.unnamed, unnamedFrame{f, now}, maxUnnamed)
		return
	}
	from := l.sources[at]
	l.activeAt = now
	if f.broadcast {
		l.bearers.frameOnBearer(now, p.SSRC, p.SequenceNumber)
	}
	if l.id.secure() && p.Unmarshal(from.srtp.open(l.id, from.name, f.data)) != nil {
		l.tellWrongKey(from.name)
		return
	}
	if from.played.add(p.SequenceNumber) {
		l.bearers.framePlayed()
		l.play(from.name, &p, f.broadcast)
	}
}

// tellWrongKey warns the application once in a burst.
func (l *listener) tellWrongKey(talker string) {
	if !l.burst.toldWrongKey {
		l.burst.toldWrongKey = true
		l.out.emit(ue.Event{Kind: ue.WrongKey, Member: talker})
	}
}

// play gives a frame to the application. Its route counts as MBMS only once the client relies on the bearer.
func (l *listener) play(talker string, p *rtp.Packet, broadcast bool) {
	via := viaUnicast
	if broadcast && l.bearers.listening() {
		via = viaMBMS
	}
	if talker == l.burst.talker && via != l.burst.via {
		l.burst.via = via
		l.out.emit(ue.Event{Kind: ue.Routed, Member: talker, Via: via})
	}
	l.out.emit(ue.Event{Kind: ue.Voice, Member: talker, Sequence: p.SequenceNumber, Payload: p.Payload, Via: via})
}

func (l *listener) advance(now time.Time) {
	l.unnamed = slices.DeleteFunc(l.unnamed, func(u unnamedFrame) bool { return now.Sub(u.at) > unnamedLife })
	if now.Sub(l.activeAt) > idleAfter {
		l.setTalker(now, nobody)
	}
}

const (
	// windowSize is the number of bits in sequenceWindow.seen.
	windowSize = 64
	// restartGap is how far back a sequence number must be to show that the talker has started a new count.
	restartGap = 1000
)

// A sequenceWindow remembers which of the latest RTP sequence numbers have been seen.
type sequenceWindow struct {
	highest uint16
	// seen has bit n set if the number highest-n has been.
	seen uint64
}

// add reports whether a number is new. One that is too far back to tell counts as seen.
func (w *sequenceWindow) add(sequence uint16) bool {
	behind := -int(int16(sequence - w.highest))
	switch {
	case w.seen == 0 || behind > restartGap:
		*w = sequenceWindow{highest: sequence, seen: 1}
	case behind < 0:
		*w = sequenceWindow{highest: sequence, seen: w.seen<<-behind | 1}
	case behind >= windowSize || w.seen&(1<<behind) != 0:
		return false
	default:
		w.seen |= 1 << behind
	}
	return true
}
