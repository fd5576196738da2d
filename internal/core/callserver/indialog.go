package callserver

import (
	"cmp"
	"errors"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file serves the requests within a dialog.

// shortestSession is the least interval that a session timer may have (RFC 4028 4).
const shortestSession = 90 * time.Second

func needsDialog(m *sipmsg.Message) bool {
	switch m.Method {
	case sipmsg.Bye, sipmsg.Update, sipmsg.Info:
		return true
	case sipmsg.Invite, sipmsg.Subscribe:
		return m.To.Tag != ""
	case sipmsg.Options:
		return m.To.Tag != "" && !asksForList(m)
	}
	return false
}

// answerInDialog needs no password from a request that knows the dialog's random tag, comes from the same hosts, and
// sends nothing elsewhere. So someone who has overheard the tag can't take the call away.
func (s *sipService) answerInDialog(r request, credentials verdict) *sipmsg.Message {
	l := s.calls.legIn(r.Message)
	var sub *subscription
	if r.Method == sipmsg.Subscribe {
		sub = s.subscriptionOf(r.Message)
	}
	var d *dialog
	switch {
	case sub != nil:
		d = sub.dialog
		r.user = sub.user
	case l != nil:
		d = &l.who.dialog
		r.user = l.who.user
	case r.Method == sipmsg.Bye && s.withdrawOffer(r.Message):
		return r.Response(200)
	default:
		return r.Response(481)
	}
	switch {
	case credentials == proven && r.claimedUser() == r.user:
	case credentials == proven:
		return r.Refusal(403, "the dialog is another user's")
	case !d.origin.covers(r.origin) || redirects(r, d, l):
		return s.auth.refuse(s.now, r, credentials)
	}
	if r.Method == sipmsg.Bye {
		s.calls.leave(s.now, l, "has left")
		return r.Response(200)
	}
	if !d.advanceTo(r.CSeq) {
		return r.Refusal(500, "the request is out of order")
	}
	switch {
	case r.Method == sipmsg.Options:
		l.call.heardFrom(s.now, l.who)
		return withCapabilities(r.Response(200))
	case r.Method == sipmsg.Info:
		return s.info(r, l)
	case sub != nil:
		d.refresh(r)
		return s.renewSubscription(r, sub)
	case r.Method == sipmsg.Subscribe:
		return s.subscribe(r, l)
	}
	return s.modify(r, l)
}

// redirects reports whether a request could change where the dialog's SIP or speech goes.
func redirects(r request, d *dialog, l *leg) bool {
	if r.Method == sipmsg.Bye || r.Method == sipmsg.Info || r.Method == sipmsg.Options {
		return false
	}
	if cmp.Or(r.Contact, d.target) != d.target || !d.origin.sameClient(r.origin) {
		return true
	}
	if r.Method == sipmsg.Subscribe {
		return false
	}
	in, err := readInvitation(r)
	if err != nil || in.offer == nil {
		return err == nil && r.Method == sipmsg.Invite // Its ACK will have the addresses, and can't be challenged.
	}
	before := l.who.session
	after := withHoldResolved(*in.offer, before)
	return after.Media != before.Media || after.Floor != before.Floor || after.SSRC != before.SSRC
}

// modify serves a re-INVITE or an UPDATE. Either may change the session, or only show that the client is still there.
func (s *sipService) modify(r request, l *leg) *sipmsg.Message {
	p := l.who
	in, err := readInvitation(r)
	switch {
	case err != nil:
		return s.unreadable(r, err)
	case in.timerTooShort():
		return in.refuseTimer()
	case s.offers[p.dialog.local.Tag] != nil && (in.offer != nil || r.Method == sipmsg.Invite):
		return r.Refusal(491, "the server's offer has had no answer yet")
	}
	var agreed terms
	if in.offer != nil {
		if agreed, err = s.renegotiate(l, r.origin, *in.offer); err != nil {
			return r.Refusal(488, err.Error())
		}
	}
	p.dialog.refresh(r)
	l.call.heardFrom(s.now, p)
	if in.info != (sipbody.Info{}) {
		p.emergency = in.info.Emergency && !l.call.group.NoEmergency
	}
	switch {
	case in.offer != nil:
		s.calls.changeSession(s.now, l, agreed)
		return s.accept(in, l, agreed)
	case r.Method == sipmsg.Invite:
		return s.offerAgain(in, l)
	}
	return s.success(in, p)
}

// unreadable refuses an INVITE or an UPDATE for a fault in its body.
func (s *sipService) unreadable(r request, err error) *sipmsg.Message {
	if errors.Is(err, sipbody.ErrUnusable) {
		return r.Refusal(488, err.Error())
	}
	return s.malformed(r.Message, err)
}

// info takes a key that a phone sends by SIP. An INFO with no body is a keep-alive.
func (s *sipService) info(r request, l *leg) *sipmsg.Message {
	l.call.heardFrom(s.now, l.who)
	if len(r.Body) == 0 {
		return r.Response(200)
	}
	parts, _ := sipbody.Split(r.ContentType, r.Body) // A body that can't be read has no parts.
	body := parts.Get(sipbody.TypeKey)
	if body == nil {
		body = parts.Get(sipbody.TypeBareKey)
	}
	if body == nil || l.who.phone == nil {
		return r.Refusal(415, "INFO is for the keys of a phone without floor control").With("Accept", sipbody.TypeKey)
	}
	key, err := sipbody.ParseKey(body)
	if err != nil {
		return s.malformed(r.Message, err)
	}
	l.call.pressKey(s.now, l.who, key, bySIP)
	return r.Response(200)
}

// sessionTimer returns the interval within which the client promises its next INVITE or UPDATE (RFC 4028). It is zero
// if it promises none. The server never takes the refreshing on itself.
func (in *invitation) sessionTimer() time.Duration {
	header := in.Get("Session-Expires")
	refresher, _ := sipmsg.Parameter(header, "refresher")
	if interval, ok := sipmsg.ParseSeconds(header); ok && in.Supports("timer") && refresher != "uas" {
		return interval
	}
	return 0
}

func (in *invitation) timerTooShort() bool {
	return in.sessionTimer() > 0 && in.sessionTimer() < shortestSession
}

func (in *invitation) refuseTimer() *sipmsg.Message {
	return in.Response(422).With("Min-SE", sipmsg.Seconds(shortestSession))
}

// success returns the 200 of an INVITE or an UPDATE, without a body, and starts the session timer again.
func (s *sipService) success(in *invitation, p *participant) *sipmsg.Message {
	response := in.Response(200).With("Contact", s.out.self.contactFor(in.request)).With("Allow", allowHeader)
	response.To.Tag = p.dialog.local.Tag
	p.refreshBy = time.Time{}
	if interval := in.sessionTimer(); interval > 0 {
		p.refreshBy = s.now.Add(interval)
		response.With("Require", "timer").With("Session-Expires", sipmsg.Seconds(interval)+";refresher=uac")
	}
	return response
}
