package callserver

import (
	"cmp"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// An invitation is an INVITE or an UPDATE, with its bodies read. Each of them may be missing.
type invitation struct {
	request
	offer *sipbody.Session
	info  sipbody.Info
	// callees is the resource list of a private call (TS 24.379 11.1.1.2).
	callees []string
	// location is zero if the client doesn't say where it is. It is then served by unicast.
	location sipbody.Location
}

func readInvitation(r request) (*invitation, error) {
	in := &invitation{request: r}
	parts, err := sipbody.Split(r.ContentType, r.Body)
	if body := parts.Get(sipbody.TypeSDP); body != nil {
		in.offer = new(sipbody.Session)
		*in.offer, err = sipbody.ParseSession(body)
	}
	if body := parts.Get(sipbody.TypeInfo); body != nil && err == nil {
		in.info, err = sipbody.ParseInfo(body)
	}
	if body := parts.Get(sipbody.TypeList); body != nil && err == nil {
		in.callees, err = sipbody.ParseList(body)
	}
	in.location, _ = sipbody.ParseLocation(parts.Get(sipbody.TypeLocation))
	return in, err
}

// calledName is the name that a phone has dialled. A proxy may have put its own choice in the request's URI.
func calledName(m *sipmsg.Message) string {
	if name := sipmsg.Name(m.URI); name != "" && name != sipmsg.Service {
		return name
	}
	return cmp.Or(sipmsg.Name(m.To.URI), sipmsg.Service)
}

// A destination is the call that a first INVITE is for.
type destination struct {
	group model.Group
	// callee is empty unless the call is private.
	callee string
}

func (d *destination) private() bool { return d.callee != "" }

// invite serves a first INVITE, which puts the user in a call.
func (s *sipService) invite(r request) *sipmsg.Message {
	in, err := readInvitation(r)
	switch old := s.calls.byCallID[r.CallID]; {
	case err != nil:
		return s.unreadable(r, err)
	case in.timerTooShort():
		return in.refuseTimer()
	case old != nil && old.who.user != r.user:
		return r.Refusal(403, "that Call-ID is in use")
	}
	to, refusal := s.destinationOf(in)
	if refusal != nil {
		return refusal
	}
	var agreed terms
	if in.offer != nil {
		if agreed, err = s.negotiate(r.user, r.origin, &to, *in.offer); err != nil {
			return r.Refusal(488, err.Error())
		}
	}
	if !to.private() && !s.cluster.runsHere(to.group.Name) {
		return s.park(r, to.group.Name)
	}

	p := &participant{user: r.user, reception: receptionAt(in.location)}
	p.dialog = s.requests.acceptDialog(r, agreed.session.Checks)
	p.emergency = in.info.Emergency && !to.group.NoEmergency
	if in.offer == nil {
		return s.offerFirst(in, p, &to)
	}
	return s.accept(in, s.join(p, &to, agreed), agreed)
}

// join puts a participant in its call. The first of a call has the others rung.
func (s *sipService) join(p *participant, to *destination, agreed terms) *leg {
	before := s.calls.named(to.group.Name, to.private())
	l := s.calls.join(s.now, p, to.group, to.private(), agreed)
	switch {
	case to.private() && l.call.audience.size() == 1:
		s.ringCallee(l.call, p.user, to.callee)
	case !to.private() && before != l.call:
		for _, member := range to.group.Members {
			s.ringAffiliated(l.call, member.User)
		}
	}
	return l
}

// destinationOf finds what is called, or else returns the refusal. A phone says only a name, which is a group's before
// it is a user's.
func (s *sipService) destinationOf(in *invitation) (destination, *sipmsg.Message) {
	name := cmp.Or(sipmsg.Name(in.info.Target), calledName(in.Message))
	_, isGroup := s.roster.groups[name]
	dialsUser := in.info.SessionType == "" && !isGroup && (len(in.callees) > 0 || s.roster.canLogIn(name))
	if in.info.SessionType == sipbody.Private || dialsUser {
		return s.privateDestination(in, name)
	}
	group, member := s.roster.groupOf(in.user, name)
	switch {
	case member:
		return destination{group: group}, nil
	case name == sipmsg.Service:
		return destination{}, in.Refusal(400, fmt.Sprintf("there is no %s to name the group", sipbody.TypeInfo))
	}
	return destination{}, in.Refusal(403, "not a member of that group")
}

// privateDestination makes up the settings of a private call. Its name is the same whichever of the two is calling.
func (s *sipService) privateDestination(in *invitation, callee string) (destination, *sipmsg.Message) {
	if len(in.callees) > 1 {
		return destination{}, in.Refusal(403, "a private call has one callee")
	}
	if len(in.callees) == 1 {
		callee = sipmsg.Name(in.callees[0])
	}
	if !s.registrar.registered(callee) || callee == in.user {
		return destination{}, in.Refusal(480, "that user is not registered")
	}
	group := model.Group{
		Name:    fmt.Sprintf("%q with %q", min(in.user, callee), max(in.user, callee)),
		Members: []model.GroupMember{{User: in.user, Priority: 1}, {User: callee, Priority: 1}},
	}
	if in.offer != nil {
		group.Codec = privateCodec(*in.offer)
		group.Secure = in.offer.Secure
	}
	return destination{group: group.WithDefaults(), callee: callee}, nil
}

// accept acts on the location and the implicit floor request beside an offer, and returns the 200 with the answer.
func (s *sipService) accept(in *invitation, l *leg, agreed terms) *sipmsg.Message {
	p := l.who
	s.invited(l, in.location)
	if agreed.session.Implicit {
		l.call.floor.request(s.now, floorRequest{from: p, emergency: p.emergency})
	}
	return s.success(in, p).Carrying(sipbody.TypeSDP, p.describe(s.answerTo(agreed, &l.call.group, p)))
}
