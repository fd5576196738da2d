package callserver

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var (
	methods = []string{
		sipmsg.Register, sipmsg.Invite, sipmsg.Ack, sipmsg.Bye, sipmsg.Cancel, sipmsg.Options, sipmsg.Instant,
	}
	allowHeader = strings.Join(methods, ", ")
)

// A sipService answers SIP requests. It turns each into calls on the parts below, which keep the state.
type sipService struct {
	out          *outbox
	transactions *siptx.Layer
	requests     *sipClient
	roster       *roster
	registrar    *registrar
	cluster      *cluster
	calls        *callTable
	planner      *planner

	// now is the time of the input in hand. It is a field because the transaction layer calls back without it.
	now time.Time
}

func (s *sipService) receive(now time.Time, from siptx.Peer, data []byte) {
	s.now = now
	m, err := sipmsg.Parse(data)
	switch {
	case err != nil:
		s.out.counters.Malformed++
		if m != nil && m.Status == 0 && m.Method != sipmsg.Ack {
			s.transactions.Respond(now, from, m, m.Refusal(400, err.Error()))
		}
	case m.Status != 0:
		s.transactions.Response(now, from, m)
	case m.Method == sipmsg.Ack:
		s.transactions.Acknowledged(m)
	case !s.transactions.Repeated(from, m):
		m.Received(from.Address)
		s.serve(from, m)
	}
}

func (s *sipService) advance(now time.Time) {
	s.now = now
	s.transactions.Advance(now)
}

// placed serves or redirects the requests that have waited to learn where their group runs.
func (s *sipService) placed(now time.Time, group string, holder model.Node) {
	s.now = now
	for _, w := range s.cluster.place(now, group, holder) {
		switch {
		case s.transactions.Repeated(w.from, w.request): // It was cancelled, or it was parked twice.
		case s.cluster.runsHere(group):
			s.serve(w.from, w.request)
		default:
			s.transactions.Respond(now, w.from, w.request, s.cluster.redirect(w, holder))
		}
	}
}

// serve answers a request. The response goes out before what the request sets off, such as Floor Taken.
func (s *sipService) serve(from siptx.Peer, m *sipmsg.Message) {
	mark := s.out.mark()
	response := s.answer(from, m)
	if response == nil {
		return
	}
	consequences := s.out.takeBack(mark)
	s.transactions.Respond(s.now, from, m, response)
	for _, p := range consequences {
		s.out.send(p)
	}
}

// answer returns the response to a request, or nil if the request has been parked.
func (s *sipService) answer(from siptx.Peer, m *sipmsg.Message) *sipmsg.Message {
	switch {
	case !slices.Contains(methods, m.Method):
		return m.Response(405).With("Allow", allowHeader)
	case len(m.Body) > sipbody.MaxRequest:
		return m.Refusal(413, "the body is too long")
	case m.Method == sipmsg.Cancel:
		return s.cancel(from, m)
	case m.Get("Require") != "": // The server has no extensions (RFC 3261 clause 8.2.2.3).
		return m.Response(420).With("Unsupported", m.Get("Require"))
	case m.Method == sipmsg.Bye:
		return s.bye(from, m)
	case m.Method == sipmsg.Options && !strings.Contains(m.Get("Accept"), sipbody.TypeList):
		return m.Response(200).With("Allow", allowHeader)
	}

	// The other requests are for users only.
	user, refusal := s.registrar.authenticate(s.now, from, m)
	if refusal != nil {
		return refusal
	}
	switch m.Method {
	case sipmsg.Register:
		return s.register(from, user, m)
	case sipmsg.Options:
		return s.list(user, m)
	case sipmsg.Invite:
		return s.invite(from, user, m)
	default:
		return s.report(request{Message: m, from: from, user: user})
	}
}

// malformed refuses a request whose body can't be read.
func (s *sipService) malformed(m *sipmsg.Message, err error) *sipmsg.Message {
	s.out.counters.Malformed++
	return m.Refusal(400, err.Error())
}

// cancel can stop only a parked INVITE, since any other is answered at once.
func (s *sipService) cancel(from siptx.Peer, m *sipmsg.Message) *sipmsg.Message {
	if s.transactions.Cancels(from, m) {
		return m.Response(200)
	}
	invite := s.cluster.parkedInvite(from, m)
	if invite == nil {
		return m.Response(481)
	}
	s.transactions.Respond(s.now, from, invite, invite.Response(487))
	return m.Response(200)
}

// bye takes no password. It must know the dialog's tag, and come from the participant's host.
func (s *sipService) bye(from siptx.Peer, m *sipmsg.Message) *sipmsg.Message {
	l := s.calls.byCallID[m.CallID]
	if l == nil || l.who.dialog.local.Tag != m.To.Tag || l.who.dialog.peer.Address.Addr() != from.Address.Addr() {
		return m.Response(481)
	}
	s.calls.leave(s.now, l, "has left")
	return m.Response(200)
}

func (s *sipService) register(from siptx.Peer, user string, m *sipmsg.Message) *sipmsg.Message {
	if m.Get(sipmsg.HeaderPrivate) != "" && !s.cluster.runsHere(privateCalls) {
		s.cluster.park(from, m, privateCalls)
		return nil
	}
	life, refusal := s.registrar.register(s.now, from, user, m)
	if refusal != nil {
		return refusal
	}
	response := m.Response(200)
	if life > 0 {
		s.registered(request{Message: m, from: from, user: user}, s.registrar.logins[from])
		s.cluster.listNodes(response, from.Transport)
		response.With("Contact", fmt.Sprintf("<%s>;expires=%.0f", m.Contact, life.Seconds()))
	}
	return response
}

// list answers OPTIONS to a group with its participants, and OPTIONS to the service with the user's groups.
func (s *sipService) list(user string, m *sipmsg.Message) *sipmsg.Message {
	var names []string
	target := sipmsg.Name(m.URI)
	switch _, member := s.roster.groupOf(user, target); {
	case member:
		names = s.calls.usersIn(target)
	case target == sipmsg.Service || target == "":
		names = s.roster.groupsOf(user)
	default:
		return m.Refusal(403, "not a member of that group")
	}
	var uris []string
	for _, name := range names {
		uris = append(uris, s.out.self.uri(name))
	}
	return m.Response(200).Carrying(sipbody.TypeList, sipbody.MarshalList(uris))
}
