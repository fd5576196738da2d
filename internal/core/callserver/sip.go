package callserver

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var methods = []string{sipmsg.Register, sipmsg.Invite, sipmsg.Ack, sipmsg.Bye, sipmsg.Cancel, sipmsg.Options, sipmsg.Instant}

func (s *Server) receiveSIP(from siptx.Peer, data []byte) {
	m, err := sipmsg.Parse(data)
	switch {
	case err != nil:
		s.counters.Malformed++
		if m != nil && m.Status == 0 && m.Method != sipmsg.Ack {
			s.sip.Respond(s.now, from, m, m.Refusal(400, err.Error()))
		}
	case m.Status != 0:
		s.sip.Response(from, m)
	case m.Method != sipmsg.Ack && !s.sip.Repeated(from, m):
		m.Received(from.Address)
		s.serve(from, m)
	}
}

// serve sends what a request sets off, such as Floor Taken, after its response.
func (s *Server) serve(from siptx.Peer, m *sipmsg.Message) {
	before := len(s.out.Packets)
	if response := s.answer(from, m); response != nil {
		after := slices.Clone(s.out.Packets[before:])
		s.out.Packets = s.out.Packets[:before]
		s.sip.Respond(s.now, from, m, response)
		s.out.Packets = append(s.out.Packets, after...)
	}
}

// answer returns nil for a request that has been parked.
func (s *Server) answer(from siptx.Peer, m *sipmsg.Message) *sipmsg.Message {
	allow := strings.Join(methods, ", ")
	switch p := s.dialogs[m.CallID]; {
	case !slices.Contains(methods, m.Method):
		return m.Response(405).With("Allow", allow)
	case len(m.Body) > sipbody.MaxRequest:
		return m.Refusal(413, "the body is too long")
	case m.Get("Require") != "" && m.Method != sipmsg.Cancel: // RFC 3261 8.2.2.3
		return m.Response(420).With("Unsupported", m.Get("Require"))
	case m.Method == sipmsg.Cancel && (s.sip.Cancels(from, m) || s.cancelParked(from, m)): // Any other has been answered.
		return m.Response(200)
	case m.Method == sipmsg.Bye && p != nil && p.local.Tag == m.To.Tag && p.peer.Address.Addr() == from.Address.Addr():
		s.leave(p, "has left")
		return m.Response(200)
	case m.Method == sipmsg.Cancel || m.Method == sipmsg.Bye:
		return m.Response(481)
	case m.Method == sipmsg.Options && !strings.Contains(m.Get("Accept"), sipbody.TypeList):
		return m.Response(200).With("Allow", allow)
	}
	user, refusal := s.authenticate(from, m)
	if refusal != nil {
		return refusal
	}
	switch m.Method {
	case sipmsg.Register:
		if m.Get(sipmsg.HeaderPrivate) != "" && s.park(from, m, privateCalls) {
			return nil
		}
		return s.register(from, user, m)
	case sipmsg.Options:
		return s.list(user, m)
	}
	parts, err := sipbody.Split(m.ContentType, m.Body)
	var response *sipmsg.Message
	if err == nil && m.Method == sipmsg.Invite {
		response, err = s.invite(from, user, m, parts)
	} else if err == nil {
		response, err = s.report(from, user, m, parts)
	}
	if err != nil {
		s.counters.Malformed++
		return m.Refusal(400, err.Error())
	}
	return response
}

// list answers OPTIONS to the service with the user's groups, and OPTIONS to a group with its participants.
func (s *Server) list(user string, m *sipmsg.Message) *sipmsg.Message {
	var uris []string
	name := sipmsg.Name(m.URI)
	if g := s.groups[name]; g.Member(user) != nil {
		if c := s.callNamed(name, false); c != nil {
			for _, p := range c.participants {
				uris = append(uris, s.uri(p.user))
			}
		}
	} else if name != sipmsg.Service && name != "" {
		return m.Refusal(403, "not a member of that group")
	} else {
		for _, g := range s.cfg.Directory.Groups {
			if g.Member(user) != nil {
				uris = append(uris, s.uri(g.Name))
			}
		}
	}
	return m.Response(200).Carrying(sipbody.TypeList, sipbody.MarshalList(uris))
}

func (s *Server) callNamed(name string, private bool) *call {
	if at := slices.IndexFunc(s.calls, func(c *call) bool { return c.Name == name && c.private == private }); at >= 0 {
		return s.calls[at]
	}
	return nil
}

// report takes a MESSAGE with a location or a listening status.
func (s *Server) report(from siptx.Peer, user string, m *sipmsg.Message, parts sipbody.Parts) (*sipmsg.Message, error) {
	var location sipbody.Location
	var usage sipbody.Usage
	var errLocation, errUsage error
	if body := parts.Get(sipbody.TypeLocation); body != nil {
		location, errLocation = sipbody.ParseLocation(body)
	}
	if body := parts.Get(sipbody.TypeUsage); body != nil {
		usage, errUsage = sipbody.ParseUsage(body)
	} else if parts.Get(sipbody.TypeLocation) == nil {
		return m.Response(415).With("Accept", sipbody.TypeLocation+", "+sipbody.TypeUsage), nil
	}
	if err := errors.Join(errLocation, errUsage); err != nil {
		return nil, err
	}
	for _, c := range s.calls {
		for _, p := range c.participants {
			if p.user != user || p.peer != from {
				continue
			}
			if location.Cell.Cell != 0 {
				s.locate(p, location.Cell)
			}
			if r := usage.Report; r != nil && cmp.Or(sipmsg.Name(r.Group), c.Name) == c.Name {
				s.noteListening(p, *r)
			}
		}
	}
	return m.Response(200), nil
}
