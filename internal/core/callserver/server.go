package callserver

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// Tick is how often Advance must be called.
	Tick = 10 * time.Millisecond
	// slowTick is how often the timers that count in seconds are looked at.
	slowTick = 250 * time.Millisecond
)

var _ core.Core[Output] = (*Server)(nil)

// A Server hands each input to the part that it concerns. It is not safe for concurrent use.
type Server struct {
	out       *outbox
	roster    *roster
	registrar *registrar
	cluster   *cluster
	calls     *callTable
	sip       *sipService
	planner   *planner

	// lastInputAt shows whether the process has been paused.
	lastInputAt time.Time
	// tickAt is the deadline. It is zero until an input has told the time.
	tickAt     time.Time
	slowTickAt time.Time
}

// New returns a server with no calls.
func New(cfg Config) *Server {
	self := identity{
		domain: cmp.Or(cfg.Domain, sipmsg.DefaultDomain),
		sip:    cfg.SIP,
		tls:    cfg.TLS,
		floor:  cfg.Floor,
		media:  cfg.Media,
		ssrc:   cfg.Rand.Uint32(),
	}
	out := &outbox{self: self, notesCalls: cfg.NoteCalls}
	records := &recorder{out: out, boot: cfg.Rand.Uint64()}
	transactions := &siptx.Layer{Local: cfg.SIP, LocalTLS: cfg.TLS, Rand: cfg.Rand, Send: out.send}
	requests := &sipClient{self: self, transactions: transactions}

	s := &Server{out: out, roster: newRoster(cfg.Directory)}
	s.registrar = newRegistrar(out)
	s.cluster = newCluster(out, cfg.Leased)
	s.calls = newCallTable(out, records, requests)
	for _, p := range cfg.Before.Participants {
		s.calls.absentees.add(p)
	}
	s.calls.absentees.callees = slices.Clone(cfg.Before.Callees)
	s.planner = newPlanner(out, cfg, s.roster, s.registrar, requests)
	post := &postOffice{
		out:       out,
		records:   records,
		roster:    s.roster,
		registrar: s.registrar,
		calls:     s.calls,
		courier:   newCourier(requests),
	}
	post.inherit(cfg.Before.Alarms)
	s.sip = &sipService{
		post:         post,
		pieces:       map[string]*sipbody.Assembler{},
		out:          out,
		transactions: transactions,
		requests:     requests,
		roster:       s.roster,
		auth:         newAuthenticator(out, s.roster, cfg.Rand),
		registrar:    s.registrar,
		cluster:      s.cluster,
		calls:        s.calls,
		planner:      s.planner,
		offers:       map[string]*openOffer{},
		proxies:      map[siptx.Peer]siptx.Peer{},
	}
	transactions.Confirmed = s.sip.confirmed
	s.calls.onLeave = s.sip.forgetDialog
	return s
}

// beginInput comes first in every input that tells the time. It gives up the calls of a node that has been paused
// until after its lease.
func (s *Server) beginInput(now time.Time) {
	// A node that runs but can't renew its lease goes on, since it still answers the others.
	if s.cluster.leaseExpired(now) && now.Sub(s.lastInputAt) > Pause {
		s.Forfeit(now)
	}
	s.setTime(now)
}

func (s *Server) setTime(now time.Time) {
	s.lastInputAt = now
	if s.tickAt.IsZero() {
		s.tickAt = now.Add(Tick)
	}
}

// Receive takes one packet, and may keep its bytes.
func (s *Server) Receive(now time.Time, p packet.Packet) {
	s.beginInput(now)
	switch p.Kind {
	case packet.SIP:
		s.sip.receive(now, siptx.Peer{Address: p.From, Transport: p.Transport}, p.Data)
	case packet.Floor:
		s.calls.receiveFloor(now, p.From, p.Data)
	case packet.Media:
		s.calls.receiveMedia(now, p.From, p.Data)
	}
}

// Advance runs the timers.
func (s *Server) Advance(now time.Time) {
	s.beginInput(now)
	s.tickAt = now.Add(Tick)
	s.calls.advance(now)
	s.sip.advance(now)
	if now.Before(s.slowTickAt) {
		return
	}
	s.slowTickAt = now.Add(slowTick)
	s.sip.auth.advance(now)
	s.registrar.advance(now)
	s.sip.advanceSubscriptions()
	s.calls.checkLiveness(now, s.registrar.stillRegistered)
	s.calls.updateRecords(now)
	s.planner.advance(now, s.calls.list)
}

// Tally gives the usage records of the calls that go on, with the frames so far. It is for a run that ends in them.
func (s *Server) Tally() {
	for _, c := range s.calls.list {
		c.updateStays()
		if b := c.floor.burst; b != nil {
			s.out.record(b.record)
		}
	}
}

// Drain returns what there is to say.
func (s *Server) Drain() Output { return s.out.drain() }

// Deadline returns the time of the last Advance plus Tick. Before the first Advance, it is a Tick after the first input
// that told the time. Before that input it is zero, since a new server has no timers.
func (s *Server) Deadline() time.Time { return s.tickAt }

// Stop says goodbye to every participant. The State keeps them, since a goodbye that is lost is never repeated.
func (s *Server) Stop(now time.Time) {
	s.beginInput(now)
	s.calls.expelAll(now, sipmsg.ReasonStopping)
	s.sip.stop(now)
}

// SetThreshold replaces Config.Threshold. Groups move on or off the bearers as they do when listeners come and go.
func (s *Server) SetThreshold(threshold int) { s.planner.threshold = threshold }

// SetDirectory replaces the users and groups. A user whose password has changed must log in again.
func (s *Server) SetDirectory(now time.Time, d model.Directory) {
	s.beginInput(now)
	old := s.roster.replace(d)
	s.registrar.applyRoster(old, s.roster)
	s.sip.applyRoster(now, old)
	s.calls.applyRoster(now, old, s.roster)
}

// Hangup reports that a connection has closed, so that nobody can be reached by it any more.
func (s *Server) Hangup(peer siptx.Peer) { s.sip.hangUp(peer) }

// InOneCall reports whether two floor addresses are those of one call's participants.
func (s *Server) InOneCall(a, b netip.AddrPort) bool {
	first := s.calls.floorPorts.at[a]
	second := s.calls.floorPorts.at[b]
	return first != nil && second != nil && first.leg.call == second.leg.call
}

// CountMalformed counts a stream that was closed because it could not be cut into messages.
func (s *Server) CountMalformed() { s.out.counters.Malformed++ }

// ManagerUp reports a new connection to the bearer manager of the cell at an index of Config.Cells.
func (s *Server) ManagerUp(now time.Time, cell int) {
	s.beginInput(now)
	s.planner.cells[cell].managerUp(now)
}

// ManagerDown reports that the cell's bearer manager is gone, and its bearers with it.
func (s *Server) ManagerDown(now time.Time, cell int) {
	s.beginInput(now)
	s.planner.cells[cell].managerDown(now)
}

// FromManager takes one Diameter message from the cell's bearer manager.
func (s *Server) FromManager(now time.Time, cell int, pdu []byte) {
	s.beginInput(now)
	s.planner.fromManager(now, cell, pdu, s.calls.list)
}

// Renewed extends the lease, and lists the living nodes.
func (s *Server) Renewed(now, until time.Time, nodes []model.Node) {
	s.beginInput(now)
	s.cluster.renew(until, nodes)
}

// Forfeit gives up every call without telling its participants, since another node may be running it.
func (s *Server) Forfeit(now time.Time) {
	s.setTime(now)
	s.cluster.forfeit()
	s.planner.forgetMappings()
	mark := s.out.mark()
	s.calls.leaveAll(now, "is dropped: this node has lost its lease")
	s.out.takeBack(mark)
}

// Placed answers a claim with the node that holds the group, or with the zero Node if that can't be found out.
func (s *Server) Placed(now time.Time, group string, holder model.Node) {
	s.beginInput(now)
	s.sip.placed(now, group, holder)
}
