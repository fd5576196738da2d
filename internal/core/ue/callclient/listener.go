package callclient

import (
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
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
	ssrc uint32
	name string
	// emergency is as its last Floor Taken said.
	emergency bool
	played    sequenceWindow
	srtp      srtpStream
	// heardAt is when its last new frame came.
	heardAt time.Time
	repair  repair
}

// A summary is the frames of a burst that has ended.
type summary struct {
	ssrc uint32
	run  floor.Frames
}

// A burst is what the application has been told of the present talker.
type burst struct {
	talker    string
	emergency bool
	// via is the route in the last Routed event.
	via          string
	toldWrongKey bool
}

// listener tells the application who talks, and gives it each of their frames once, by whichever route comes first.
type listener struct {
	id      *identity
	bearers *bearers
	link    link
	out     *outbox
	// serverResends says that the server answers Resend.
	serverResends bool
	joinedAt      time.Time

	burst burst
	// activeAt is when the last frame came, or the talker changed.
	activeAt time.Time
	askedAt  time.Time
	// sources has the latest talker first.
	sources []*source
	unnamed []unnamedFrame
	// summarized is the last Summary that was acted on. The server repeats it.
	summarized summary
}

// reset forgets the last call.
func (l *listener) reset(now time.Time, serverResends bool) {
	*l = listener{id: l.id, bearers: l.bearers, link: l.link, out: l.out, serverResends: serverResends, joinedAt: now}
}

// inBurst reports whether another user talks.
func (l *listener) inBurst() bool { return l.burst.talker != nobody }

func (l *listener) expectsMedia(now time.Time) bool {
	return l.inBurst() || now.Sub(l.activeAt) < mediaTail
}

// setTalker tells the application if the talker has changed.
func (l *listener) setTalker(now time.Time, name string) {
	l.change(now, ue.Event{Kind: ue.Taken, Member: name})
}

// change takes the Taken that names a talker, or nobody.
func (l *listener) change(now time.Time, taken ue.Event) {
	if taken.Member == l.burst.talker && taken.Emergency == l.burst.emergency {
		return
	}
	if taken.Member == nobody {
		l.out.emit(ue.Event{Kind: ue.Idle, Member: l.burst.talker})
	} else {
		l.out.emit(taken)
	}
	l.burst = burst{talker: taken.Member, emergency: taken.Emergency}
	l.activeAt = now
	l.bearers.talkerChanged(now)
}

// hearTalker takes the talker that a Floor Taken names, or nobody for a Floor Idle.
func (l *listener) hearTalker(now time.Time, name string, m floor.Packet) {
	if name == nobody {
		l.setTalker(now, nobody)
		return
	}
	emergency := m.Indicator&floor.Emergency != 0
	l.change(now, ue.Event{Kind: ue.Taken, Member: name, Emergency: emergency, Priority: m.Priority})
	l.learn(now, name, m.TalkerSSRC).emergency = emergency
}

// learn returns a talker's source. If that is new, it gets the frames that have waited for its name.
func (l *listener) learn(now time.Time, name string, ssrc uint32) *source {
	if at := slices.IndexFunc(l.sources, func(s *source) bool { return s.ssrc == ssrc && s.name == name }); at >= 0 {
		return l.sources[at]
	}
	named := &source{ssrc: ssrc, name: name, emergency: name == l.burst.talker && l.burst.emergency}
	l.sources = append([]*source{named}, l.sources[:min(len(l.sources), maxSources-1)]...)

	unnamed := l.unnamed
	l.unnamed = nil
	for _, u := range unnamed {
		l.receive(now, u.frame)
	}
	return named
}

// receive takes a frame from either route.
func (l *listener) receive(now time.Time, f frame) {
	var p rtp.Packet
	if p.Unmarshal(f.data) != nil || p.SSRC == l.id.ssrc { // The media bearer brings the user's own speech back.
		return
	}
	at := slices.IndexFunc(l.sources, func(s *source) bool { return s.ssrc == p.SSRC })
	if l.id.gateway && (at < 0 || l.sources[at].name != l.burst.talker) {
		l.askWhoTalks(now)
	}
	if at < 0 {
		l.unnamed = core.AppendBounded(l.unnamed, unnamedFrame{f, now}, maxUnnamed)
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
	if !from.played.has(p.SequenceNumber) {
		l.bearers.framePlayed()
		l.accept(now, from, &p, f.broadcast)
	}
}

// askWhoTalks is for a gateway that has missed a Floor Taken. Those beyond it can't wait for the server's repeat.
func (l *listener) askWhoTalks(now time.Time) {
	if now.Sub(l.askedAt) >= Tick/2 {
		l.askedAt = now
		l.link.sendFloor(floor.Packet{Type: floor.Ask})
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
// A frame that was sent again doesn't change the route.
func (l *listener) play(from *source, f *heldFrame) {
	talker := from.name
	p := &f.packet
	via := viaUnicast
	if f.broadcast && l.bearers.listening() {
		via = viaMBMS
	}
	if talker == l.burst.talker && via != l.burst.via && (!f.resent || l.burst.via == "") {
		l.burst.via = via
		l.out.emit(ue.Event{Kind: ue.Routed, Member: talker, Via: via})
	}
	l.out.emit(ue.Event{
		Kind:      ue.Voice,
		Member:    talker,
		Emergency: from.emergency,
		Sequence:  p.SequenceNumber,
		Payload:   p.Payload,
		Via:       via,
	})
}

func (l *listener) advance(now time.Time) {
	l.unnamed = slices.DeleteFunc(l.unnamed, func(u unnamedFrame) bool { return now.Sub(u.at) > unnamedLife })
	for _, from := range l.sources {
		l.advanceRepair(now, from)
	}
	if now.Sub(l.activeAt) > idleAfter {
		l.setTalker(now, nobody)
	}
}
