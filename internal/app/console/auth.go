package console

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/app/store"
)

const (
	// lookUpTimeout bounds the database's answer about a token.
	lookUpTimeout = 3 * time.Second
	// anyone is the role of a route that needs none.
	anyone store.Role = ""
)

var (
	ranks           = []store.Role{anyone, store.Viewer, store.Owner, store.Admin}
	errNoToken      = refusal{http.StatusUnauthorized, "this needs a token; `talkaround token add` makes one"}
	errUnknownToken = refusal{http.StatusUnauthorized, "that token is not known"}
	proxyHeaders    = []string{
		"Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-Ip",
	}
)

func (c *console) secret(r request) string {
	if scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(secret)
	}
	if cookie, err := r.Cookie(c.cookieName(r)); err == nil {
		return cookie.Value
	}
	return ""
}

// local reports whether the request names this machine and came through no proxy. A host name that merely resolves to
// loopback doesn't count, since another site can make its own name do that.
func (r request) local() bool {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}
	address, _ := netip.ParseAddr(host)
	proxied := slices.ContainsFunc(proxyHeaders, func(name string) bool { return r.Header.Get(name) != "" })
	return (strings.EqualFold(host, "localhost") || address.IsLoopback()) && !proxied
}

// seenTokens remembers the tokens that were in use, so that they can still read while the database is down. An entry
// counts only if the directory has not changed since, because a change may have revoked the token.
type seenTokens struct {
	mu     sync.Mutex
	byHash map[string]seenToken
}

type seenToken struct {
	store.Token
	revision uint64
}

// lookUp returns the token that has this secret, or the zero token if there is none.
func (c *console) lookUp(ctx context.Context, secret string, reading bool) (store.Token, error) {
	if secret == "" {
		return store.Token{}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookUpTimeout)
	defer cancel()
	hash := store.Hash(secret)
	revision := c.Health().Revisions
	tokens, err := c.Store.Tokens(ctx, hash)
	c.seen.mu.Lock()
	defer c.seen.mu.Unlock()
	switch earlier, known := c.seen.byHash[hash]; {
	case err != nil && reading && known && earlier.revision == revision:
		return earlier.Token, nil
	case err != nil: // The database's error is not shown to a client that has not logged in.
		return store.Token{}, refusal{http.StatusServiceUnavailable, "the database can't be reached"}
	case len(tokens) == 0:
		delete(c.seen.byHash, hash)
		return store.Token{}, nil
	}
	c.seen.byHash[hash] = seenToken{tokens[0], revision}
	return tokens[0], nil
}

// mayReadUnasked reports whether it is known without the database that a request may read.
func (c *console) mayReadUnasked(r request) bool {
	revision := c.Health().Revisions
	c.seen.mu.Lock()
	defer c.seen.mu.Unlock()
	earlier, known := c.seen.byHash[store.Hash(c.secret(r))]
	return c.Open && r.local() || known && earlier.revision == revision
}

// admit returns the request's token, or an error if the request lacks the role that it needs.
func (c *console) admit(r request, needs store.Role) (store.Token, error) {
	// Each tab asks several times a second, and would take a database that hangs for a process that does.
	if r.Pattern == viewsPattern && c.mayReadUnasked(r) {
		return store.Token{}, nil
	}
	reading := r.Method == http.MethodGet || r.Method == http.MethodHead
	token, err := c.lookUp(r.Context(), c.secret(r), reading)
	switch {
	case needs == anyone, needs == store.Viewer && reading && c.Open && r.local():
		return token, nil
	case err != nil:
		return token, err
	case token.Role == anyone && c.secret(r) != "":
		return token, errUnknownToken
	}
	r.token = token
	return token, r.lacks(needs)
}

// lacks says why the request's token is not enough for a role, or returns nil.
func (r request) lacks(needs store.Role) error {
	switch {
	case slices.Index(ranks, r.token.Role) >= slices.Index(ranks, needs):
		return nil
	case r.token.Role == anyone:
		return errNoToken
	}
	return refusal{
		http.StatusForbidden,
		fmt.Sprintf("this needs the role %s, and the token has %s", needs, r.token.Role),
	}
}

// unchecked reports that a form has failed because its token could not be looked up. It gets back what it sent, and
// nothing from the database.
func (r request) unchecked() bool { return r.Method == http.MethodPost && r.token.Role == anyone }
