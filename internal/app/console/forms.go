package console

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
)

const (
	// keptMemos bounds those that wait for a browser to follow its redirect, which it does at once.
	keptMemos = 32
	memoField = "memo"
)

// recent holds the last values that were put into it, each for one token.
type recent[T any] struct {
	most    int
	mu      sync.Mutex
	entries []recentEntry[T]
}

type recentEntry[T any] struct {
	token, key string
	value      T
}

func (l *recent[T]) put(r request, key string, value T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.entries) == l.most {
		l.entries = slices.Delete(l.entries, 0, 1)
	}
	l.entries = append(l.entries, recentEntry[T]{r.token.Name, key, value})
}

// find returns the last value under a key, or the zero value. With forget, it gives that only once.
func (l *recent[T]) find(r request, key string, forget bool) (value T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i, entry := range slices.Backward(l.entries) {
		if entry.token == r.token.Name && entry.key == key {
			if forget {
				l.entries = slices.Delete(l.entries, i, i+1)
			}
			return entry.value
		}
	}
	return value
}

// A memo is what a form leaves for the page that follows it.
type memo struct {
	notice  string
	failure error
	// typed is nil unless the form is to be filled in again.
	typed url.Values
}

func (m memo) status() int {
	if m.failure == nil {
		return http.StatusOK
	}
	return statusOf(m.failure)
}

func pageWith[T any](m memo, title string, body T) page[T] {
	p := page[T]{Title: title, Notice: m.notice, Body: body}
	if m.failure != nil {
		p.Alert = m.failure.Error()
	}
	return p
}

// redirect sends the browser on to a page, so that a reload only reads. The memo stays in the console: an import's is
// too long for an address, and no link should be able to put words on a page.
func (c *console) redirect(r request, to url.URL, m memo) error {
	key := rand.Text()
	c.memos.put(r, key, m)
	query := to.Query()
	query.Set(memoField, key)
	to.RawQuery = query.Encode()
	http.Redirect(r.w, r.Request, to.String(), http.StatusSeeOther)
	return nil
}

func (c *console) takeMemo(r request) memo {
	return c.memos.find(r, r.URL.Query().Get(memoField), true)
}

// confirm ends a form that has succeeded.
func (c *console) confirm(r request, notice string) error {
	return c.redirect(r, url.URL{Path: directoryPath}, memo{notice: notice})
}

func done(changes []string) string {
	return "Done: " + cmp.Or(strings.Join(changes, "; "), "nothing has changed") + "."
}

// made says what changes something has made, with a line for each of several.
func made(subject string, changes []string) string {
	switch len(changes) {
	case 0:
		return subject + " made no change: the directory already had it all."
	case 1:
		return subject + " made one change: " + changes[0] + "."
	}
	return fmt.Sprintf("%s made %d changes:\n%s", subject, len(changes), strings.Join(changes, "\n"))
}

// typed returns what a form has sent, to fill it in again. No page is ever given a password, and none can choose a
// file, so it only notes that those need giving again.
func (r request) typed() url.Values {
	hadPassword := r.PostFormValue("password") != "" // This parses the form, of either kind.
	typed := url.Values{}
	for name := range r.PostForm {
		typed.Set(name, r.PostForm.Get(name))
	}
	typed.Del("password")
	if hadPassword {
		typed.Set("had_password", "true")
	}
	if r.MultipartForm != nil && len(r.MultipartForm.File["file"]) > 0 {
		typed.Set("file", r.MultipartForm.File["file"][0].Filename)
	}
	return typed
}

// failurePage answers a request for a page that has failed, wherever it did. A form comes back as it was typed.
func (c *console) failurePage(r request, status int, err error) {
	m := memo{failure: err}
	path := r.URL.Path
	if r.Method == http.MethodPost && path != loginPath {
		m.typed = r.typed()
	}
	switch {
	case path == loginPath:
		_ = c.showLogin(r, m, r.errand())
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		_ = c.askToLogIn(r, m)
	case path == groupPath && m.typed.Has("name"):
		_ = c.showGroup(r, m)
	case r.Method == http.MethodPost && path != groupPath:
		_ = c.showDirectory(r, m)
	case path == usagePath || path == exportPath:
		_ = c.showUsage(r, m, usageBody{})
	default:
		_ = show(c, r, status, "failure", pageWith(m, http.StatusText(status), struct{}{}))
	}
}
