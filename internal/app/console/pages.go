package console

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/app/store"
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
	Address                  string // to come back to after a login
	Alert, Notice            string
	Body                     T
}

func show[T any](c *console, r request, status int, name string, p page[T]) error {
	var html bytes.Buffer
	p.Process = c.Name
	p.Template = name
	p.Token = r.token
	p.Address = r.page().String()
	if err := templates.ExecuteTemplate(&html, name, p); err != nil {
		return err
	}
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.w.WriteHeader(status)
	_, _ = html.WriteTo(r.w) // The client has gone.
	return nil
}

func (c *console) livePage(r request) error {
	body := c.palette.view(c.Snapshot(r.Context()), c.Health().Problems)
	return show(c, r, http.StatusOK, "live", page[view]{Title: "Live", Body: body})
}

func (c *console) changesPage(r request) error {
	changes, err := c.getChanges(r)
	if err != nil {
		return err
	}
	return show(c, r, http.StatusOK, "changes", page[[]store.Change]{Title: "Changes", Body: changes})
}
