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
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/store"
)

const (
	cookieName = "talkaround"
	// anyone is the role of a route that needs none.
	anyone store.Role = ""
)

var (
	ranks      = []store.Role{anyone, store.Viewer, store.Owner, store.Admin}
	errNoToken = refusal{http.StatusUnauthorized, "this needs a token; `talkaround token add` makes one"}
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

// local is false for a name that merely resolves to loopback, as another site's can be made to, and behind a proxy.
func (r request) local() bool {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}
	address, _ := netip.ParseAddr(host)
	return (host == "localhost" || address.IsLoopback()) && r.Header.Get("Forwarded")+r.Header.Get("X-Forwarded-For") == ""
}

func (c *console) lookUp(ctx context.Context, secret string, reading bool) (store.Token, error) {
	if secret == "" {
		return store.Token{}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	hash := store.Hash(secret)
	tokens, err := c.Store.Tokens(ctx, hash)
	if earlier, known := c.seen.Load(hash); err != nil && known && reading {
		return earlier.(store.Token), nil
	}
	if len(tokens) == 0 {
		c.seen.Delete(hash)
		return store.Token{}, err
	}
	c.seen.Store(hash, tokens[0])
	return tokens[0], nil
}

func (c *console) admit(r request, needs store.Role) (store.Token, error) {
	reading := r.Method == http.MethodGet || r.Method == http.MethodHead
	token, err := c.lookUp(r.Context(), r.secret(), reading)
	switch {
	case needs == anyone, needs == store.Viewer && reading && c.Open && r.local():
		return token, nil
	case err != nil: // Its words are not for a stranger.
		return token, refusal{http.StatusServiceUnavailable, "the database can't be reached"}
	case token.Role == anyone:
		return token, errNoToken
	case slices.Index(ranks, token.Role) < slices.Index(ranks, needs):
		return token, refusal{http.StatusForbidden, fmt.Sprintf("this needs the role %s, and the token has %s", needs, token.Role)}
	}
	return token, nil
}

func (c *console) logIn(r request) error {
	secret := strings.TrimSpace(r.PostFormValue("token"))
	if token, _ := c.lookUp(r.Context(), secret, true); token.Role == anyone {
		return refusal{http.StatusUnauthorized, "that token is not known"}
	}
	return r.setCookie(secret, int((12 * time.Hour).Seconds()), "/directory")
}

func (c *console) logOut(r request) error { return r.setCookie("", -1, "/login") }

func (r request) setCookie(secret string, seconds int, next string) error {
	http.SetCookie(r.w, &http.Cookie{Name: cookieName, Value: secret, Path: "/", MaxAge: seconds, HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteStrictMode})
	http.Redirect(r.w, r.Request, next, http.StatusSeeOther)
	return nil
}

func (c *console) edit(r request, edit func(*model.Directory) error) ([]string, error) {
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	defer cancel()
	return c.Store.Edit(ctx, "token "+r.token.Name, edit)
}

func (r request) mayEdit(g *model.Group) error {
	if r.token.Role != store.Admin && !slices.Contains(g.Owners, r.token.User) {
		return refusal{http.StatusForbidden, fmt.Sprintf("%q belongs to %s", g.Name, cmp.Or(strings.Join(g.Owners, ", "), "the administrators"))}
	}
	return nil
}

// saveGroup makes a group if name is empty. An owner owns what it makes, and can't take blocks from others by a higher priority.
func (c *console) saveGroup(r request, name string, fill func(*model.Group) error) (saved model.Group, _ error) {
	_, err := c.edit(r, func(d *model.Directory) (err error) {
		g := new(model.NewGroup(""))
		if name != "" {
			if g, err = d.Group(name); err != nil {
				return err
			}
			if err := r.mayEdit(g); err != nil {
				return err
			}
		}
		was := g.Priority
		switch err := fill(g); {
		case err != nil:
			return err
		case name != "" && g.Name != name:
			return refusal{http.StatusBadRequest, "a group can't be renamed"}
		case r.token.Role != store.Admin && g.Priority > was:
			return refusal{http.StatusForbidden, "only an administrator may raise a group's priority"}
		case name == "" && r.token.Role == store.Owner && !slices.Contains(g.Owners, r.token.User):
			g.Owners = append(g.Owners, r.token.User)
		}
		saved = g.WithDefaults()
		if name == "" {
			return d.AddGroup(saved)
		}
		return nil
	})
	return saved, err
}

func (c *console) removeGroup(r request, name string) error {
	_, err := c.edit(r, func(d *model.Directory) error {
		g, err := d.Group(name)
		if err == nil {
			err = r.mayEdit(g)
		}
		return cmp.Or(err, d.RemoveGroup(name))
	})
	return err
}
