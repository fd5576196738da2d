package callserver

import (
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// Pause is the gap between inputs that counts as the process having been stopped. Another node may take over the
	// groups of one whose lease has run out only after asking it in vain for longer than this.
	Pause = 400 * time.Millisecond
	// privateCalls is the name under which one node holds them all, so that any two users meet.
	privateCalls = ""
	maxParked    = 10_000
)

// cluster is what a server knows of the others. It is unused unless Config.Leased is set.
type cluster struct {
	nodes      []model.Node
	leaseUntil time.Time
	owned      map[string]bool
	// parked holds the requests that wait to learn where their group runs.
	parked      map[string][]parked
	parkedCount int
}

type parked struct {
	from    siptx.Peer
	request *sipmsg.Message
}

// at comes before every input. A node that merely can't renew its lease goes on, since it still answers the others.
func (s *Server) at(now time.Time) {
	paused := now.Sub(s.now) > Pause
	s.setTime(now)
	if s.cfg.Leased && paused && now.After(s.leaseUntil) {
		s.Forfeit(now)
	}
}

// Renewed extends the lease, and lists the living nodes.
func (s *Server) Renewed(now, until time.Time, nodes []model.Node) {
	s.at(now)
	s.leaseUntil = until
	s.nodes = nodes
}

// Forfeit gives up every call without a word, since another node may be running it.
func (s *Server) Forfeit(now time.Time) {
	s.setTime(now)
	s.owned = nil
	said := len(s.out.Packets)
	for _, a := range s.areas {
		a.mappings = nil
	}
	for len(s.calls) > 0 {
		s.leave(s.calls[0].participants[0], "is dropped: this node has lost its lease")
	}
	s.out.Packets = s.out.Packets[:said]
}

// park reports whether a request has to wait for Placed.
func (s *Server) park(from siptx.Peer, m *sipmsg.Message, group string) bool {
	if !s.cfg.Leased || s.owned[group] {
		return false
	}
	if s.parked == nil {
		s.parked = map[string][]parked{}
	}
	if s.parkedCount < maxParked { // Otherwise its sender tries again.
		if len(s.parked[group]) == 0 {
			s.out.Claims = append(s.out.Claims, group)
		}
		s.parked[group] = append(s.parked[group], parked{from, m})
		s.parkedCount = s.parkedCount + 1
	}
	return true
}

// cancelParked reports whether a CANCEL has ended an INVITE that was waiting. Placed then finds it answered.
func (s *Server) cancelParked(from siptx.Peer, cancel *sipmsg.Message) bool {
	for _, waiting := range s.parked {
		for _, w := range waiting {
			m := w.request
			if w.from == from && m.Method == sipmsg.Invite && m.Branch == cancel.Branch && m.CallID == cancel.CallID &&
				m.CSeq == cancel.CSeq {
				s.sip.Respond(s.now, from, m, m.Response(487))
				return true
			}
		}
	}
	return false
}

// Placed answers a claim with the node that holds the group, or with the zero Node if that can't be found out.
func (s *Server) Placed(now time.Time, group string, holder model.Node) {
	s.at(now)
	waiting := s.parked[group]
	here := holder.SIP == s.cfg.SIP.String()
	delete(s.parked, group)
	s.parkedCount -= len(waiting)
	if here && now.Before(s.leaseUntil) {
		if s.owned == nil {
			s.owned = map[string]bool{}
		}
		s.owned[group] = true
	}
	for _, w := range waiting {
		switch address := doorOf(holder, w.from.Transport); {
		case s.sip.Repeated(w.from, w.request):
		case s.owned[group]:
			s.serve(w.from, w.request)
		case here || address == "":
			s.sip.Respond(now, w.from, w.request, w.request.Refusal(503, "no node can take the call now"))
		default:
			s.sip.Respond(now, w.from, w.request, w.request.Response(302).With("Contact", redirection(address, w.from.Transport)))
		}
	}
}

// redirection names the transport, since a client would otherwise go on by UDP (RFC 3263 clause 4.1).
func redirection(address string, transport packet.Transport) string {
	uri := sipmsg.URI(sipmsg.Service, address)
	if transport != packet.UDP {
		uri += ";transport=" + strings.ToLower(transport.String())
	}
	return "<" + uri + ">"
}

func doorOf(n model.Node, transport packet.Transport) string {
	if transport == packet.TLS {
		return n.TLS
	}
	return n.SIP
}

func (s *Server) withNodes(response *sipmsg.Message, transport packet.Transport) *sipmsg.Message {
	if !s.cfg.Leased {
		return response
	}
	var doors []string
	for _, n := range s.nodes {
		doors = append(doors, doorOf(n, transport))
	}
	return response.With(sipmsg.HeaderNodes, strings.Join(doors, " "))
}
