package callserver

import (
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A ringing is the server's invitation of one user into a call. It goes to several of the user's clients at once, and
// the first that accepts is joined.
type ringing struct {
	call *call
	user string
	// digests are the user's when it began.
	digests []string
	info    sipbody.Info
	// unanswered holds the Call-IDs of the INVITEs that have had no final response.
	unanswered []string
	// why says what was wrong with the last client that accepted, if anything.
	why error
}

// wanted reports whether the call still waits for the user.
func (r *ringing) wanted() bool { return !r.call.ended() && r.call.audience.find(r.user) == nil }

// ringCallee invites the other user of a private call. The call ends if that user doesn't join it.
func (s *sipService) ringCallee(c *call, caller, callee string) {
	info := sipbody.Info{SessionType: sipbody.Private, Caller: s.out.self.uri(caller)}
	s.ring(&ringing{call: c, user: callee, info: info}, s.registrar.loginsOf(callee))
}

// ringAffiliated invites the clients of a member that have asked for the group's calls (TS 24.379 10.1.1.4.2).
func (s *sipService) ringAffiliated(c *call, user string) {
	var clients []*login
	for _, l := range s.registrar.loginsOf(user) {
		if l.affiliated(c.group.Name) {
			clients = append(clients, l)
		}
	}
	if len(clients) > 0 {
		info := sipbody.Info{SessionType: sipbody.Prearranged, Group: s.out.self.uri(c.group.Name)}
		info.Caller = s.out.self.uri(c.audience.participants[0].user)
		s.ring(&ringing{call: c, user: user, info: info}, clients)
	}
}

func (s *sipService) ring(r *ringing, clients []*login) {
	if !r.wanted() {
		return
	}
	r.info.Target = s.out.self.uri(r.user)
	r.digests = s.roster.digests[r.user]
	s.ringing = append(s.ringing, r)
	for _, l := range clients {
		s.ringClient(r, l, false)
	}
}

// ringClient sends one INVITE. With onlySDP it is for a phone that has refused the MCPTT information beside that.
func (s *sipService) ringClient(r *ringing, l *login, onlySDP bool) {
	p := &participant{user: r.user, dialog: s.requests.newDialog(l.reach, r.user)}
	parts := []sipbody.Part{{Type: sipbody.TypeSDP, Data: p.describe(s.offerFor(&r.call.group, r.call.audience.codec))}}
	if !onlySDP {
		parts = append(parts, sipbody.Part{Type: sipbody.TypeInfo, Data: r.info.Marshal()})
	}
	r.unanswered = append(r.unanswered, p.dialog.callID)
	s.requests.invite(s.now, &p.dialog, r.info.Caller, parts, l.private, func(response *sipmsg.Message) {
		r.unanswered = slices.DeleteFunc(r.unanswered, func(id string) bool { return id == p.dialog.callID })
		switch {
		case response == nil:
		case response.Status == 415 && !onlySDP && r.wanted():
			s.ringClient(r, l, true)
		case response.Status == 488:
			r.why = fmt.Errorf("it has no use for %s", r.call.group.Codec)
		case response.Status < 300:
			if r.why = s.joinRung(r, p, response); r.why != nil {
				s.requests.bye(s.now, &p.dialog, r.why.Error())
			}
		}
		s.stopNeedlessRinging()
	})
}

// joinRung takes the 200 of a client that was rung.
func (s *sipService) joinRung(r *ringing, p *participant, response *sipmsg.Message) error {
	c := r.call
	if !r.wanted() || c.group.Member(p.user) == nil || s.calls.byCallID[p.dialog.callID] != nil {
		return errCallOver
	}
	if !s.roster.stillHas(p.user, r.digests) {
		return errPasswordChanged
	}
	answer, err := sessionIn(response)
	if err != nil {
		return err
	}
	agreed, err := s.negotiate(p.user, p.dialog.origin, c.destination(p.user), answer)
	if err == nil {
		s.invited(s.calls.join(s.now, p, c.group, c.private, agreed), sipbody.Location{})
	}
	return err
}

// stopNeedlessRinging cancels the INVITEs to a user who has joined, and those of a call that has ended. It also ends a
// private call that no client has taken.
func (s *sipService) stopNeedlessRinging() {
	var failed []*ringing
	s.ringing = slices.DeleteFunc(s.ringing, func(r *ringing) bool {
		switch {
		case !r.wanted():
			for _, callID := range r.unanswered {
				s.transactions.Cancel(s.now, callID)
			}
		case len(r.unanswered) > 0:
			return false
		case r.call.private:
			failed = append(failed, r)
		}
		return true
	})
	for _, r := range failed {
		why := r.user + " did not take the call"
		if r.why != nil {
			why += ": " + r.why.Error()
		}
		s.calls.expel(s.now, s.calls.firstLeg(r.call), why)
	}
}
