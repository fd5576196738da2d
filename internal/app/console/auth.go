package console

import (
	"cmp"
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
	cookieName = "talkaround"
	cookieLife = 12 * time.Hour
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

func (r request) secret() string {
	if scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(secret)
	}
	if cookie, err := r.Cookie(cookieName); err == nil {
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

// admit returns the request's token, or an error if the request lacks the role that it needs.
func (c *console) admit(r request, needs store.Role) (store.Token, error) {
	reading := r.Method == http.MethodGet || r.Method == http.MethodHead
	token, err := c.lookUp(r.Context(), r.secret(), reading)
	switch {
	case needs == anyone, needs == store.Viewer && reading && c.Open && r.local():
		return token, nil
	case err != nil:
		return token, err
	case token.Role == anyone && r.secret() != "":
		return token, errUnknownToken
	case token.Role == anyone:
		return token, errNoToken
	case slices.Index(ranks, token.Role) < slices.Index(ranks, needs):
		why := fmt.Sprintf("this needs the role %s, and the token has %s", needs, token.Role)
		return token, refusal{http.StatusForbidden, why}
	}
	return token, nil
}

func (c *console) logIn(r request) error {
	secret := strings.TrimSpace(r.PostFormValue("token"))
	if token, err := c.lookUp(r.Context(), secret, true); token.Role == anyone {
		return cmp.Or[error](err, errUnknownToken)
	}
	return r.setCookie(secret, int(cookieLife.Seconds()), "/directory")
}

func (c *console) logOut(r request) error { return r.setCookie("", -1, "/login") }

func (r request) setCookie(secret string, seconds int, next string) error {
	http.SetCookie(r.w, &http.Cookie{
		Name: cookieName, Value: secret, Path: "/", MaxAge: seconds,
		HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteStrictMode,
	})
	http.Redirect(r.w, r.Request, next, http.StatusSeeOther)
	return nil
}
