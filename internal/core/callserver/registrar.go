package callserver

import (
	"cmp"
	"crypto/subtle"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/icholy/digest"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	nonceLife    = 5 * time.Minute
	longestLogin = time.Hour
	// In a minute, one host may fail to log in this often as one user, and this often in all.
	maxUserFailures = 10
	maxHostFailures = 100
	// maxLogins bounds the memory that the registrations take, and that of the counts of failures.
	maxLogins = 100_000
)

// A registrar knows which user is behind each address (RFC 3261 clauses 10 and 22).
type registrar struct {
	out    *outbox
	roster *roster
	// secret signs the nonces.
	secret keys.Credential
	logins map[siptx.Peer]*login
	// failures counts the failed logins of each host, and of each pair of host and user.
	failures map[string]int
	// sweepAt is when failures and expired logins are next forgotten.
	sweepAt time.Time
}

// A login is a registration. Its address stands for its user until it expires.
type login struct {
	user, contact string
	since, until  time.Time
	// callee says that it is kept in the State, as a Callee.
	callee  bool
	reach   reach
	standby standby
}

// follows reports whether the client wants the calls of one of its user's groups.
func (l *login) follows(string) bool { return true }

func newRegistrar(out *outbox, users *roster, random *rand.Rand) *registrar {
	r := &registrar{out: out, roster: users, logins: map[siptx.Peer]*login{}, failures: map[string]int{}}
	for i := range r.secret.Key {
		r.secret.Key[i] = byte(random.Uint32())
	}
	return r
}

// authenticate returns the user behind a request, or else the challenge or refusal that the request gets.
func (r *registrar) authenticate(now time.Time, from siptx.Peer, m *sipmsg.Message) (string, *sipmsg.Message) {
	user := sipmsg.Name(m.From.URI)
	if l := r.logins[from]; l != nil && l.user == user && now.Before(l.until) && !extendsLogin(m) {
		return user, nil
	}
	host := from.Address.Addr().String()
	hostAndUser := host + " " + user[:min(len(user), model.MaxNameBytes)]
	if r.failures[hostAndUser] >= maxUserFailures || r.failures[host] >= maxHostFailures {
		return "", m.Refusal(403, "too many failed logins").With("Retry-After", "60")
	}
	given, err := digest.ParseCredentials(m.Get("Authorization"))
	if err != nil || !r.validNonce(now, from, given.Nonce) {
		return "", m.Response(401).With("WWW-Authenticate", r.challenge(now, from))
	}
	if !r.provesPassword(user, m.Method, given) {
		r.out.counters.FailedLogins++
		if len(r.failures) < maxLogins {
			r.failures[hostAndUser]++
			r.failures[host]++
		}
		return "", m.Refusal(403, "wrong user or password")
	}
	return user, nil
}

// extendsLogin reports whether a request makes or renews a registration, which always takes the password.
// Ending one does not, since a client that is quitting doesn't wait for a challenge.
func extendsLogin(m *sipmsg.Message) bool {
	life, stated := m.Expires(m.Get("Contact"), longestLogin), true
	return m.Method == sipmsg.Register && (!stated || life > 0)
}

func (r *registrar) challenge(now time.Time, to siptx.Peer) string {
	c := digest.Challenge{Realm: model.Realm, Nonce: r.nonce(to, now.Unix()), Algorithm: "MD5", QOP: []string{"auth"}}
	return c.String()
}

// nonce signs an address and a Unix time, so that the server need keep nothing for a stranger.
func (r *registrar) nonce(peer siptx.Peer, issued int64) string {
	return fmt.Sprintf("%d-%x", issued, r.secret.Prove(fmt.Append(nil, peer, issued)))
}

// validNonce reports whether a nonce was given to that address, no more than nonceLife ago.
func (r *registrar) validNonce(now time.Time, from siptx.Peer, nonce string) bool {
	digits, _, _ := strings.Cut(nonce, "-")
	issued, _ := strconv.ParseInt(digits, 10, 64)
	return equalInConstantTime(nonce, r.nonce(from, issued)) && now.Sub(time.Unix(issued, 0)) < nonceLife
}

func (r *registrar) provesPassword(user, method string, given *digest.Credentials) bool {
	challenge := &digest.Challenge{Realm: model.Realm, Nonce: given.Nonce}
	if given.QOP != "" {
		challenge.QOP = []string{"auth"}
	}
	want, err := digest.Digest(challenge, digest.Options{
		Method: method,
		URI:    given.URI,
		A1:     r.roster.digests[user],
		Count:  given.Nc,
		Cnonce: given.Cnonce,
	})
	return err == nil && r.roster.canLogIn(user) && equalInConstantTime(want.Response, given.Response)
}

func equalInConstantTime(a, b string) bool {
	return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1
}

// register takes an authenticated REGISTER. It returns how long the registration lasts, which is zero if the request
// has ended it, or else a refusal.
func (r *registrar) register(
	now time.Time, from siptx.Peer, user string, m *sipmsg.Message,
) (life time.Duration, refusal *sipmsg.Message) {
	life = longestLogin
	if asked, stated := m.Expires(m.Get("Contact"), longestLogin), true; stated {
		life = min(life, asked)
	}
	switch {
	case life == 0:
		r.logOut(from)
	case m.Contact == "":
		return 0, m.Refusal(400, "there is no Contact")
	case len(r.logins) >= maxLogins && !r.registered(from):
		return 0, m.Refusal(503, "too many registrations")
	default:
		old := r.logins[from]
		r.logOut(from)
		callee := m.Get(sipmsg.HeaderPrivate) != "" && from.Transport == packet.UDP
		r.logins[from] = &login{user: user, contact: m.Contact, since: now, until: now.Add(life), callee: callee}
		r.logins[from].reach = reach{peer: from, target: m.Contact}
		if old != nil && old.user == user {
			r.logins[from].standby = old.standby
		}
		if callee {
			r.out.changeState()
		}
	}
	return life, nil
}

func (r *registrar) logOut(peer siptx.Peer) {
	if l := r.logins[peer]; l != nil && l.callee {
		r.out.changeState()
	}
	delete(r.logins, peer)
}

func (r *registrar) logOutIf(ended func(*login) bool) {
	for peer, l := range r.logins {
		if ended(l) {
			r.logOut(peer)
		}
	}
}

// logOutChanged ends the registrations of the users whose passwords are not those of an older roster.
func (r *registrar) logOutChanged(old *roster) {
	r.logOutIf(func(l *login) bool { return r.roster.passwordChanged(old, l.user) })
}

// registered reports whether an address has a registration. One that has expired counts until the next sweep.
func (r *registrar) registered(peer siptx.Peer) bool { return r.logins[peer] != nil }

// locate returns the address and Contact of a user's latest registration. The address breaks a tie, so that the order
// of the map doesn't.
func (r *registrar) locate(now time.Time, user string) (peer siptx.Peer, contact string, found bool) {
	var latest *login
	for at, l := range r.logins {
		if l.user != user || !now.Before(l.until) {
			continue
		}
		if latest == nil || cmp.Or(l.since.Compare(latest.since), at.Address.Compare(peer.Address)) > 0 {
			peer = at
			latest = l
		}
	}
	if latest == nil {
		return peer, "", false
	}
	return peer, latest.contact, true
}

// count returns the number of registrations.
func (r *registrar) count() int { return len(r.logins) }

// loginsOf returns a user's registrations, the oldest first. The caller must not keep the slice.
func (r *registrar) loginsOf(user string) []*login {
	var list []*login
	for _, l := range r.logins {
		if l.user == user {
			list = append(list, l)
		}
	}
	slices.SortFunc(list, func(a, b *login) int {
		return cmp.Or(a.since.Compare(b.since), a.reach.peer.Address.Compare(b.reach.peer.Address))
	})
	return list
}

func (r *registrar) advance(now time.Time) {
	if now.Before(r.sweepAt) {
		return
	}
	r.sweepAt = now.Add(time.Minute)
	clear(r.failures)
	r.logOutIf(func(l *login) bool { return now.After(l.until) })
}
