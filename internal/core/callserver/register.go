package callserver

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// register serves a REGISTER, which may add, renew and end registrations, or only ask for them (RFC 3261 10.3).
func (s *sipService) register(r request) *sipmsg.Message {
	contacts := r.List("Contact")
	private := r.Get(sipmsg.HeaderPrivate) != ""
	switch wildcard := slices.Contains(contacts, "*"); {
	case sipmsg.Name(r.To.URI) != r.user:
		return r.Refusal(403, "a user may register only itself, so To must be the same as From")
	case wildcard && (len(contacts) > 1 || r.Expires("", longestLogin) > 0):
		return r.Refusal(400, "Contact: * must stand alone, with Expires: 0")
	case private && !s.cluster.runsHere(privateCalls):
		return s.park(r, privateCalls)
	case wildcard:
		s.registrar.logOutIf(r.user, func(*login) bool { return true })
		contacts = nil
	}
	for _, contact := range contacts {
		uri := sipmsg.URIOf(contact)
		life := min(r.Expires(contact, longestLogin), longestLogin)
		if life == 0 {
			s.registrar.logOutIf(r.user, func(l *login) bool { return l.reach.target == uri })
			continue
		}
		l := s.registrar.bind(r.user, r.origin.reachAlong(r.List("Path"), uri), s.now.Add(life), private)
		if l == nil {
			return r.Refusal(503, "too many registrations")
		}
		_, l.mcptt = sipmsg.Parameter(contact, sipmsg.FeatureMCPTT)
		s.registered(r, l)
	}
	return s.bindings(r)
}

// bindings returns the 200 of a REGISTER, with the user's latest registration first.
func (s *sipService) bindings(r request) *sipmsg.Message {
	response := r.Response(200).With("Path", r.All("Path")...)
	s.cluster.listNodes(response, r.from.Transport)
	for _, l := range slices.Backward(s.registrar.loginsOf(r.user)) {
		if left := l.until.Sub(s.now); left > 0 {
			response.With("Contact", fmt.Sprintf("<%s>;expires=%s", l.reach.target, sipmsg.Seconds(left)))
		}
	}
	return response
}

// doubtLogin takes a REGISTER that would end a registration but has no password, as Talkaround's earlier clients send
// when they quit. Anyone could send that, so the registration ends only if its client no longer answers.
func (s *sipService) doubtLogin(r request) {
	l := s.registrar.find(r.claimedUser(), r.Contact)
	if l == nil || l.doubted || !r.isFrom(&l.reach) || r.Expires(r.Get("Contact"), longestLogin) > 0 {
		return
	}
	l.doubted = true
	d := s.requests.newDialog(l.reach, l.user)
	s.requests.probe(s.now, &d, func(there bool) {
		if l.doubted && !there {
			s.registrar.logOut(l)
		}
		l.doubted = false
	})
}
