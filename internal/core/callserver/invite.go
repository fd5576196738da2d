package callserver

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// An invitation is an INVITE from a user who has logged in, with its bodies read.
type invitation struct {
	request *sipmsg.Message
	from    siptx.Peer
	user    string
	offer   sipbody.Session
	// info says what is called. A re-INVITE need not have it.
	info sipbody.Info
	// location is zero if the client doesn't say where it is. It is then served by unicast.
	location sipbody.Location
}

func readInvitation(from siptx.Peer, user string, m *sipmsg.Message) (invitation, error) {
	in := invitation{request: m, from: from, user: user}
	parts, err := sipbody.Split(m.ContentType, m.Body)
	if err != nil {
		return in, err
	}
	if in.offer, err = sipbody.ParseSession(parts.Get(sipbody.TypeSDP)); err != nil {
		return in, err
	}
	if body := parts.Get(sipbody.TypeInfo); body != nil {
		in.info, err = sipbody.ParseInfo(body)
	} else if !in.isReInvite() {
		err = fmt.Errorf("there is no %s to name the group", sipbody.TypeInfo)
	}
	in.location, _ = sipbody.ParseLocation(parts.Get(sipbody.TypeLocation))
	return in, err
}

// isReInvite reports whether the request belongs to a dialog that has been set up already.
func (in *invitation) isReInvite() bool { return in.request.To.Tag != "" }

func (in *invitation) isPrivate() bool { return in.info.SessionType == sipbody.Private }

// target names the group, or the other user of a private call.
func (in *invitation) target() string { return sipmsg.Name(in.info.Target) }

// applyTo gives a participant what every INVITE of its dialog may change.
func (in *invitation) applyTo(p *participant, g *model.Group, codec sipbody.Codec) {
	p.dialog.peer = in.from
	p.dialog.target = cmp.Or(in.request.Contact, in.request.From.URI)
	p.dialog.remoteCSeq = in.request.CSeq
	p.emergency = in.info.Emergency && !g.NoEmergency
	p.payloadType = codec.PayloadType
}

// invite returns the response to an INVITE, or nil if the request has been parked.
func (s *sipService) invite(from siptx.Peer, user string, m *sipmsg.Message) *sipmsg.Message {
	in, err := readInvitation(from, user, m)
	switch {
	case err != nil:
		return s.malformed(m, err)
	case in.isReInvite():
		return s.reInvite(&in)
	default:
		return s.firstInvite(&in)
	}
}

// firstInvite puts the user in a call.
func (s *sipService) firstInvite(in *invitation) *sipmsg.Message {
	m := in.request
	if old := s.calls.byCallID[m.CallID]; old != nil && old.who.user != in.user {
		return m.Refusal(403, "that Call-ID is in use")
	}
	group, refusal := s.calledGroup(in)
	if refusal != nil {
		return refusal
	}
	codec, err := s.negotiate(in.from, in.user, &group, in.offer)
	if err != nil {
		return m.Refusal(488, err.Error())
	}
	if !in.isPrivate() && !s.cluster.runsHere(group.Name) {
		s.cluster.park(in.from, m, group.Name)
		return nil
	}

	local := sipmsg.Party{URI: m.To.URI, Tag: s.transactions.Token()}
	p := &participant{user: in.user, reception: receptionAt(in.location)}
	p.dialog = dialog{callID: m.CallID, local: local, remote: m.From}
	in.applyTo(p, &group, codec)
	l := s.calls.join(s.now, p, group, in.isPrivate(), in.offer)
	if l.call.audience.size() == 1 {
		l.call.audience.codec = codec
	}
	if in.isPrivate() && l.call.audience.size() == 1 {
		s.ring(l.call, in.user, in.target(), codec)
	}
	return s.accept(in, l, codec)
}

// reInvite changes the addresses, codec or cell of a participant.
func (s *sipService) reInvite(in *invitation) *sipmsg.Message {
	m := in.request
	l := s.calls.byCallID[m.CallID]
	if l == nil || l.who.user != in.user || l.who.dialog.local.Tag != m.To.Tag {
		return m.Response(481)
	}
	if m.CSeq <= l.who.dialog.remoteCSeq {
		return m.Refusal(500, "the request is out of order")
	}
	codec, err := s.negotiate(in.from, in.user, &l.call.group, in.offer)
	if err != nil {
		return m.Refusal(488, err.Error())
	}
	in.applyTo(l.who, &l.call.group, codec)
	s.calls.changeSession(s.now, l, in.offer)
	return s.accept(in, l, codec)
}

// calledGroup returns the settings of the call that a first INVITE is for, or else its refusal.
func (s *sipService) calledGroup(in *invitation) (model.Group, *sipmsg.Message) {
	target := in.target()
	if in.isPrivate() {
		if _, _, found := s.registrar.locate(s.now, target); !found || target == in.user {
			return model.Group{}, in.request.Refusal(480, "that user is not registered")
		}
		return privateGroup(in.user, target), nil
	}
	group, member := s.roster.groupOf(in.user, target)
	if !member {
		return model.Group{}, in.request.Refusal(403, "not a member of that group")
	}
	return group, nil
}

// privateGroup makes up the settings of a private call. Its name is the same whichever of the two is calling.
func privateGroup(caller, callee string) model.Group {
	return model.Group{
		Name:    fmt.Sprintf("%q with %q", min(caller, callee), max(caller, callee)),
		Members: []model.GroupMember{{User: caller, Priority: 1}, {User: callee, Priority: 1}},
	}.WithDefaults()
}

// negotiate returns the group's codec as a client's SDP numbers it, or says why the SDP doesn't fit the call.
// Media must stay on the host that logged in, so that nobody can aim a call's speech at another host.
func (s *sipService) negotiate(
	from siptx.Peer, user string, g *model.Group, sdp sipbody.Session,
) (sipbody.Codec, error) {
	at := slices.IndexFunc(sdp.Codecs, func(c sipbody.Codec) bool { return strings.EqualFold(c.Name(), g.Codec) })
	switch host := from.Address.Addr(); {
	case at < 0:
		return sipbody.Codec{}, fmt.Errorf("the group speaks %s", g.Codec)
	case g.Secure && !sdp.Secure:
		return sipbody.Codec{}, errors.New("the group is secure, and the client offers clear speech")
	case sdp.Secure && !g.Secure:
		return sipbody.Codec{}, errors.New("the group is not secure, and the client is")
	case sdp.Media.Addr() != host || sdp.Floor.Addr() != host:
		return sipbody.Codec{}, errors.New("the SDP must name the host that the request comes from")
	case s.calls.portsTaken(sdp, user):
		return sipbody.Codec{}, errors.New("another user has those ports")
	}
	return sdp.Codecs[at], nil
}

// accept acts on an INVITE's location and implicit floor request, and returns its 200 with the SDP answer.
func (s *sipService) accept(in *invitation, l *leg, codec sipbody.Codec) *sipmsg.Message {
	p := l.who
	l.call.locate(s.now, p, in.location)
	if in.offer.Implicit {
		l.call.floor.request(s.now, floorRequest{from: p, emergency: p.emergency})
	}

	answer := s.ownSession(&l.call.group, codec)
	answer.Revision = uint64(in.request.CSeq)
	answer.FloorFirst = in.offer.FloorFirst
	answer.Implicit = in.offer.Implicit
	answer.Queueing = in.offer.Queueing && l.call.group.Queueing
	answer.Priority = p.priority
	answer.Declined = in.offer.Declined
	response := in.request.Response(200).With("Contact", s.out.self.contact(in.from.Transport))
	response.To.Tag = p.dialog.local.Tag
	return response.Carrying(sipbody.TypeSDP, answer.Marshal())
}

// ownSession returns the server's side of the SDP for a call.
func (s *sipService) ownSession(g *model.Group, codec sipbody.Codec) sipbody.Session {
	return sipbody.Session{
		ID:       uint64(s.out.self.ssrc),
		Revision: 1,
		Media:    s.out.self.media,
		Floor:    s.out.self.floor,
		Codecs:   []sipbody.Codec{codec},
		Secure:   g.Secure,
		Queueing: g.Queueing,
		Checks:   true,
		Resends:  true,
	}
}

// ring invites the other user of a private call, whose client answers by itself. The call ends if that user doesn't
// join it.
func (s *sipService) ring(c *call, caller, callee string, codec sipbody.Codec) {
	peer, contact, _ := s.registrar.locate(s.now, callee)
	p := &participant{user: callee, dialog: s.requests.newDialog(reach{peer: peer, target: contact}, callee)}
	offer := s.ownSession(&c.group, codec)
	s.requests.invite(s.now, &p.dialog, caller, offer, func(response *sipmsg.Message) {
		accepted := response != nil && response.Status < 300
		if accepted && s.joinCallee(c, p, response) {
			return
		}
		if c.audience.size() == 1 {
			s.calls.expel(s.now, s.calls.firstLeg(c), callee+" did not take the call")
		}
	})
}

// joinCallee takes the 200 of a user who was rung, and reports whether it has joined the call. It is sent a BYE if its
// SDP doesn't fit, or if the caller is no longer waiting alone.
func (s *sipService) joinCallee(c *call, p *participant, response *sipmsg.Message) bool {
	p.dialog.remote = response.To
	answer, errParse := sipbody.ParseSession(response.Body)
	codec, errFit := s.negotiate(p.dialog.peer, p.user, &c.group, answer)
	if errParse != nil || errFit != nil || c.audience.size() != 1 {
		s.requests.bye(s.now, &p.dialog, "the call is over")
		return false
	}
	p.payloadType = codec.PayloadType
	s.calls.join(s.now, p, c.group, c.private, answer)
	return true
}
