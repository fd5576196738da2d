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

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/store"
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
		"clock":   func(at time.Time) string { return at.UTC().Format("15:04:05.0") },
		"date":    func(at time.Time) string { return at.UTC().Format(time.DateTime) },
		"last":    func(run lte.PRBRange) lte.PRB { return run.End() - 1 },
	}).ParseFS(pageFiles, "pages/*"))
)

// page is what every page's template gets. Body is its own.
type page[T any] struct {
	Title, Process string
	Token          store.Token
	Alert, Notice  string
	Body           T
}

func show[T any](c *console, r request, status int, name string, p page[T]) error {
	var html bytes.Buffer
	p.Process, p.Token = c.Name, r.token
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

func pageRoutes() []route {
	return []route{
		{pattern: "GET /{$}", needs: store.Viewer, serve: func(c *console, r request) error {
			return show(c, r, http.StatusOK, "live", page[view]{Title: "Live", Body: c.palette.view(c.Snapshot(r.Context()), c.Health().Problems)})
		}},
		{pattern: "GET /live", needs: store.Viewer, serve: (*console).live},
		{pattern: "GET /usage", needs: store.Viewer, serve: (*console).usagePage},
		{pattern: "GET /directory", needs: store.Viewer, serve: func(c *console, r request) error { return c.directoryPage(r, "", nil) }},
		{pattern: "GET /group", needs: store.Viewer, serve: (*console).groupPage},
		{pattern: "POST /group", needs: store.Owner, serve: (*console).groupForm},
		{pattern: "POST /user", needs: store.Admin, serve: (*console).userForm},
		{pattern: "POST /import", needs: store.Admin, serve: (*console).importForm},
		{pattern: "GET /changes", needs: store.Admin, serve: func(c *console, r request) error {
			changes, err := c.Store.Changes(r.Context(), shownChanges)
			if err != nil {
				return err
			}
			return show(c, r, http.StatusOK, "changes", page[[]store.Change]{Title: "Changes", Body: changes})
		}},
		{pattern: "GET /login", serve: func(c *console, r request) error {
			return show(c, r, http.StatusOK, "login", page[struct{}]{Title: "Log in"})
		}},
		{pattern: "POST /login", serve: (*console).logIn},
		{pattern: "POST /logout", serve: (*console).logOut},
	}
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

// directoryPage also says how a form on it has gone.
func (c *console) directoryPage(r request, notice string, failure error) error {
	type body struct {
		model.Directory
		Active map[string]string
	}
	d, err := c.Store.Directory(r.Context())
	if err != nil {
		return err
	}
	p, snapshot := page[body]{Title: "Directory", Notice: notice, Body: body{d, map[string]string{}}}, c.Snapshot(r.Context())
	for _, cell := range snapshot.Cells {
		for _, channel := range cell.Channels {
			p.Body.Active[channel.Group] += "channel in " + cell.Name + "; "
		}
	}
	for i := 0; snapshot.Server != nil && i < len(snapshot.Server.Groups); i++ {
		g := snapshot.Server.Groups[i]
		p.Body.Active[g.Name] += fmt.Sprintf("%d in a call, %s; ", len(g.Participants), g.State)
	}
	for name, text := range p.Body.Active {
		p.Body.Active[name] = strings.TrimSuffix(text, "; ")
	}
	if failure != nil {
		p.Alert = failure.Error()
		return show(c, r, statusOf(failure), "directory", p)
	}
	return show(c, r, http.StatusOK, "directory", p)
}
