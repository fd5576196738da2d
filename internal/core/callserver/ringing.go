package callserver

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// ringAgainAfter is the pause before an affiliated client that hasn't answered is invited again.
const ringAgainAfter = 5 * time.Second

// unreadBody holds the statuses with which phones refuse a multipart body.
var unreadBody = []int{400, 415, 488, 500, 606}

// securityRefusals are the causes that our own client gives, which the caller is told as they are.
var securityRefusals = []string{sipmsg.CauseNoKey, sipmsg.CauseOnlySecure}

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
	// why says why the last client to answer has not joined, if there is more to say than that it was busy.
	why error
	// againAt is when a member is next invited to its group's call. It is zero unless a client was out of reach.
	againAt time.Time
	// awaited is set during the first attempt, for which the call's first talker waits.
	awaited bool
	// replaced says that a later invitation of the same user has taken over.
	replaced bool
}

// wanted reports whether the call still waits for the user.
func (r *ringing) wanted() bool {
	return !r.replaced && !r.call.ended() && r.call.group.Member(r.user) != nil && r.call.audience.find(r.user) == nil
}

// ringCallee invites the other user of a private call. The call ends if that user doesn't join it.
func (s *sipService) ringCallee(c *call, caller, callee string) {
	info := sipbody.Info{SessionType: sipbody.Private, Caller: s.out.self.uri(caller)}
	s.ring(&ringing{call: c, user: callee, info: info})
}

// ringAffiliated invites the clients of a member that have asked for the group's calls (TS 24.379 10.1.1.4.2).
func (s *sipService) ringAffiliated(c *call, user string) {
	info := sipbody.Info{SessionType: sipbody.Prearranged, Group: s.out.self.uri(c.group.Name)}
	info.Caller = s.out.self.uri(c.audience.participants[0].user)
	s.ring(&ringing{call: c, user: user, info: info, awaited: true})
}

func (s *sipService) ring(r *ringing) {
	r.info.Target = s.out.self.uri(r.user)
	if r.wanted() {
		s.ringClients(r)
	}
	if len(r.unanswered) == 0 {
		return
	}
	for _, old := range s.ringing {
		old.replaced = old.replaced || old.call == r.call && old.user == r.user
	}
	s.ringing = append(s.ringing, r)
	if r.awaited {
		r.call.audience.invited++
	}
}

func (s *sipService) ringClients(r *ringing) {
	r.againAt = time.Time{}
	r.digests = s.roster.digests[r.user]
	for _, l := range s.registrar.loginsOf(r.user) {
		if r.call.private || l.affiliated(r.call.group.Name) {
			s.ringClient(r, l, false)
		}
	}
}

// ringClient sends one INVITE. With onlySDP it is for a phone that has refused the MCPTT information beside that.
func (s *sipService) ringClient(r *ringing, l *login, onlySDP bool) {
	p := &participant{user: r.user, dialog: s.requests.newDialog(l.reach, r.user)}
	p.dialog.local.URI = cmp.Or(r.info.Group, r.info.Caller) // That is what a phone shows.
	parts := []sipbody.Part{{Type: sipbody.TypeSDP, Data: p.describe(s.offerFor(&r.call.group, r.call.audience.codec))}}
	if !onlySDP {
		parts = append(parts, sipbody.Part{Type: sipbody.TypeInfo, Data: r.info.Marshal()})
	}
	r.unanswered = append(r.unanswered, p.dialog.callID)
	s.requests.invite(s.now, &p.dialog, r.info.Caller, parts, func(response *sipmsg.Message) {
		r.unanswered = slices.DeleteFunc(r.unanswered, func(id string) bool { return id == p.dialog.callID })
		switch {
		case isSilence(response):
			if !r.call.private {
				r.againAt = s.now.Add(ringAgainAfter)
			}
		case slices.Contains(unreadBody, response.Status) && !onlySDP && !l.mcptt && r.wanted():
			s.ringClient(r, l, true)
		case response.Status == 488 && slices.Contains(securityRefusals, response.Cause()):
			r.why = errors.New(response.Cause())
		case response.Status == 488 && r.call.group.Secure:
			r.why = fmt.Errorf("it has no use for a secure call with %s", r.call.group.Codec)
		case response.Status == 488:
			r.why = fmt.Errorf("it has no use for %s", r.call.group.Codec)
		case response.Status >= 300 && response.Status != 486: // A client that is in a group's call is always busy.
			r.why = errors.New(response.Cause())
		case response.Status < 300:
			if r.why = s.joinRung(r, p, response); r.why != nil {
				s.requests.bye(s.now, &p.dialog, r.why.Error())
			}
		}
		if s.ringingIsOver(r) {
			s.ringing = slices.DeleteFunc(s.ringing, func(other *ringing) bool { return other == r })
		}
	})
}

// joinRung takes the 200 of a client that was rung.
func (s *sipService) joinRung(r *ringing, p *participant, response *sipmsg.Message) error {
	c := r.call
	if !r.wanted() || s.calls.byCallID[p.dialog.callID] != nil {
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

// advanceRinging moves each invitation on, and forgets those that are over.
func (s *sipService) advanceRinging() {
	s.ringing = slices.DeleteFunc(s.ringing, s.ringingIsOver)
}

func (s *sipService) ringingIsOver(r *ringing) bool {
	wanted := r.wanted()
	if wanted && len(r.unanswered) > 0 {
		return false
	}
	if r.awaited {
		r.awaited = false
		r.call.audience.invited--
		r.call.floor.advance(s.now) // Its first talker may have waited for this member alone.
	}
	switch {
	case !wanted: // The user has joined, or the call has ended.
		for _, callID := range r.unanswered {
			s.transactions.Cancel(s.now, callID)
		}
	case r.call.private:
		why := r.user + " did not take the call"
		if r.why != nil {
			why += ": " + r.why.Error()
		}
		s.calls.expel(s.now, s.calls.firstLeg(r.call), why)
	case core.Due(r.againAt, s.now):
		s.ringClients(r)
		return false
	default:
		return r.againAt.IsZero()
	}
	return true
}
