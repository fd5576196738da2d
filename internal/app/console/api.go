package console

import (
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

const shownChanges = 1000

// noticeHeader says what a change leaves for the user to do.
const noticeHeader = "Talkaround-Notice"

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

func (c *console) getCells(r request) ([]model.CellStatus, error) {
	return c.snapshot(r).Cells, nil
}

// snapshot returns the process's snapshot with empty lists in place of nil ones, so that its JSON has no null.
func (c *console) snapshot(r request) model.Snapshot {
	s := c.Snapshot(r.Context())
	s.Cells = append([]model.CellStatus{}, s.Cells...)
	s.Notes = append([]model.Note{}, s.Notes...)
	return s
}

func (c *console) getSnapshot(r request) (model.Snapshot, error) { return c.snapshot(r), nil }

func (c *console) getGroups(r request) ([]model.Group, error) {
	d, err := c.Store.Directory(r.Context())
	return d.Groups, err
}

func (c *console) groupNamed(r request, name string) (*model.Group, error) {
	d, err := c.Store.Directory(r.Context())
	if err != nil {
		return nil, err
	}
	return d.Group(name)
}

func (c *console) getGroup(r request) (*model.Group, error) {
	return c.groupNamed(r, r.PathValue("name"))
}

func (c *console) getUsers(r request) ([]User, error) {
	d, err := c.Store.Directory(r.Context())
	users := make([]User, len(d.Users))
	for i, u := range d.Users {
		users[i] = User{u.Name, u.Digest != ""}
	}
	return users, err
}

func (c *console) getChanges(r request) ([]store.Change, error) {
	return c.Store.Changes(r.Context(), shownChanges)
}

// savedStatus is the status of a successful reply to a request that makes or changes an entry.
func (r request) savedStatus() int {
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
	fromJSON := func(_ *model.Directory, g *model.Group) error { return decode(body, g) }
	saved, err := c.saveGroup(r, r.PathValue("name"), fromJSON)
	if err != nil {
		return err
	}
	if saved.moved {
		r.w.Header().Set(noticeHeader, "The group "+movedNotice)
	}
	return r.reply(r.savedStatus(), saved.Group)
}

func (c *console) putUser(r request) error {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	a := Account{Name: r.PathValue("name")}
	adding := r.Method == http.MethodPost
	if err := decode(body, &a); err != nil {
		return err
	}
	if !adding && a.Name != r.PathValue("name") {
		return badRequest("a user can't be renamed")
	}
	if _, err := c.saveUser(r, a, adding); err != nil {
		return err
	}
	return r.reply(r.savedStatus(), User{a.Name, a.Password != ""})
}

func (c *console) postImport(r request) error {
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		const advice = "send the CSV itself as the body, as curl does with --data-binary @FILE"
		return refusal{http.StatusUnsupportedMediaType, advice}
	}
	changes, err := c.importCSV(r, "body", r.Body, r.URL.Query().Get("encoding"))
	if err != nil {
		return err
	}
	return r.reply(http.StatusOK, append([]string{}, changes...))
}

func (r request) query() store.Query {
	q := r.URL.Query()
	return store.Query{
		Kind:  q.Get("kind"),
		User:  q.Get("user"),
		Group: q.Get("group"),
		From:  q.Get("from"),
		Until: q.Get("until"),
	}
}

// A watchedWriter notes that a response is under way, after which an error can only break it off.
type watchedWriter struct {
	io.Writer
	begun bool
}

func (w *watchedWriter) Write(data []byte) (int, error) {
	w.begun = true
	return w.Writer.Write(data)
}

func (c *console) export(r request) error {
	if err := c.exports.take(r); err != nil {
		return err
	}
	defer c.exports.giveBack()
	write := c.Store.ExportJSON
	kind := "application/json"
	switch strings.ToLower(r.URL.Query().Get("format")) {
	case "csv":
		write = c.Store.ExportCSV
		kind = "text/csv; charset=utf-8"
		r.w.Header().Set("Content-Disposition", `attachment; filename="records.csv"`)
	case "json", "":
	default:
		return badRequest("format is json or csv")
	}
	r.w.Header().Set("Content-Type", kind)
	_ = http.NewResponseController(r.w).SetWriteDeadline(time.Now().Add(exportTimeout))
	out := &watchedWriter{Writer: r.w}
	err := write(r.Context(), r.query(), out)
	if err != nil && out.begun {
		panic(http.ErrAbortHandler) // net/http's way to keep a cut export from looking whole.
	} else if err != nil {
		r.w.Header().Del("Content-Disposition") // Or a browser would save the error as the records.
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
