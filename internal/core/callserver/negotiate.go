package callserver

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// This file decides whether a client's SDP fits a call, and writes the server's own (RFC 3264).

// terms are a client's SDP that has been found to fit.
type terms struct {
	session sipbody.Session
	// codec is the call's, as that SDP has it.
	codec      sipbody.Codec
	origin     origin
	serverHost netip.Addr
}

// privateCodec names the codec of a private call: Opus if the caller has it, and otherwise its first.
func privateCodec(offer sipbody.Session) string {
	_, hasOpus := offer.Find(sipbody.Opus)
	if at := slices.IndexFunc(offer.Codecs, sipbody.Codec.IsSpeech); at >= 0 && !hasOpus {
		return offer.Codecs[at].Name()
	}
	return sipbody.Opus.Name()
}

// negotiate takes the first SDP of a participant, or says why it doesn't fit the call.
func (s *sipService) negotiate(user string, from origin, to *destination, sdp sipbody.Session) (terms, error) {
	agreed := terms{session: sdp, origin: from, serverHost: s.out.self.media.Addr()}
	switch g := &to.group; {
	case to.private():
		if err := s.checkPrivateSecurity(user, g, sdp); err != nil {
			return agreed, err
		}
	case g.Secure && !sdp.Secure:
		return agreed, errors.New("the group is secure, and the client offers clear speech")
	case g.Secure && !sdp.HasFloor():
		return agreed, errors.New("the group is secure, and an ordinary phone doesn't have its key")
	case sdp.Secure && !g.Secure:
		return agreed, errors.New("the group is not secure, and the client is")
	}
	var err error
	if agreed.codec, err = s.chooseCodec(user, to, sdp); err != nil {
		return agreed, err
	}
	for _, address := range []netip.AddrPort{sdp.Media, sdp.Floor} {
		if address.IsValid() && (!from.mayName(address.Addr()) || s.out.self.listensAt(address)) {
			return agreed, fmt.Errorf("the server won't send to %s", address)
		}
	}
	if s.calls.portsTaken(user, agreed) {
		return agreed, errors.New("another user has those ports")
	}
	return agreed, nil
}

// checkPrivateSecurity sees that a private call is secure at both ends or at neither.
func (s *sipService) checkPrivateSecurity(user string, g *model.Group, sdp sipbody.Session) error {
	secure := g.Secure
	if c := s.calls.named(g.Name, true); c != nil && c.audience.find(user) == nil { // The two may call each other.
		secure = c.group.Secure
	}
	switch {
	case secure && !sdp.Secure:
		return errors.New("the call is secure, and the client offers clear speech")
	case sdp.Secure && !secure:
		return errors.New("the call is not secure, and the client is")
	case secure && !sdp.Letters:
		return errors.New("the client can't make the keys of a secure private call")
	}
	return nil
}

// chooseCodec finds the group's codec in an SDP. The server passes frames on as they are, so everyone must also pack
// them in the same way as those who are in the call already.
func (s *sipService) chooseCodec(user string, to *destination, sdp sipbody.Session) (sipbody.Codec, error) {
	if c := s.calls.named(to.group.Name, to.private()); c != nil && c.audience.hasOthersThan(user) {
		running := c.audience.codec
		if codec, found := sdp.Find(running); found {
			return codec.WithModesOf(running), nil
		}
		if packing := running.Packing(); packing != "" {
			return sipbody.Codec{}, fmt.Errorf("the group speaks %s with %s", c.group.Codec, packing)
		}
		return sipbody.Codec{}, fmt.Errorf("the group speaks %s", c.group.Codec)
	}
	at := slices.IndexFunc(
		sdp.Codecs,
		func(c sipbody.Codec) bool { return strings.EqualFold(c.Name(), to.group.Codec) },
	)
	if at < 0 {
		return sipbody.Codec{}, fmt.Errorf("the group speaks %s", to.group.Codec)
	}
	return sdp.Codecs[at], nil
}

// renegotiate is negotiate for a later SDP.
func (s *sipService) renegotiate(l *leg, from origin, sdp sipbody.Session) (terms, error) {
	if sdp.HasFloor() != l.who.session.HasFloor() {
		return terms{}, errors.New("floor control can't be added to a session, or taken out of it")
	}
	return s.negotiate(l.who.user, from, l.call.destination(l.who.user), withHoldResolved(sdp, l.who.session))
}

// withHoldResolved reads a host of 0.0.0.0 as the same address as before, at which no speech is wanted (RFC 3264 8.4).
func withHoldResolved(sdp, before sipbody.Session) sipbody.Session {
	if sdp.Media.Addr().IsUnspecified() {
		sdp.Media = before.Media
		sdp.Direction = sdp.Direction.WithoutReceiving()
	}
	if sdp.Floor.Addr().IsUnspecified() {
		sdp.Floor = before.Floor
	}
	return sdp
}

// offerFor returns the server's offer to a client of which it knows nothing. An MCPTT client takes the floor control,
// and a phone the keys.
func (s *sipService) offerFor(g *model.Group, codec sipbody.Codec) sipbody.Session {
	return sipbody.Session{
		ID:       uint64(s.out.self.ssrc),
		Media:    s.out.self.media,
		Floor:    s.out.self.floor,
		Codecs:   append([]sipbody.Codec{codec.AskingFor(g.Kbps)}, sipbody.KeysBeside(codec)...),
		Secure:   g.Secure,
		Queueing: g.Queueing,
		Checks:   true,
		Resends:  true,
		Letters:  true,
	}
}

// answerTo returns the server's answer to an offer.
func (s *sipService) answerTo(agreed terms, g *model.Group, p *participant) sipbody.Session {
	offer := agreed.session
	answer := s.offerFor(g, agreed.codec)
	answer.Codecs = answer.Codecs[:1]
	answer.FloorFirst = offer.FloorFirst
	answer.Declined = offer.Declined
	answer.Feedback = offer.Feedback
	answer.Multiplexed = offer.Multiplexed
	answer.Direction = offer.Direction.Reversed()
	answer.Implicit = offer.Implicit
	answer.Queueing = offer.Queueing && g.Queueing
	answer.Priority = p.priority
	answer.Gateway = offer.Gateway && g.MayBridge(p.user)
	if !offer.HasFloor() {
		answer.Floor = netip.AddrPort{}
		answer.Codecs = append(answer.Codecs, offer.Keys()...)
	}
	return answer
}

// describe encodes the server's next SDP for a participant. Its revision rises only if it differs (RFC 3264 8).
func (p *participant) describe(next sipbody.Session) []byte {
	next.Revision = p.described.Revision
	if next.Revision == 0 || !bytes.Equal(next.Marshal(), p.described.Marshal()) {
		next.Revision++
	}
	p.described = next
	return next.Marshal()
}
