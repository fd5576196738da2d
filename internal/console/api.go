package console

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/roster"
	"github.com/talkaround-lte/talkaround/internal/store"
)

const shownChanges = 1000

// User is a user without its secret.
type User struct {
	Name     string `json:"name"`
	CanLogIn bool   `json:"can_log_in"`
}

// Account makes a user, or changes its password.
type Account struct {
	Name     string `json:"name"`
	Password string `json:"password"`
}

// Health is the answer at /healthz.
type Health struct {
	OK       bool     `json:"ok"`
	Problems []string `json:"problems,omitempty"`
}

// get is a route that only reads.
func get[T any](path string, needs store.Role, summary string, read func(*console, request) (T, error)) route {
	return route{"GET /api/v1" + path, needs, func(c *console, r request) error {
		body, err := read(c, r)
		if err != nil {
			return err
		}
		return r.reply(http.StatusOK, body)
	}, doc{summary: summary, gives: typeOf[T]()}}
}

func apiRoutes() []route {
	group, account := typeOf[model.Group](), typeOf[Account]()
	return []route{
		get("/cells", store.Viewer, "The cells, with their channels, members, neighbours and bearers", func(c *console, r request) ([]model.CellStatus, error) {
			return append([]model.CellStatus{}, c.Snapshot(r.Context()).Cells...), nil
		}),
		get("/snapshot", store.Viewer, "The cells, the calls, the emulator's map and the last of the timeline", func(c *console, r request) (model.Snapshot, error) {
			return c.Snapshot(r.Context()), nil
		}),
		get("/groups", store.Viewer, "The directory's groups", func(c *console, r request) ([]model.Group, error) {
			d, err := c.Store.Directory(r.Context())
			return d.Groups, err
		}),
		get("/groups/{name}", store.Viewer, "One group", func(c *console, r request) (*model.Group, error) {
			d, err := c.Store.Directory(r.Context())
			g, missing := d.Group(r.PathValue("name"))
			return g, cmp.Or(err, missing)
		}),
		get("/users", store.Viewer, "The directory's users", func(c *console, r request) ([]User, error) {
			d, err := c.Store.Directory(r.Context())
			return usersOf(d), err
		}),
		get("/changes", store.Admin, "The last 1,000 changes, newest first", func(c *console, r request) ([]store.Change, error) {
			return c.Store.Changes(r.Context(), shownChanges)
		}),
		{"POST /api/v1/groups", store.Owner, (*console).putGroup, doc{summary: "Make a group", takes: group, gives: group, status: http.StatusCreated}},
		{"PATCH /api/v1/groups/{name}", store.Owner, (*console).putGroup, doc{summary: "Change the fields that are given; a list is replaced whole", takes: group, gives: group}},
		{"DELETE /api/v1/groups/{name}", store.Owner, (*console).deleteEntry, doc{summary: "Remove a group", status: http.StatusNoContent}},
		{"POST /api/v1/users", store.Admin, (*console).putUser, doc{summary: "Add a user", takes: account, gives: typeOf[User](), status: http.StatusCreated}},
		{"PATCH /api/v1/users/{name}", store.Admin, (*console).putUser, doc{summary: "Change a user's password", takes: account, gives: typeOf[User]()}},
		{"DELETE /api/v1/users/{name}", store.Admin, (*console).deleteEntry, doc{summary: "Remove a user, from every group too", status: http.StatusNoContent}},
		{"POST /api/v1/import", store.Admin, (*console).postImport, doc{summary: "Import the CSV in the body, and list the changes", query: "encoding", takes: typeOf[csvText](), gives: typeOf[[]string]()}},
		{"GET /api/v1/records", store.Viewer, (*console).export, doc{summary: "Usage records, oldest first; CSV with format=csv", query: "kind user group from until format", gives: typeOf[[]model.Record]()}},
		{"GET /api/v1/events", store.Viewer, (*console).events, doc{summary: "Server-sent events: a note for each line of the timeline, and a snapshot each second", gives: typeOf[eventStream]()}},
		{"GET /api/v1/openapi.json", anyone, (*console).openAPI, doc{summary: "This description"}},
		{"GET /healthz", anyone, (*console).health, doc{summary: "200, or 503 with the problems for whoever may read", gives: typeOf[Health]()}},
	}
}

func usersOf(d model.Directory) []User {
	users := make([]User, len(d.Users))
	for i, u := range d.Users {
		users[i] = User{u.Name, u.Digest != ""}
	}
	return users
}

func decode[T any](body []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return refusal{http.StatusBadRequest, "the JSON: " + err.Error()}
	}
	if decoder.More() {
		return refusal{http.StatusBadRequest, "the JSON: something follows its end"}
	}
	return nil
}

func (r request) made() int {
	if r.Method == http.MethodPost {
		return http.StatusCreated
	}
	return http.StatusOK
}

func (c *console) putGroup(r request) error {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	g, err := c.saveGroup(r, r.PathValue("name"), func(g *model.Group) error { return decode(body, g) })
	if err != nil {
		return err
	}
	return r.reply(r.made(), g)
}

func (c *console) saveUser(r request, a Account, adding bool) error {
	_, err := c.edit(r, func(d *model.Directory) error {
		if adding {
			return d.AddUser(a.Name, a.Password)
		}
		return d.SetPassword(a.Name, a.Password)
	})
	return err
}

func (c *console) putUser(r request) error {
	var a Account
	body, err := io.ReadAll(r.Body)
	if err = cmp.Or(err, decode(body, &a)); err == nil {
		a.Name = cmp.Or(r.PathValue("name"), a.Name)
		err = c.saveUser(r, a, r.Method == http.MethodPost)
	}
	if err != nil {
		return err
	}
	return r.reply(r.made(), User{a.Name, a.Password != ""})
}

func (c *console) removeUser(r request, name string) error {
	_, err := c.edit(r, func(d *model.Directory) error { return d.RemoveUser(name) })
	return err
}

func (c *console) deleteEntry(r request) error {
	remove := c.removeGroup
	if strings.Contains(r.Pattern, "/users/") {
		remove = c.removeUser
	}
	err := remove(r, r.PathValue("name"))
	if err == nil {
		r.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func (c *console) importCSV(r request, name string, from io.Reader, encoding string) ([]string, error) {
	data, err := io.ReadAll(from)
	if err != nil {
		return nil, err
	}
	edit, err := roster.Read(name, data, encoding)
	if err != nil {
		return nil, err
	}
	return c.edit(r, edit)
}

func (c *console) postImport(r request) error {
	changes, err := c.importCSV(r, "body", r.Body, r.URL.Query().Get("encoding"))
	if err != nil {
		return err
	}
	return r.reply(http.StatusOK, append([]string{}, changes...))
}

func (r request) query() store.Query {
	q := r.URL.Query()
	return store.Query{Kind: q.Get("kind"), User: q.Get("user"), Group: q.Get("group"), From: q.Get("from"), Until: q.Get("until")}
}

// begun notes that a response is under way, after which an error can only break it off.
type begun struct {
	io.Writer
	yes bool
}

func (b *begun) Write(data []byte) (int, error) {
	b.yes = true
	return b.Writer.Write(data)
}

func (c *console) export(r request) error {
	write, kind := c.Store.ExportJSON, "application/json"
	switch strings.ToLower(r.URL.Query().Get("format")) {
	case "csv":
		write, kind = c.Store.ExportCSV, "text/csv; charset=utf-8"
		r.w.Header().Set("Content-Disposition", `attachment; filename="records.csv"`)
	case "json", "":
	default:
		return refusal{http.StatusBadRequest, "format is json or csv"}
	}
	r.w.Header().Set("Content-Type", kind)
	_ = http.NewResponseController(r.w).SetWriteDeadline(time.Now().Add(exportWithin))
	out := &begun{Writer: r.w}
	err := write(r.Context(), r.query(), out)
	if err != nil && out.yes {
		panic(http.ErrAbortHandler) // net/http's way to keep a cut export from looking whole.
	}
	return err
}

func (c *console) health(r request) error {
	problems := c.problems(r.Context())
	if len(problems) == 0 {
		return r.reply(http.StatusOK, Health{OK: true})
	}
	if _, err := c.admit(r, store.Viewer); err != nil {
		problems = nil
	}
	return r.reply(http.StatusServiceUnavailable, Health{Problems: problems})
}
