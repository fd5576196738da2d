package main

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// A registry is a database with a console. Ann owns crew, and Bob owns night.
type registry struct {
	t         *testing.T
	path, url string
	db        *store.Store
	tokens    map[string]string
}

func newRegistry(t *testing.T) *registry {
	s := &registry{t: t, path: filepath.Join(t.TempDir(), "db"), tokens: map[string]string{"nobody": "tk_wrong"}}
	var err error
	s.db, err = store.Connect(t.Context(), s.path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.db.Close() })
	s.do("user", "add", "ann")
	s.do("user", "add", "bob")
	s.do("user", "add", "dora")
	s.do("group", "add", "crew", "ann", "bob", "--owner", "ann")
	s.do("group", "add", "night", "bob", "--owner", "bob")
	for _, token := range []store.Token{
		{Name: "admin", Role: store.Admin}, {Name: "viewer", Role: store.Viewer},
		{Name: "ann", Role: store.Owner, User: "ann"},
	} {
		s.tokens[token.Name], err = s.db.AddToken(t.Context(), "test", token)
		require.NoError(t, err)
	}
	s.url = s.serve(false)
	return s
}

// serve starts a console, and returns its address.
func (s *registry) serve(open bool) string {
	server := httptest.NewServer(console.Handler(console.Config{
		Name: "lab", Store: s.db, Open: open, Log: slog.New(slog.DiscardHandler),
		Snapshot: func(context.Context) model.Snapshot { return model.Snapshot{} },
		Health:   func() node.Health { return node.Health{} },
	}))
	s.t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL
}

// do is someone else at the command line.
func (s *registry) do(args ...string) string {
	status, out, errs := talkaround(s.t, append(args, "--db", s.path)...)
	require.Zero(s.t, status, errs)
	return out
}

func (s *registry) group(name string) *model.Group {
	d, err := s.db.Directory(s.t.Context())
	require.NoError(s.t, err)
	g, err := d.Group(name)
	require.NoError(s.t, err)
	return g
}

// A clerk uses a registry in one tab.
type clerk struct {
	*registry
	page *rod.Page
}

func (c clerk) tab() *rod.Page { return renewed(c.t, c.page) }

func (c clerk) open(address string) { c.tab().MustNavigate(address).MustWaitLoad() }

// back is the browser's button. A script that went back might be ended before it had answered.
func (c clerk) back() {
	history, err := c.tab().GetNavigationHistory()
	require.NoError(c.t, err)
	last := proto.PageNavigateToHistoryEntry{EntryID: history.Entries[history.CurrentIndex-1].ID}
	arrive(c.tab(), func() { require.NoError(c.t, last.Call(c.tab())) })
}

// backLater is Back once the browser has dropped the page, which it then loads again. It does that after some minutes,
// or as here when a cookie has changed.
func (c clerk) backLater() {
	c.tab().MustSetCookies(&proto.NetworkCookieParam{Name: "other", Value: rand.Text(), URL: c.url, HTTPOnly: true})
	c.back()
	require.False(c.t, c.tab().MustEval(`() => "left" in window`).Bool(), "the browser has kept the page")
}

func (c clerk) reload() { reloaded(c.t, c.tab()) }

// press uses the link or the button that has these words, from the keyboard.
func (c clerk) press(words string) {
	c.tab().MustEval(`(words) =>
		Array.from(document.querySelectorAll("a, button")).findLast((e) => e.textContent == words).focus()`, words)
	arrive(c.tab(), func() {
		for _, event := range []proto.InputDispatchKeyEventType{"keyDown", "keyUp"} {
			require.NoError(c.t, input.Enter.Encode(event, 0).Call(c.tab()))
		}
	})
}

// fill types over a field.
func (c clerk) fill(name, text string) {
	c.tab().
		MustEval(`(name) => { const field = document.getElementsByName(name)[0]; field.focus(); field.select() }`, name)
	c.tab().MustInsertText(text)
}

func (c clerk) field(name string) string {
	return c.tab().MustEval(`(name) => document.getElementsByName(name)[0].value`, name).Str()
}

// text returns what an element shows, or nothing if there is none.
func (c clerk) text(selector string) string {
	return c.tab().MustEval(`(selector) => document.querySelector(selector)?.innerText ?? ""`, selector).Str()
}

func (c clerk) sees(selector, words string) {
	c.t.Helper()
	require.Contains(c.t, c.text(selector), words, "the page has: %s", c.text("main"))
}

func (c clerk) address() string { return c.tab().MustEval(`() => location.href`).Str() }

// logIn fills in the login page, which must be the one shown.
func (c clerk) logIn(who string) {
	c.t.Helper()
	c.sees("h1", "Log in")
	c.fill("token", c.tokens[who])
	c.press("Log in")
}

// visit opens a page of the registry, and logs in on the way.
func (c clerk) visit(who, path string) {
	c.t.Helper()
	c.open(c.url + path)
	c.logIn(who)
}

// runOut ends the login as time does.
func (c clerk) runOut() {
	for _, cookie := range c.tab().MustCookies() {
		require.NoError(c.t, proto.NetworkDeleteCookies{Name: cookie.Name, URL: c.url}.Call(c.tab()))
	}
}

func (c clerk) choose(path string) { c.tab().MustElement("[name=file]").MustSetFiles(path) }
