package callserver

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

// invitation is the bodies of an INVITE. One within a dialog needs only the offer.
type invitation struct {
	sipbody.Info
	offer sipbody.Session
	cell  lte.ECGI
}

func readInvitation(m *sipmsg.Message, parts sipbody.Parts) (in invitation, err error) {
	if in.offer, err = sipbody.ParseSession(parts.Get(sipbody.TypeSDP)); err != nil {
		return in, err
	}
	if body := parts.Get(sipbody.TypeInfo); body != nil {
		in.Info, err = sipbody.ParseInfo(body)
	} else if m.To.Tag == "" {
		err = fmt.Errorf("there is no %s to name the group", sipbody.TypeInfo)
	}
	location, _ := sipbody.ParseLocation(parts.Get(sipbody.TypeLocation)) // Without one, it is served by unicast.
	in.cell = location.Cell
	return in, err
}

func (s *Server) invite(from siptx.Peer, user string, m *sipmsg.Message, parts sipbody.Parts) (*sipmsg.Message, error) {
	in, err := readInvitation(m, parts)
	if err != nil {
		return nil, err
	}
	p := s.dialogs[m.CallID]
	fresh := m.To.Tag == ""
	private := in.SessionType == sipbody.Private
	group, refusal := s.groupFor(user, m, in.Info, p)
	if refusal != nil {
		return refusal, nil
	}
	codec, err := s.acceptable(from, user, group, in.offer)
	if err != nil {
		return m.Refusal(488, err.Error()), nil
	}
	if fresh && !private && s.park(from, m, group.Name) {
		return nil, nil
	}
	if fresh {
		local := sipmsg.Party{URI: m.To.URI, Tag: s.sip.Token()}
		p = &participant{user: user, callID: m.CallID, local: local, remote: m.From, cell: in.cell}
	}
	p.peer, p.target, p.theirs = from, cmp.Or(m.Contact, m.From.URI), m.CSeq
	p.emergency = in.Emergency && !group.NoEmergency
	p.payloadType = codec.PayloadType
	if fresh {
		s.join(p, group, private, in.offer)
	} else {
		s.address(p, in.offer)
	}
	if fresh && private && len(p.call.participants) == 1 {
		s.ring(p.call, user, sipmsg.Name(in.Target), codec)
	}
	if in.cell.Cell != 0 {
		s.locate(p, in.cell)
	}
	if in.offer.Implicit {
		s.request(p, p.emergency)
	}
	return s.accept(p, m, codec), nil
}

func (s *Server) accept(p *participant, invite *sipmsg.Message, codec sipbody.Codec) *sipmsg.Message {
	offer := p.session
	answer := s.session(p.call, codec)
	answer.Revision = uint64(invite.CSeq)
	answer.FloorFirst = offer.FloorFirst
	answer.Implicit = offer.Implicit
	answer.Queueing = offer.Queueing && p.call.Queueing
	answer.Priority = p.priority
	answer.Declined = offer.Declined
	response := invite.Response(200).With("Contact", sipmsg.Contact(sipmsg.Service, s.cfg.SIP, p.peer.Transport))
	response.To.Tag = p.local.Tag
	return response.Carrying(sipbody.TypeSDP, answer.Marshal())
}

// groupFor returns the settings of the call that an INVITE is for, or its refusal.
func (s *Server) groupFor(user string, m *sipmsg.Message, info sipbody.Info, old *participant) (model.Group, *sipmsg.Message) {
	target := sipmsg.Name(info.Target)
	switch {
	case m.To.Tag != "" && (old == nil || old.user != user || old.local.Tag != m.To.Tag):
		return model.Group{}, m.Response(481)
	case m.To.Tag != "" && m.CSeq <= old.theirs:
		return model.Group{}, m.Refusal(500, "the request is out of order")
	case m.To.Tag != "":
		return old.call.Group, nil
	case old != nil && old.user != user:
		return model.Group{}, m.Refusal(403, "that Call-ID is in use")
	case info.SessionType == sipbody.Private:
		if _, callee := s.lastLogin(target); callee == nil || target == user {
			return model.Group{}, m.Refusal(480, "that user is not registered")
		}
		name := fmt.Sprintf("%q with %q", min(user, target), max(user, target))
		both := []model.GroupMember{{User: user, Priority: 1}, {User: target, Priority: 1}}
		return model.Group{Name: name, Members: both}.WithDefaults(), nil
	}
	if g := s.groups[target]; g.Member(user) == nil {
		return model.Group{}, m.Refusal(403, "not a member of that group")
	}
	return s.groups[target], nil
}

// acceptable keeps media on the host that logged in, so that nobody can aim a call's speech at another.
func (s *Server) acceptable(from siptx.Peer, user string, g model.Group, offer sipbody.Session) (sipbody.Codec, error) {
	at := slices.IndexFunc(offer.Codecs, func(c sipbody.Codec) bool { return strings.EqualFold(c.Name(), g.Codec) })
	others := func(p *participant) bool { return p != nil && p.user != user }
	switch {
	case at < 0:
		return sipbody.Codec{}, fmt.Errorf("the group speaks %s", g.Codec)
	case g.Secure && !offer.Secure:
		return sipbody.Codec{}, errors.New("the group is secure, and the client offers clear speech")
	case offer.Secure && !g.Secure:
		return sipbody.Codec{}, errors.New("the group is not secure, and the client is")
	case offer.Media.Addr() != from.Address.Addr() || offer.Floor.Addr() != from.Address.Addr():
		return sipbody.Codec{}, errors.New("the SDP must name the host that the request comes from")
	case others(s.byMedia[offer.Media]) || others(s.byFloor[offer.Floor]):
		return sipbody.Codec{}, errors.New("another user has those ports")
	}
	return offer.Codecs[at], nil
}

func (s *Server) session(c *call, codec sipbody.Codec) sipbody.Session {
	return sipbody.Session{
		ID: uint64(s.ssrc), Revision: 1, Media: s.cfg.Media, Floor: s.cfg.Floor,
		Codecs: []sipbody.Codec{codec}, Secure: c.Secure, Queueing: c.Queueing, Checks: true,
	}
}

// join takes the place of an earlier self, as when the client has restarted or its address has changed.
func (s *Server) join(p *participant, g model.Group, private bool, session sipbody.Session) {
	if old := s.dialogs[p.callID]; old != nil {
		s.leave(old, "has joined again")
	}
	if c := s.callNamed(g.Name, private); c != nil {
		if at := slices.IndexFunc(c.participants, func(old *participant) bool { return old.user == p.user }); at >= 0 {
			s.leave(c.participants[at], "has joined again")
		}
	}
	s.address(p, session)
	c := s.callNamed(g.Name, private)
	if c == nil {
		c = &call{Group: g, private: private, began: s.now, arbiter: arbiter{quietSince: s.now, sequence: 1}}
		s.calls = append(s.calls, c)
	}
	p.call, p.priority, p.joined, p.heardAt = c, g.Member(p.user).Priority, s.now, s.now
	s.beginStay(p)
	c.participants = append(c.participants, p)
	s.dialogs[p.callID] = p
	if c.burst != nil {
		s.tell(p, s.state(c))
	} else {
		s.advanceFloor(c) // A request that has waited for company comes before this one's.
	}
}

func (s *Server) address(p *participant, session sipbody.Session) {
	delete(s.byFloor, p.session.Floor)
	delete(s.byMedia, p.session.Media)
	if old := s.byFloor[session.Floor]; old != nil {
		s.leave(old, "has gone to another call")
	}
	if old := s.byMedia[session.Media]; old != nil {
		s.leave(old, "has gone to another call")
	}
	p.session, p.ssrc, s.byFloor[session.Floor], s.byMedia[session.Media] = session, session.SSRC, p, p
}

// ring invites the other user of a private call, whose client answers by itself.
func (s *Server) ring(c *call, caller, callee string, codec sipbody.Codec) {
	peer, login := s.lastLogin(callee)
	m := &sipmsg.Message{
		Method: sipmsg.Invite, URI: login.contact, CallID: s.sip.Token(), CSeq: 1,
		From: sipmsg.Party{URI: s.uri(sipmsg.Service), Tag: s.sip.Token()}, To: sipmsg.Party{URI: s.uri(callee)},
	}
	info := sipbody.Info{SessionType: sipbody.Private, Target: s.uri(callee), Caller: s.uri(caller)}
	m.With("Contact", sipmsg.Contact(sipmsg.Service, s.cfg.SIP, peer.Transport)).Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: s.session(c, codec).Marshal()},
		sipbody.Part{Type: sipbody.TypeInfo, Data: info.Marshal()},
	))
	s.sip.Request(s.now, peer, m, func(response *sipmsg.Message) {
		if response != nil && response.Status < 300 {
			p := &participant{
				user:   callee,
				peer:   peer,
				callID: m.CallID,
				local:  m.From,
				remote: response.To,
				target: login.contact,
				cseq:   1,
			}
			answer, err := sipbody.ParseSession(response.Body)
			agreed, unfit := s.acceptable(peer, callee, c.Group, answer)
			if err == nil && unfit == nil && len(c.participants) == 1 {
				p.payloadType = agreed.PayloadType
				s.join(p, c.Group, true, answer)
				return
			}
			s.sayBye(p, "the call is over")
		}
		if len(c.participants) == 1 {
			s.expel(c.participants[0], callee+" did not take the call")
		}
	})
}

func (s *Server) sayBye(p *participant, why string) {
	p.cseq++
	bye := &sipmsg.Message{Method: sipmsg.Bye, URI: p.target, From: p.local, To: p.remote, CallID: p.callID, CSeq: p.cseq}
	s.sip.Request(s.now, p.peer, bye.With("Reason", fmt.Sprintf("SIP;text=%+q", why)), nil)
}

func (s *Server) expel(p *participant, why string) {
	s.sayBye(p, why)
	s.leave(p, "is dropped: "+why)
}

func (s *Server) leave(p *participant, words string) {
	c := p.call
	s.note(c, "%s %s", p.user, words)
	delete(s.dialogs, p.callID)
	delete(s.byFloor, p.session.Floor)
	delete(s.byMedia, p.session.Media)
	c.participants = slices.DeleteFunc(c.participants, func(other *participant) bool { return other == p })
	s.release(p)
	s.finishStay(p, words)
	if len(c.participants) == 0 {
		s.endBurst(c, "released")
		for _, m := range c.mappings {
			m.paidAt = time.Time{} // It doesn't linger, since the group's next call will have a mapping of its own.
		}
		s.calls = slices.DeleteFunc(s.calls, func(other *call) bool { return other == c })
	} else if c.private {
		s.expel(c.participants[0], p.user+" has left")
	}
}
