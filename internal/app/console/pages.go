package console

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	//go:embed static
	assets embed.FS
	//go:embed pages
	pageFiles embed.FS

	templates = template.Must(template.New("").Funcs(template.FuncMap{
		"join":    strings.Join,
		"percent": func(share lte.Share) string { return fmt.Sprintf("%.0f%%", 100*share) },
		"tenths":  func(share lte.Share) string { return fmt.Sprintf("%.1f%%", 100*share) },
		"clock":   clock,
		"legible": legible,
		"use":     describeUse,
		"date":    func(at time.Time) string { return at.UTC().Format(time.DateTime) },
		"shown":   func() int { return shownChips },
		"more":    func(count int) int { return max(count-shownChips, 0) },
		"last":    func(run lte.PRBRange) lte.PRB { return run.End() - 1 },
	}).ParseFS(pageFiles, "pages/*"))
)

func clock(at time.Time) string { return at.UTC().Format("15:04:05.0") }

// page is what every page's template gets. Body is its own.
type page[T any] struct {
	Title, Process, Template string
	Token                    store.Token
	Alert, Notice            string
	Body                     T
}

func show[T any](c *console, r request, status int, name string, p page[T]) error {
	var html bytes.Buffer
	p.Process = c.Name
	p.Template = name
	p.Token = r.token
	if err := templates.ExecuteTemplate(&html, name, p); err != nil {
		return err
	}
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.w.WriteHeader(status)
	_, _ = html.WriteTo(r.w) // The client has gone.
	return nil
}

func (c *console) failurePage(r request, status int, err error) {
	if status == http.StatusUnauthorized {
		_ = show(c, r, status, "login", page[struct{}]{Title: "Log in", Alert: err.Error()})
	} else {
		_ = show(c, r, status, "failure", page[struct{}]{Title: http.StatusText(status), Alert: err.Error()})
	}
}

func (c *console) livePage(r request) error {
	body := c.palette.view(c.Snapshot(r.Context()), c.Health().Problems)
	return show(c, r, http.StatusOK, "live", page[view]{Title: "Live", Body: body})
}

func (c *console) loginPage(r request) error {
	return show(c, r, http.StatusOK, "login", page[struct{}]{Title: "Log in"})
}

func (c *console) changesPage(r request) error {
	changes, err := c.getChanges(r)
	if err != nil {
		return err
	}
	return show(c, r, http.StatusOK, "changes", page[[]store.Change]{Title: "Changes", Body: changes})
}

func (c *console) usagePage(r request) error {
	type body struct {
		usageView
		Query store.Query
	}
	var u usage
	q := r.query()
	q.From = cmp.Or(q.From, "24h")
	if err := c.Store.Records(r.Context(), q, u.add); err != nil {
		return show(c, r, statusOf(err), "usage", page[body]{Title: "Usage", Alert: err.Error(), Body: body{Query: q}})
	}
	return show(c, r, http.StatusOK, "usage", page[body]{Title: "Usage", Body: body{c.palette.usageView(u), q}})
}

// activity says what each group is doing on this node.
func activity(s model.Snapshot) map[string][]string {
	doing := map[string][]string{}
	for _, cell := range s.Cells {
		for _, channel := range cell.Channels {
			doing[channel.Group] = append(doing[channel.Group], "channel in "+cell.Name)
		}
	}
	if s.Server != nil {
		for _, g := range s.Server.Groups {
			doing[g.Name] = append(doing[g.Name], fmt.Sprintf("%d in a call, %s", len(g.Participants), g.State))
		}
	}
	for _, a := range standingAlerts(s) {
		doing[a.Group] = append(doing[a.Group], "alert from "+a.User)
	}
	return doing
}

func (c *console) plainDirectoryPage(r request) error { return c.directoryPage(r, "", nil) }

// directoryPage shows the directory, with the notice of a form that succeeded or the failure of one that did not.
func (c *console) directoryPage(r request, notice string, failure error) error {
	type body struct {
		model.Directory
		Activity map[string][]string
	}
	d, err := c.Store.Directory(r.Context())
	if err != nil {
		return err
	}
	p := page[body]{Title: "Directory", Body: body{d, activity(c.Snapshot(r.Context()))}}
	if failure != nil {
		p.Alert = failure.Error()
		return show(c, r, statusOf(failure), "directory", p)
	}
	p.Notice = notice
	return show(c, r, http.StatusOK, "directory", p)
}
