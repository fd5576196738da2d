package callserver

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file has the SIP that concerns broadcast: what clients report, and what the server announces.

// report takes a MESSAGE that says where the client is, or whether it hears the bearers, or both. It hands a piece of
// a letter on.
func (s *sipService) report(r request) *sipmsg.Message {
	m := r.Message
	parts, err := sipbody.Split(m.ContentType, m.Body)
	if err != nil {
		return s.malformed(m, err)
	}
	if piece := parts.Get(sipbody.TypeLetters); piece != nil {
		return s.takePiece(r, piece)
	}
	if parts.Get(sipbody.TypeLocation) == nil && parts.Get(sipbody.TypeUsage) == nil {
		return m.Response(415).With("Accept", sipbody.TypeLocation+", "+sipbody.TypeUsage)
	}
	var location sipbody.Location
	var usage sipbody.Usage
	var errLocation, errUsage error
	if body := parts.Get(sipbody.TypeLocation); body != nil {
		location, errLocation = sipbody.ParseLocation(body)
	}
	if body := parts.Get(sipbody.TypeUsage); body != nil {
		usage, errUsage = sipbody.ParseUsage(body)
	}
	if err := errors.Join(errLocation, errUsage); err != nil {
		return s.malformed(m, err)
	}
	s.takeReport(r, s.planner.placeOf(location), usage.Report)
	return m.Response(200)
}

// takeReport gives a place and a listening report, either of which may be nil, to the client's calls. A listening
// report that concerns none of them is kept for the call that it joins next.
func (s *sipService) takeReport(r request, at *place, heard *sipbody.Listening) {
	early := heard
	for _, c := range s.calls.list {
		p := c.audience.find(r.user)
		switch {
		case p == nil || !r.isFrom(&p.dialog.reach):
		case concerns(heard, c.group.Name):
			early = nil
			c.update(s.now, p, at, heard)
		default:
			c.update(s.now, p, at, nil)
		}
	}
	if client := s.whereaboutsOf(r.user, r.origin); client != nil {
		client.locate(at)
		if early != nil {
			client.note(*early)
		}
	}
}

// concerns reports whether there is a report, and it is for a group. One that names no group is for all.
func concerns(report *sipbody.Listening, group string) bool {
	return report != nil && cmp.Or(sipmsg.Name(report.Group), group) == group
}

// whereaboutsOf returns that of one of a user's clients, or nil if it isn't registered.
func (s *sipService) whereaboutsOf(user string, client origin) *whereabouts {
	for _, l := range slices.Backward(s.registrar.loginsOf(user)) {
		if l.reach.origin.sameClient(client) {
			return &l.whereabouts
		}
	}
	return nil
}

// registered is called for each REGISTER that makes or renews a registration. A location that can't be read is no
// reason to refuse a login, and is only counted.
func (s *sipService) registered(r request, l *login) {
	if l.whereabouts.callID != r.CallID {
		l.whereabouts.callID = r.CallID
		l.whereabouts.forgetBearers()
	}
	parts, err := sipbody.Split(r.ContentType, r.Body)
	var location sipbody.Location
	if body := parts.Get(sipbody.TypeLocation); body != nil {
		location, err = sipbody.ParseLocation(body)
	}
	if err != nil {
		s.out.counters.Malformed++
	}
	at := s.planner.placeOf(location)
	l.whereabouts.locate(at)
	// Our own client tells its call by a MESSAGE, which a repeat of an older REGISTER must not undo.
	if p := l.whereabouts.participant; at != nil && p != nil && !p.link.answersChecks {
		s.takeReport(r, at, nil)
	}
}

// invited is called for each INVITE that is accepted, by either end. The location is zero if the client gives none.
func (s *sipService) invited(l *leg, location sipbody.Location) {
	c := l.call
	p := l.who
	at := s.planner.placeOf(location)
	client := cmp.Or(s.whereaboutsOf(p.user, p.dialog.origin), &whereabouts{})
	client.locate(at)
	early := client.join(p, c.group.Name)
	c.followCodec(s.now)
	if p.admitted {
		c.update(s.now, p, at, nil)
		return
	}
	s.planner.callBegan(s.now, c)
	c.admit(s.now, p, client.place, early)
	if to, reads := p.correspondent(&c.group); reads && !c.private {
		s.post.welcome(s.now, c.group.Name, to)
	}
}

// announceBearers tells a client which bearers to listen to, outside the dialog of any call. done may be nil.
func (c *sipClient) announceBearers(now time.Time, to reach, user string, sub *subchannel, done func(*sipmsg.Message)) {
	d := c.newDialog(to, user)
	sdp := sipbody.AnnouncementSDP(c.self.media.Addr(), netip.AddrPortFrom(multicastGroup, generalPort), sub.codec)
	m := d.nextRequest(sipmsg.Instant).Carrying(sipbody.Join(
		sipbody.Part{Type: sipbody.TypeSDP, Data: sdp},
		sipbody.Part{Type: sipbody.TypeUsage, Data: sipbody.Usage{Announcements: sub.announcements()}.Marshal()},
	))
	c.transactions.Request(now, d.peer, m, done)
}
