package callserver

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/icholy/digest"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A verdict is what the credentials of one request show.
type verdict uint8

const (
	unsigned verdict = iota
	// stale credentials answer a nonce that is used up, too old, or not ours.
	stale
	wrongPassword
	lockedOut
	proven
)

// An authenticator checks the digest of each request by itself (RFC 3261 clause 22). No address ever stands for a user,
// since all the clients of a proxy or a NAT share one.
type authenticator struct {
	out     *outbox
	roster  *roster
	nonces  nonces
	guesses guesses
	sweepAt time.Time
}

func newAuthenticator(out *outbox, users *roster, random *rand.Rand) *authenticator {
	return &authenticator{out: out, roster: users, nonces: newNonces(random), guesses: guesses{}}
}

// claimedUser is whom a request says that it is from.
func (r request) claimedUser() string { return sipmsg.Name(r.From.URI) }

// judge checks a request's credentials, and uses them up if they are right.
func (a *authenticator) judge(now time.Time, r request) verdict {
	given := credentialsOf(r.Message)
	if given == nil {
		return unsigned
	}
	user := r.claimedUser()
	number, ours := a.nonces.read(given.Nonce, r.from.Address.Addr())
	fresh, usedBefore := a.nonces.check(now, user, number, given.Nc)
	tallies := talliesOf(r, user)
	switch {
	case !ours || !fresh:
		return stale
	case !usedBefore && a.guesses.exhausted(tallies): // Guessing on its host doesn't stop a client that has logged in.
		return lockedOut
	case !a.provesPassword(user, r.Method, given):
		a.out.counters.FailedLogins++
		a.guesses.count(tallies, a.roster.canLogIn(user))
		return wrongPassword
	}
	a.nonces.spend(now, user, number, given.Nc)
	return proven
}

// credentialsOf returns those for our realm, or nil.
func credentialsOf(m *sipmsg.Message) *digest.Credentials {
	for _, text := range m.All("Authorization") {
		if given, err := digest.ParseCredentials(text); err == nil && given.Realm == model.Realm {
			if given.QOP == "" || given.Nc < 1 { // The digest covers no count, so the nonce serves once.
				given.Nc = 1
			}
			return given
		}
	}
	return nil
}

// provesPassword tries each spelling of the user's name that the directory has a digest for.
func (a *authenticator) provesPassword(user, method string, given *digest.Credentials) bool {
	challenge := &digest.Challenge{Realm: model.Realm, Nonce: given.Nonce}
	if given.QOP != "" {
		challenge.QOP = []string{"auth"}
	}
	return slices.ContainsFunc(a.roster.digests[user], func(a1 string) bool {
		options := digest.Options{Method: method, URI: given.URI, A1: a1, Count: given.Nc, Cnonce: given.Cnonce}
		want, err := digest.Digest(challenge, options)
		return err == nil && equalInConstantTime(want.Response, given.Response)
	})
}

// refuse returns the challenge or the refusal for a request that needs the password and hasn't proved it.
func (a *authenticator) refuse(now time.Time, r request, v verdict) *sipmsg.Message {
	switch v {
	case wrongPassword:
		return r.Refusal(403, "wrong user or password")
	case lockedOut:
		return r.Refusal(403, "too many failed logins").With("Retry-After", "60")
	}
	challenge := digest.Challenge{
		Realm:     model.Realm,
		Nonce:     a.nonces.issue(now, r.from.Address.Addr()),
		Algorithm: "MD5",
		QOP:       []string{"auth"},
		Stale:     v == stale,
	}
	return r.Response(401).With("WWW-Authenticate", challenge.String())
}

func (a *authenticator) advance(now time.Time) {
	if now.Before(a.sweepAt) {
		return
	}
	a.sweepAt = now.Add(time.Minute)
	clear(a.guesses)
	a.nonces.sweep(now)
}
