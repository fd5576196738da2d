package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

const (
	longestLogin = time.Hour
	// maxLoginsPerUser is how many clients a user may have. One more displaces the one that has been quiet for longest.
	maxLoginsPerUser = 32
	// maxLogins bounds the memory that the registrations take.
	maxLogins = 100_000
)

// A registrar knows where each user's clients can be reached (RFC 3261 clause 10).
type registrar struct {
	out      *outbox
	accounts map[string]*account
	total    int
	// onStream names the users who have registered over each connection.
	onStream map[siptx.Peer]map[string]bool
	// expiresAt is when the first registration or affiliation expires, or earlier.
	expiresAt time.Time
}

// An account is what one user's clients have told the server. Both lists have the least recently renewed first.
type account struct {
	logins       []*login
	affiliations []*affiliation
}

// A login is a registration. Its user and the target of its reach tell it from the others.
type login struct {
	user    string
	account *account
	reach   reach
	until   time.Time
	// private says that it is our own client, and is there for private calls.
	private bool
	// mcptt says that its Contact has the feature tag of MCPTT, and so is no ordinary phone.
	mcptt bool
	// doubted is set while the server asks whether the client is still there.
	doubted     bool
	whereabouts whereabouts
}

// saved reports whether the State has it, as a Callee: it waits to be called, and no closed connection would tell it
// of a restart.
func (l *login) saved() bool {
	return (l.private || l.affiliation() != nil) && l.reach.peer.Transport == packet.UDP
}

func (a *account) savedLogins() []*login {
	return slices.DeleteFunc(slices.Clone(a.logins), func(l *login) bool { return !l.saved() })
}

func newRegistrar(out *outbox) *registrar {
	return &registrar{out: out, accounts: map[string]*account{}, onStream: map[siptx.Peer]map[string]bool{}}
}

func (r *registrar) count() int { return r.total }

// loginsOf returns a user's registrations, the oldest first. The caller must not keep the slice.
func (r *registrar) loginsOf(user string) []*login {
	if a := r.accounts[user]; a != nil {
		return a.logins
	}
	return nil
}

func (r *registrar) registered(user string) bool { return len(r.loginsOf(user)) > 0 }

// stillRegistered reports whether a participant's own client is.
func (r *registrar) stillRegistered(p *participant) bool {
	return slices.ContainsFunc(
		r.loginsOf(p.user),
		func(l *login) bool { return l.reach.origin.sameClient(p.dialog.origin) },
	)
}

func (r *registrar) accountOf(user string) *account {
	if r.accounts[user] == nil {
		r.accounts[user] = &account{}
	}
	return r.accounts[user]
}

// find returns the user's registration of a Contact's URI, or nil.
func (r *registrar) find(user, contact string) *login {
	for _, l := range r.loginsOf(user) {
		if l.reach.target == contact {
			return l
		}
	}
	return nil
}

// bind makes or renews a registration. It returns nil if there are too many.
func (r *registrar) bind(user string, way reach, until time.Time, private bool) *login {
	l := r.find(user, way.target)
	if l == nil && r.total >= maxLogins {
		return nil
	}
	a := r.accountOf(user)
	if l == nil {
		l = &login{user: user, account: a}
		r.total++
	}
	wasSaved := l.saved()
	moved := l.reach.peer != way.peer
	l.reach = way
	l.until = until
	l.private = private
	l.doubted = false
	if l.saved() != wasSaved || wasSaved && moved {
		r.out.changeState()
	}
	a.logins = append(slices.DeleteFunc(a.logins, func(other *login) bool { return other == l }), l)
	if len(a.logins) > maxLoginsPerUser {
		r.logOut(a.logins[0])
	}
	r.expiresAt = core.Earliest(r.expiresAt, until)
	if way.peer.Transport != packet.UDP {
		if r.onStream[way.peer] == nil {
			r.onStream[way.peer] = map[string]bool{}
		}
		r.onStream[way.peer][user] = true
	}
	return l
}

func (r *registrar) logOut(l *login) {
	r.logOutIf(l.user, func(other *login) bool { return other == l })
}

// logOutIf ends some of a user's registrations, and the affiliations of those clients (TS 24.379 7.3.5).
func (r *registrar) logOutIf(user string, ended func(*login) bool) {
	a := r.accounts[user]
	if a == nil {
		return
	}
	var gone []*login
	a.logins = slices.DeleteFunc(a.logins, func(l *login) bool {
		if !ended(l) {
			return false
		}
		r.total--
		if l.saved() {
			r.out.changeState()
		}
		gone = append(gone, l)
		return true
	})
	a.dropAffiliations(func(f *affiliation) bool {
		return slices.ContainsFunc(gone, f.isOf) && !slices.ContainsFunc(a.logins, f.isOf)
	})
}

// hangUp ends the registrations that could be reached only by a connection which has closed.
func (r *registrar) hangUp(peer siptx.Peer) {
	for user := range r.onStream[peer] {
		r.logOutIf(user, func(l *login) bool { return l.reach.peer == peer })
	}
	delete(r.onStream, peer)
}

// applyRoster forgets all that the clients of a user have said, if its password is not that of an older roster.
func (r *registrar) applyRoster(old, current *roster) {
	for user := range r.accounts {
		if current.passwordChanged(old, user) {
			r.logOutIf(user, func(*login) bool { return true })
			delete(r.accounts, user)
		}
	}
}

// advance ends what has expired.
func (r *registrar) advance(now time.Time) {
	if !core.Due(r.expiresAt, now) {
		return
	}
	r.expiresAt = time.Time{}
	expired := func(until time.Time) bool {
		if now.Before(until) {
			r.expiresAt = core.Earliest(r.expiresAt, until)
		}
		return !now.Before(until)
	}
	for user, a := range r.accounts {
		r.logOutIf(user, func(l *login) bool { return expired(l.until) })
		a.dropAffiliations(func(f *affiliation) bool { return expired(f.until) })
	}
}
