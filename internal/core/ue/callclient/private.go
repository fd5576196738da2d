package callclient

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// byeWithin is how long the next call waits for the server to confirm the end of the last.
const byeWithin = 2 * time.Second

// A Private is a Client that makes and takes one private call after another.
type Private struct {
	*Client
	// ownKeys are the Config's, and otherKeys those of the user's other groups.
	ownKeys, otherKeys []keys.Media
	busy               bool
	// byeAt is when it sent a BYE that has no answer, or zero.
	byeAt time.Time
}

var _ ue.PrivateClient = (*Private)(nil)

// NewPrivate returns a client that waits for a call. It takes the user, the server and the keys from a group's Config.
func NewPrivate(cfg Config) *Private {
	cfg.Target = ""
	cfg.Standby = false
	cfg.Gateway = false
	return &Private{Client: New(cfg), ownKeys: cfg.Keys}
}

// SetBusy has calls refused.
func (p *Private) SetBusy(busy bool) { p.busy = busy }

// Keys returns the Config's.
func (p *Private) Keys() []keys.Media { return p.ownKeys }

// SetOtherKeys gives it the keys of the user's other groups.
func (p *Private) SetOtherKeys(others []keys.Media) { p.otherKeys = others }

// adoptKey has an answered call go on under the key of another of the user's groups, if that is what opens the caller's
// speech. A call names no group, so any of the user's secure clients may have answered it.
func (p *Private) adoptKey(sealed []byte) {
	answered := p.id.target == "" && p.session.joined
	if !answered || !p.id.secure() || len(p.otherKeys) == 0 || len(sealed) < saltSize {
		return
	}
	opens := func(candidates ...keys.Media) bool {
		trial := *p.id
		trial.keys = candidates
		return new(srtpStream).open(&trial, p.id.caller, sealed) != nil
	}
	if opens(p.id.keys...) {
		return
	}
	for _, key := range p.otherKeys {
		if opens(key) {
			p.id.keys = []keys.Media{key}
			return
		}
	}
}

// Dial calls a user. The INVITE follows a login, as any client's does.
func (p *Private) Dial(now time.Time, user string) {
	p.now = now
	p.id.target = user
	p.id.private = true
	if p.session.network == online && !p.session.loginAt.IsZero() { // Otherwise a login is on its way.
		p.login(false)
	}
}

// HangUp ends the call, or the attempt at one, and reports whether the client is free. It waits for the user's last
// words to arrive. It waits for the answers to an INVITE and a BYE too, so that the next call's speech can't end up in
// this one.
func (p *Private) HangUp(now time.Time) (free bool) {
	p.now = now
	s := p.session
	inviting := !s.attemptAt.IsZero() && !s.loginAt.IsZero()
	if inviting || s.inCall() && p.Releasing() {
		return false
	}
	p.id.target = ""
	p.id.keys = p.ownKeys
	p.endRecovery()
	if s.inCall() {
		p.byeAt = now
		p.sip.request(now, s.newInDialog(sipmsg.Bye), func(time.Time, *sipmsg.Message) { p.byeAt = time.Time{} })
	}
	if s.joined {
		p.drop(callEnded)
	}
	return p.byeAt.IsZero() || now.Sub(p.byeAt) >= byeWithin
}

// Receive is the Client's, but for refusing a call while the user is busy, and finding the caller's key.
func (p *Private) Receive(now time.Time, in packet.Packet) {
	if in.Kind == packet.Media && in.From == p.session.dialog.server.Media {
		p.adoptKey(in.Data)
	}
	if !p.busy || in.Kind != packet.SIP || in.From != p.sip.server.Address || p.session.network != online {
		p.Client.Receive(now, in)
		return
	}
	p.now = now
	p.sip.receive(now, in.Data, func(request *sipmsg.Message) *sipmsg.Message {
		if request.Method == sipmsg.Invite {
			return request.Response(statusBusyHere)
		}
		return p.answer(request)
	})
}
