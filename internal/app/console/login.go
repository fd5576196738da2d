package console

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

const cookieLife = 12 * time.Hour

const (
	directoryPath = "/directory"
	groupPath     = "/group"
	usagePath     = "/usage"
	exportPath    = "/usage/export"
	loginPath     = "/login"
)

// returnPaths are the only places to which a login goes on.
var returnPaths = []string{"/", directoryPath, groupPath, usagePath, "/changes"}

// cookieName differs from console to console, since a browser shares cookies among all the ports of a host. The
// process's name is for a proxy that leaves the port out.
func (c *console) cookieName(r request) string {
	return fmt.Sprintf("talkaround-%.8x", sha256.Sum256([]byte(strings.ToLower(r.Host)+" "+c.Name)))
}

func (c *console) setCookie(r request, secret string, seconds int) {
	http.SetCookie(r.w, &http.Cookie{
		Name: c.cookieName(r), Value: secret, Path: "/", MaxAge: seconds,
		HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteStrictMode,
	})
}

// An errand is what a login interrupts: a page, and perhaps a form on it. The login form carries it, so that it
// outlasts a restart, and the console keeps nothing for a client that has not logged in.
type errand struct {
	Page  *url.URL
	Typed url.Values
}

// ownPage returns the console's page that an address names, or else the directory.
func ownPage(address string) *url.URL {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "" || u.Host != "" || !slices.Contains(returnPaths, u.Path) {
		return &url.URL{Path: directoryPath}
	}
	query := u.Query()
	query.Del(memoField)
	return &url.URL{Path: u.Path, RawQuery: query.Encode()}
}

// page returns the page that was asked for, or that has the form which was sent.
func (r request) page() *url.URL {
	u := url.URL{Path: r.URL.Path, RawQuery: r.URL.RawQuery}
	if u.Path == exportPath {
		query := u.Query()
		query.Del("format")
		u = url.URL{Path: usagePath, RawQuery: query.Encode()}
	}
	return ownPage(u.String())
}

// errand reads it from the login's address or form.
func (r request) errand() errand {
	e := errand{Page: ownPage(r.FormValue("next"))}
	if typed, _ := url.ParseQuery(r.PostFormValue("typed")); len(typed) > 0 {
		e.Typed = typed
	}
	return e
}

// Shown returns the fields that a person has typed, for one who can't log in to copy.
func (e errand) Shown() map[string]string {
	shown := map[string]string{}
	for name := range e.Typed {
		if text := e.Typed.Get(name); text != "" && !slices.Contains(ownFields, name) {
			shown[name] = text
		}
	}
	return shown
}

// ownFields are those of a form that the console fills in.
var ownFields = []string{"do", "existing", "stamp", "copy", "over", "had_password"}

func (c *console) showLogin(r request, m memo, e errand) error {
	return show(c, r, m.status(), "login", pageWith(m, "Log in", e))
}

// askToLogIn answers a request that another token may be allowed to make.
func (c *console) askToLogIn(r request, m memo) error {
	if m.typed != nil && errors.Is(m.failure, errNoToken) {
		m.failure = refusal{http.StatusUnauthorized, "the login has run out, or was ended in another tab"}
	}
	return c.showLogin(r, m, errand{r.page(), m.typed})
}

func (c *console) loginPage(r request) error { return c.showLogin(r, memo{}, r.errand()) }

// logIn shows an interrupted form again, and never sends it: whoever logs in may not be who typed it.
func (c *console) logIn(r request) error {
	secret := strings.TrimSpace(r.PostFormValue("token"))
	token, err := c.lookUp(r.Context(), secret, true)
	if token.Role == anyone {
		return cmp.Or[error](err, errUnknownToken)
	}
	r.token = token
	c.setCookie(r, secret, int(cookieLife.Seconds()))
	e := r.errand()
	if e.Typed != nil {
		const notice = "You are logged in. Nothing is saved yet: the form is as you left it."
		return c.redirect(r, *e.Page, memo{notice: notice, typed: e.Typed})
	}
	http.Redirect(r.w, r.Request, e.Page.String(), http.StatusSeeOther)
	return nil
}

func (c *console) logOut(r request) error {
	c.setCookie(r, "", -1)
	http.Redirect(r.w, r.Request, loginPath, http.StatusSeeOther)
	return nil
}
