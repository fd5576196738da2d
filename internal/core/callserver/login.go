package callserver

import (
	"cmp"
	"crypto/subtle"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"time"

	"github.com/icholy/digest"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	nonceLife    = 5 * time.Minute
	longestLogin = time.Hour
	// In a minute, one host may fail this often for one user, and ten times as often in all.
	failuresPerMinute = 10
	maxLogins         = 100_000
)

// login is a registration. Its address stands for its user until it expires.
type login struct {
	user, contact string
	since, until  time.Time
}

// nonce is good only from the address that it was given to, so the server keeps nothing for a stranger.
func (s *Server) nonce(from siptx.Peer, issued int64) string {
	return fmt.Sprintf("%d-%x", issued, s.secret.Prove(fmt.Append(nil, from, issued)))
}

// authenticate returns the user behind a request, or the response that it gets instead.
func (s *Server) authenticate(from siptx.Peer, m *sipmsg.Message) (string, *sipmsg.Message) {
	user := sipmsg.Name(m.From.URI)
	// A client that is quitting doesn't stay for a challenge.
	life, stated := m.Expires()
	renewing := m.Method == sipmsg.Register && (!stated || life > 0)
	if l := s.logins[from]; l != nil && l.user == user && s.now.Before(l.until) && !renewing {
		return user, nil
	}
	host := from.Address.Addr().String()
	pair := host + " " + user[:min(len(user), model.MaxNameBytes)]
	if s.failures[pair] >= failuresPerMinute || s.failures[host] >= 10*failuresPerMinute {
		return "", m.Refusal(403, "too many failed logins").With("Retry-After", "60")
	}
	given, err := digest.ParseCredentials(m.Get("Authorization"))
	if err != nil || !s.fresh(from, given.Nonce) {
		challenge := digest.Challenge{Realm: model.Realm, Nonce: s.nonce(from, s.now.Unix()), Algorithm: "MD5", QOP: []string{"auth"}}
		return "", m.Response(401).With("WWW-Authenticate", challenge.String())
	}
	challenge := &digest.Challenge{Realm: model.Realm, Nonce: given.Nonce}
	if given.QOP != "" {
		challenge.QOP = []string{"auth"}
	}
	options := digest.Options{Method: m.Method, URI: given.URI, A1: s.digests[user], Count: given.Nc, Cnonce: given.Cnonce}
	want, err := digest.Digest(challenge, options)
	if err != nil || s.digests[user] == "" || subtle.ConstantTimeCompare([]byte(want.Response), []byte(given.Response)) != 1 {
		s.counters.FailedLogins++
		if len(s.failures) < maxLogins {
			s.failures[pair]++
			s.failures[host]++
		}
		return "", m.Refusal(403, "wrong user or password")
	}
	return user, nil
}

func (s *Server) fresh(from siptx.Peer, nonce string) bool {
	digits, _, _ := strings.Cut(nonce, "-")
	issued, _ := strconv.ParseInt(digits, 10, 64)
	return subtle.ConstantTimeCompare([]byte(nonce), []byte(s.nonce(from, issued))) == 1 && s.now.Sub(time.Unix(issued, 0)) < nonceLife
}

func (s *Server) register(from siptx.Peer, user string, m *sipmsg.Message) *sipmsg.Message {
	life := longestLogin
	if asked, given := m.Expires(); given {
		life = min(life, asked)
	}
	switch {
	case life == 0:
		delete(s.logins, from)
		return m.Response(200)
	case m.Contact == "":
		return m.Refusal(400, "there is no Contact")
	case len(s.logins) >= maxLogins && s.logins[from] == nil:
		return m.Refusal(503, "too many registrations")
	}
	s.logins[from] = &login{user, m.Contact, s.now, s.now.Add(life)}
	return s.withNodes(m.Response(200), from.Transport).With("Contact", fmt.Sprintf("<%s>;expires=%.0f", m.Contact, life.Seconds()))
}

func (s *Server) expireLogins() {
	if !s.now.Before(s.forgiveAt) {
		s.forgiveAt = s.now.Add(time.Minute)
		clear(s.failures)
		maps.DeleteFunc(s.logins, func(_ siptx.Peer, l *login) bool { return s.now.After(l.until) })
	}
}

// lastLogin returns where a user registered most lately.
func (s *Server) lastLogin(user string) (peer siptx.Peer, last *login) {
	for at, l := range s.logins {
		if l.user != user || !s.now.Before(l.until) {
			continue
		}
		if last == nil || cmp.Or(l.since.Compare(last.since), at.Address.Compare(peer.Address)) > 0 {
			peer = at
			last = l
		}
	}
	return peer, last
}

// Hangup ends the registration of a connection that has closed, so that whoever gets its port next is a stranger.
func (s *Server) Hangup(peer siptx.Peer) { delete(s.logins, peer) }

// CountMalformed counts a stream that was closed because it could not be cut into messages.
func (s *Server) CountMalformed() { s.counters.Malformed++ }
