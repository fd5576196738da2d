// Package callserver is the group-call server's core: logins, calls, the floor, and the choice between unicast and broadcast.
// It does no I/O and reads no clock.
package callserver

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// Tick is how often Advance must be called.
	Tick = 10 * time.Millisecond
	// DefaultThreshold is the number of a call's participants in a cell from which broadcast pays.
	DefaultThreshold = 3
	// TS 24.380 repeats a message each second, up to three times.
	repeatEvery, repeats = time.Second, 3
)

// Config describes a server. Whoever fills it in has checked it.
type Config struct {
	Domain string
	// SIP, Floor and Media are the server's addresses as clients see them.
	SIP, Floor, Media netip.AddrPort
	Directory         model.Directory
	Threshold         int
	Cells             []Cell
	Rand              *rand.Rand
	// Leased makes it one of several nodes, which runs only the groups that Placed gives it.
	Leased bool
}

// Output is what a Server has to say. It is valid until the next input.
type Output struct {
	Packets []packet.Packet
	// Diameter holds messages for the bearer manager of the cell at an index of Config.Cells.
	Diameter []Diameter
	Notes    []model.Note
	Records  []model.Record
	// Claims names the groups for which Placed is wanted.
	Claims []string
}

// Diameter is one MB2-C message.
type Diameter struct {
	Cell int
	PDU  []byte
}

var _ core.Core[Output] = (*Server)(nil)

// A Server is not safe for concurrent use.
type Server struct {
	cfg    Config
	now    time.Time
	sip    siptx.Layer
	secret keys.Credential
	ssrc   uint32
	// boot and serial make the identities of records.
	boot, serial uint64
	cluster

	digests  map[string]string
	groups   map[string]model.Group
	logins   map[siptx.Peer]*login
	failures map[string]int

	calls            []*call
	dialogs          map[string]*participant
	byFloor, byMedia map[netip.AddrPort]*participant
	areas            []*area
	// tickAt is the deadline. It is zero until an input has told the time.
	tickAt time.Time
	// slowAt is when the timers that count in seconds are next looked at, and forgiveAt when failed logins are forgotten.
	slowAt, forgiveAt time.Time

	counters model.CallCounters
	out      Output
}

// call is a group's, or two users'. It lasts as long as it has participants.
type call struct {
	model.Group
	private      bool
	began        time.Time
	participants []*participant
	// frames counts those that were taken from its talkers.
	frames int
	arbiter
}

type participant struct {
	call     *call
	user     string
	priority lte.FloorPriority
	joined   time.Time
	session  sipbody.Session
	// payloadType is the number by which its SDP knows the group's codec.
	payloadType uint8
	// The dialog: local is this end.
	peer          siptx.Peer
	callID        string
	local, remote sipmsg.Party
	target        string
	cseq, theirs  uint32

	ssrc      uint32
	emergency bool
	// heardAt is its last sign of life. It is dropped at answerBy, if that is set, unless it gives another.
	heardAt, answerBy time.Time
	// revokes counts those still to be sent to it.
	revokes     int
	revokeCause floor.Cause
	scoldAt     time.Time

	cell lte.ECGI
	// stay began when the call had had framesBefore.
	stay         model.Record
	framesBefore int
	// listening is the broadcast that it has said that it hears, or nil. Unicast to it stopped at listenedAt.
	listening  *mapping
	listenedAt time.Time
}

// New returns a server with no calls.
func New(cfg Config) *Server {
	cfg.Domain, cfg.Threshold = cmp.Or(cfg.Domain, sipmsg.DefaultDomain), cmp.Or(cfg.Threshold, DefaultThreshold)
	s := &Server{
		cfg: cfg, ssrc: cfg.Rand.Uint32(), logins: map[siptx.Peer]*login{}, failures: map[string]int{}, boot: cfg.Rand.Uint64(),
		dialogs: map[string]*participant{}, byFloor: map[netip.AddrPort]*participant{}, byMedia: map[netip.AddrPort]*participant{},
	}
	s.sip = siptx.Layer{Local: cfg.SIP, Rand: cfg.Rand, Send: s.send}
	for i := range s.secret.Key {
		s.secret.Key[i] = byte(cfg.Rand.Uint32())
	}
	for i, cell := range cfg.Cells {
		s.areas = append(s.areas, &area{Cell: cell, index: i})
	}
	s.index(cfg.Directory)
	return s
}

func (s *Server) send(p packet.Packet) { s.out.Packets = append(s.out.Packets, p) }

func (s *Server) note(c *call, format string, args ...any) {
	note := model.Note{At: s.now, Text: fmt.Sprintf(format, args...)}
	if c != nil {
		note.Group = c.Name
	}
	s.out.Notes = append(s.out.Notes, note)
}

func (s *Server) uri(name string) string { return sipmsg.URI(name, s.cfg.Domain) }

// Receive takes one packet, and may keep its bytes.
func (s *Server) Receive(now time.Time, p packet.Packet) {
	s.at(now)
	switch p.Kind {
	case packet.SIP:
		s.receiveSIP(siptx.Peer{Address: p.From, Transport: p.Transport}, p.Data)
	case packet.Floor:
		s.receiveFloor(p.From, p.Data)
	case packet.Media:
		s.receiveMedia(p.From, p.Data)
	}
}

// Advance runs the timers.
func (s *Server) Advance(now time.Time) {
	const slowTick = 250 * time.Millisecond
	s.at(now)
	s.tickAt = now.Add(Tick)
	for _, c := range s.calls {
		s.advanceFloor(c)
		for _, m := range c.mappings {
			s.repeatMap(m)
		}
	}
	if now.Before(s.slowAt) {
		return
	}
	s.slowAt = now.Add(slowTick)
	s.sip.Advance(now)
	s.expireLogins()
	for _, c := range slices.Clone(s.calls) {
		s.advanceLiveness(c)
	}
	paying := s.paying()
	for _, a := range s.areas {
		s.advanceArea(a, paying[a.ECGI])
	}
}

// Deadline returns the time of the last Advance plus Tick. Before the first Advance, it is a Tick after the first input
// that told the time. Before that input it is zero, since a new server has no timers.
func (s *Server) Deadline() time.Time { return s.tickAt }

func (s *Server) setTime(now time.Time) {
	s.now = now
	if s.tickAt.IsZero() {
		s.tickAt = now.Add(Tick)
	}
}

// Drain returns what there is to say.
func (s *Server) Drain() Output {
	out := s.out
	s.out = Output{Packets: out.Packets[:0]}
	return out
}

// Stop says goodbye to every participant.
func (s *Server) Stop(now time.Time) {
	s.at(now)
	for len(s.calls) > 0 {
		s.expel(s.calls[0].participants[0], "the server is stopping")
	}
}
