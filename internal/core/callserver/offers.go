package callserver

import (
	"errors"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file follows a 200 until its ACK. An INVITE that has no offer gets one in the 200, and its ACK brings the answer
// (RFC 3261 13.2.1 and 14.2).

// These are given as the reason of a BYE.
var (
	errNoAck           = errors.New("no ACK has come")
	errNoAnswer        = errors.New("there is no SDP that answers the server's offer")
	errCallOver        = errors.New("the call is over")
	errPasswordChanged = errors.New("its password has changed")
)

// An openOffer waits for its answer.
type openOffer struct {
	dialog *dialog
	cseq   uint32
	// take applies the answer, or says why the dialog must end.
	take func(answer sipbody.Session) error
	// leg is nil if the user has yet to join.
	leg *leg
}

// offerFirst answers a first INVITE. The user joins when the ACK comes.
func (s *sipService) offerFirst(in *invitation, p *participant, to *destination) *sipmsg.Message {
	codec, known := sipbody.CodecNamed(to.group.Codec)
	if c := s.calls.named(to.group.Name, to.private()); c != nil {
		codec = c.audience.codec
	} else if !known {
		return in.Refusal(
			488,
			fmt.Sprintf("the server can't describe %s, so the INVITE needs an offer", to.group.Codec),
		)
	}
	digests := s.roster.digests[p.user]
	s.offers[p.dialog.local.Tag] = &openOffer{
		dialog: &p.dialog,
		cseq:   in.CSeq,
		take: func(answer sipbody.Session) error {
			to, err := s.stillWelcome(in, digests)
			if err != nil {
				return err
			}
			agreed, err := s.negotiate(p.user, in.origin, &to, answer)
			if err == nil {
				s.invited(s.join(p, &to, agreed), in.location)
			}
			return err
		},
	}
	return s.success(in, p).Carrying(sipbody.TypeSDP, p.describe(s.offerFor(&to.group, codec)))
}

// stillWelcome looks again at an INVITE that was accepted a while ago, when the user had those digests.
func (s *sipService) stillWelcome(in *invitation, digests []string) (destination, error) {
	to, refusal := s.destinationOf(in)
	switch {
	case refusal != nil:
		return to, errors.New(refusal.Cause())
	case !s.roster.stillHas(in.user, digests):
		return to, errPasswordChanged
	case s.calls.byCallID[in.CallID] != nil || !to.private() && !s.cluster.runsHere(to.group.Name):
		return to, errCallOver
	}
	return to, nil
}

// offerAgain answers a re-INVITE. The offer takes the call off hold, unless the answer keeps it there.
func (s *sipService) offerAgain(in *invitation, l *leg) *sipmsg.Message {
	p := l.who
	offer := p.described
	offer.Direction = sipbody.SendReceive
	offer.Implicit = false
	take := func(answer sipbody.Session) error {
		agreed, err := s.renegotiate(l, in.origin, answer)
		if err == nil {
			s.calls.changeSession(s.now, l, agreed)
		}
		return err
	}
	s.offers[p.dialog.local.Tag] = &openOffer{dialog: &p.dialog, cseq: in.CSeq, take: take, leg: l}
	s.invited(l, in.location)
	return s.success(in, p).Carrying(sipbody.TypeSDP, p.describe(offer))
}

// withdrawOffer takes a BYE that has overtaken the ACK of a first INVITE, and reports whether there was such a one.
func (s *sipService) withdrawOffer(bye *sipmsg.Message) bool {
	offer := s.offers[bye.To.Tag]
	if offer == nil || !offer.dialog.contains(bye) {
		return false
	}
	s.forgetDialog(bye.To.Tag)
	return true
}

// forgetDialog stops waiting for the ACKs of a dialog that has ended. tag is the server's.
func (s *sipService) forgetDialog(tag string) {
	delete(s.offers, tag)
	s.transactions.EndDialog(tag)
}

// takeAck ignores one that would bring an answer from elsewhere, since an ACK can't be asked for the password.
func (s *sipService) takeAck(r request) {
	if offer := s.offers[r.To.Tag]; offer == nil || offer.dialog.origin.covers(r.origin) {
		s.transactions.Acknowledged(r.Message)
	}
}

// confirmed takes the ACK of a 200, or nil if none has come.
func (s *sipService) confirmed(success, ack *sipmsg.Message) {
	if offer := s.offers[success.To.Tag]; offer != nil && offer.cseq == success.CSeq {
		delete(s.offers, success.To.Tag)
		s.closeOffer(offer, ack)
		return
	}
	// Our earlier clients send only one ACK, which may be lost. The floor's checks show whether they are there.
	if l := s.calls.legIn(success); ack == nil && l != nil && !l.who.link.answersChecks && !l.who.hasSentAnything() {
		s.calls.expel(s.now, l, errNoAck.Error())
	}
}

func (s *sipService) closeOffer(offer *openOffer, ack *sipmsg.Message) {
	err := errNoAck
	if ack != nil {
		var answer sipbody.Session
		if answer, err = sessionIn(ack); err == nil {
			err = offer.take(answer)
		}
	}
	switch {
	case err == nil:
	case offer.leg == nil:
		s.requests.bye(s.now, offer.dialog, err.Error())
	default:
		s.calls.expel(s.now, offer.leg, err.Error())
	}
}

// sessionIn reads the answer in an ACK or a 200.
func sessionIn(m *sipmsg.Message) (sipbody.Session, error) {
	parts, err := sipbody.Split(m.ContentType, m.Body)
	if err != nil {
		return sipbody.Session{}, err
	}
	body := parts.Get(sipbody.TypeSDP)
	if body == nil {
		return sipbody.Session{}, errNoAnswer
	}
	return sipbody.ParseSession(body)
}
