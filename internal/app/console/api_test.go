package console_test

import (
	"bufio"
	"context"
	"html"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/app/console"
	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

const markup = `=<img src=x>/"'隊`

type rig struct {
	*httptest.Server
	t        *testing.T
	db       *store.Store
	tokens   map[string]string
	health   node.Health
	snapshot model.Snapshot
}

// newRig shows the middle of the demo, with a group whose name is markup.
func newRig(t *testing.T, open bool) *rig {
	db, err := store.Connect(t.Context(), filepath.Join(t.TempDir(), "db"))
	require.NoError(t, err)
	r := &rig{t: t, db: db, tokens: map[string]string{"wrong": "tk_wrong"}}
	text, err := os.ReadFile("../../../cmd/talkaround/demo.yaml")
	require.NoError(t, err)
	quoted := `'` + strings.ReplaceAll(markup, `'`, `''`) + `'`
	scenario, err := emul.Parse("demo", []byte(strings.ReplaceAll(string(text), "engine-1", quoted)))
	require.NoError(t, err)
	var snapshots []emul.Snapshot
	_, err = emul.Run(t.Context(), scenario, emul.Options{
		Start: time.Now(), Watch: func(s emul.Snapshot) { snapshots = append(snapshots, s) },
		Record: func(record emul.Record) { require.NoError(t, db.Put(t.Context(), []model.Record{record})) },
	})
	require.NoError(t, err)
	_, err = db.Edit(t.Context(), "test", func(d *model.Directory) error { *d = scenario.Directory(); return nil })
	require.NoError(t, err)
	for _, token := range []store.Token{
		{Name: "viewer", Role: store.Viewer}, {Name: "admin", Role: store.Admin},
		{Name: "chief", Role: store.Owner, User: "chief"}, {Name: "pilot", Role: store.Owner, User: "pilot"},
	} {
		r.tokens[token.Name], err = db.AddToken(t.Context(), "test", token)
		require.NoError(t, err)
	}
	r.snapshot = snapshots[16]
	r.Server = httptest.NewServer(console.Handler(console.Config{
		Store: db, Open: open, Log: slog.New(slog.DiscardHandler),
		Snapshot: func(context.Context) model.Snapshot { return r.snapshot },
		Health:   func() node.Health { return r.health },
	}))
	t.Cleanup(func() { r.Close(); _ = db.Close() })
	return r
}

func (r *rig) request(who, line, body string, headers ...string) *http.Request {
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.URL+path, strings.NewReader(body))
	require.NoError(r.t, err)
	if who != "" {
		request.Header.Set("Authorization", "Bearer "+r.tokens[who])
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	return request
}

func (r *rig) want(status int, who, line, body string, headers ...string) string {
	r.t.Helper()
	response, err := r.Client().Do(r.request(who, line, body, headers...))
	require.NoError(r.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(r.t, err)
	require.Equal(r.t, status, response.StatusCode, "%s as %q: %.300s", line, who, text)
	return string(text)
}

func TestEachRoleMayDoItsOwnAndNoMore(t *testing.T) {
	r := newRig(t, true)
	const group = `{"name": "new", "members": ["chief", {"user": "scout", "priority": 0}], "timers": {"hang": "1m"}}`
	for _, line := range []string{
		"POST /api/v1/groups", "PUT /api/v1/groups/search",
		"PATCH /api/v1/groups/search", "DELETE /api/v1/groups/search",
		"POST /api/v1/users", "PATCH /api/v1/users/chief", "DELETE /api/v1/users/chief",
		"POST /api/v1/import", "GET /api/v1/changes",
		"POST /group", "POST /user", "POST /import", "GET /changes",
	} {
		r.want(401, "", line, group)
		r.want(401, "wrong", line, group)
	}
	r.want(403, "viewer", "POST /api/v1/groups", group)
	r.want(403, "chief", "POST /api/v1/groups", `{"name": "new", "priority": 15}`)
	require.Contains(t, r.want(201, "chief", "POST /api/v1/groups", group),
		`"members":[{"user":"chief","priority":1},{"user":"scout","priority":0}],"owners":["chief"]`)
	r.want(409, "pilot", "POST /api/v1/groups", group)
	r.want(403, "pilot", "PATCH /api/v1/groups/new", `{"owners": ["pilot"]}`)
	r.want(403, "pilot", "DELETE /api/v1/groups/new", "")
	r.want(403, "chief", "POST /api/v1/users", `{"name": "x"}`)
	require.Contains(t, r.want(200, "chief", "PATCH /api/v1/groups/new", `{"queueing": true}`), `"hang":"1m0s"`)
	for body, cause := range map[string]string{
		`{"secure": true}`:           "for life",
		`{"queuing": true}`:          "unknown field",
		`{"members": ["x"]}`:         "no user",
		"{":                          "EOF",
		`{"timers": {"hang": 5}}`:    "30s",
		`{"timers": {"hang": "0s"}}`: "hang: 0s is not from 1s",
		`{"name": "old"}`:            "renamed",
		`{"kbps": "8"}`:              "kbps: this string is of the wrong type",
		`{}}`:                        "something follows",
		"null":                       "one object",
		"":                           "one object",
		"{\"codec\": \"\xeb\"}":      "not UTF-8",
	} {
		require.Contains(t, r.want(400, "chief", "PATCH /api/v1/groups/new", body), cause)
	}
	r.want(413, "admin", "POST /api/v1/groups", strings.Repeat(" ", 5<<20))
	r.want(403, "admin", "DELETE /api/v1/groups/new", "", "Sec-Fetch-Site", "cross-site")
	r.want(204, "chief", "DELETE /api/v1/groups/new", "")
	require.Contains(t, r.want(400, "admin", "POST /api/v1/import", "user,group\nann,g\n,g\n"), "body:3: user")
	r.want(404, "", "GET /api/v1/groups/g", "")
	require.Contains(t, r.want(200, "admin", "GET /api/v1/changes", ""),
		`"actor":"token chief","text":"removed group \"new\""`)
	require.NoError(t, r.db.RemoveToken(t.Context(), "test", "chief"))
	r.want(401, "chief", "POST /api/v1/groups", group)
}

func TestOffLoopbackReadingNeedsATokenToo(t *testing.T) {
	open, closed := newRig(t, true), newRig(t, false)
	for _, path := range []string{
		"/", "/metrics", "/api/v1/cells", "/api/v1/groups", "/api/v1/records", "/usage", "/directory",
	} {
		open.want(200, "", "GET "+path, "")
		open.want(401, "", "GET "+path, "", "Host", "rebound.example")
		open.want(401, "", "GET "+path, "", "X-Real-IP", "192.0.2.1")
		closed.want(401, "", "GET "+path, "")
		closed.want(200, "viewer", "GET "+path, "")
	}
	closed.want(200, "", "GET /healthz", "")
	closed.health.Problems = []string{"the disk is full"}
	require.NoError(t, closed.db.Close())
	require.NotContains(t, closed.want(503, "", "GET /healthz", ""), "disk")
	require.Contains(t, closed.want(503, "viewer", "GET /healthz", ""), "disk")
	require.Contains(t, closed.want(200, "viewer", "GET /metrics", ""), `talkaround_channels{cell="north"} 2`)
	closed.want(503, "viewer", "POST /api/v1/groups", "{}")
	closed.want(200, "viewer", "GET /metrics", "")
	closed.health.Revisions++ // The change may have revoked it.
	closed.want(503, "viewer", "GET /metrics", "")
	require.Contains(t, closed.want(503, "", "POST /login", "token=x", "Content-Type", form), "database")
}

func TestAnOwnerGainsNoPriorityAndNoGroupOfAFile(t *testing.T) {
	r := newRig(t, true)
	r.want(200, "admin", "PATCH /api/v1/groups/drone-1", `{"owners": ["pilot"], "priority": 2}`)
	r.want(403, "pilot", "PATCH /api/v1/groups/drone-1", `{"priority": 3}`)
	r.want(400, "pilot", "PATCH /api/v1/groups/drone-1", `{"priority": 0}`)
	require.Contains(t, r.want(200, "", "GET /api/v1/groups/drone-1", ""), `"priority":2,"relay_sets"`)

	require.NoError(t, r.db.Reserve(t.Context(), []string{"filed"}))
	require.Contains(t, r.want(403, "pilot", "POST /api/v1/groups", `{"name": "filed"}`), "configuration file")
	require.Contains(t, r.want(201, "admin", "POST /api/v1/groups", "\ufeff"+`{"name": "filed", "members": null}`),
		`"members":[]`)
}

func TestWhatARouteWouldPassOverIsRefused(t *testing.T) {
	r := newRig(t, true)
	for query, cause := range map[string]string{
		"usr=chief":                   "unknown parameter",
		"user=chief&user=pilot":       "more than once",
		"user=chief;group=police":     "semicolon",
		"from=2026-12-24T18:00+01:00": "%2B",
	} {
		require.Contains(t, r.want(400, "", "GET /api/v1/records?"+query, ""), cause)
	}
	response, err := r.Client().Do(r.request("", "GET /api/v1/records?format=csv&from=soon", ""))
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Empty(t, response.Header.Get("Content-Disposition"), "an error is no file to save")

	const otherName = `{"name": "pilot", "password": "long enough"}`
	require.Contains(t, r.want(400, "admin", "PATCH /api/v1/users/chief", otherName), "renamed")
	require.JSONEq(t, `{"name": "chief", "can_log_in": true}`,
		r.want(200, "admin", "PATCH /api/v1/users/chief", `{"password": "12345678"}`))
	require.Contains(t, r.want(405, "admin", "PUT /api/v1/groups/search", "{}"), "GET, PATCH, DELETE")
	r.want(404, "admin", "GET /api/v1/nothing", "")
	r.want(415, "admin", "POST /api/v1/import", "--x\n\nuser,group\na,g\n--x--",
		"Content-Type", "multipart/form-data; boundary=x")
}

func TestEmptyListsAreNotNull(t *testing.T) {
	r := newRig(t, true)
	r.snapshot = model.Snapshot{}
	require.JSONEq(t, `{"at": "0001-01-01T00:00:00Z", "cells": [], "notes": []}`,
		r.want(200, "", "GET /api/v1/snapshot", ""))
}

const form = "application/x-www-form-urlencoded"

// formOf returns what a browser would send from a group's page.
func (r *rig) formOf(group string) url.Values {
	page, values := r.want(200, "admin", "GET /group?name="+group, ""), url.Values{}
	fields := regexp.MustCompile(`(<input [^>]*|<textarea )name="(\w+)"[^>]*?(?:value="(.*?)"|>([^<]*))`)
	for _, field := range fields.FindAllStringSubmatch(page, -1) {
		if !strings.Contains(field[1], "checkbox") {
			values.Set(field[2], html.UnescapeString(field[3]+field[4]))
		}
	}
	return values
}

func TestAFormChangesOnlyWhatWasTypedAndUndoesNoOthersChange(t *testing.T) {
	r := newRig(t, true)
	before := r.want(201, "chief", "POST /api/v1/groups",
		`{"name": "g", "secure": true, "members": [{"user": "scout", "priority": 7}]}`)
	values := r.formOf("g")
	values.Set("owners", " chief \r\n \r\n")
	r.want(200, "chief", "POST /group", values.Encode(), "Content-Type", form)
	require.Equal(t, before, r.want(200, "", "GET /api/v1/groups/g", ""))

	after := r.want(200, "admin", "PATCH /api/v1/groups/g", `{"members": []}`)
	require.Contains(t, r.want(409, "chief", "POST /group", values.Encode(), "Content-Type", form),
		"changed after this form was opened")
	r.want(403, "pilot", "POST /group", "existing=g&do=remove", "Content-Type", form)
	r.want(403, "chief", "POST /user", "name=scout&do=remove", "Content-Type", form)
	require.Equal(t, after, r.want(200, "", "GET /api/v1/groups/g", ""))
	require.Contains(t, r.want(200, "admin", "POST /user", "name=scout&do=remove", "Content-Type", form),
		"Done: removed user &#34;scout")
}

func TestALongListIsCutAndSaysSo(t *testing.T) {
	r := newRig(t, true)
	r.snapshot.Cells[0].Members = slices.Repeat([]model.MemberStatus{{Name: "one-of-many"}}, 1000)
	page := r.want(200, "", "GET /", "")
	require.Equal(t, 60, strings.Count(page, "one-of-many"))
	require.Contains(t, page, "and 940 more")
}

func TestNamesStayTextAndKeysStayHidden(t *testing.T) {
	r := newRig(t, true)
	for _, path := range []string{"/", "/directory", "/usage", "/changes", "/group?name=" + url.QueryEscape(markup)} {
		page := r.want(200, "admin", "GET "+path, "")
		require.Contains(t, page, "=&lt;img src=x&gt;", path)
		require.NotContains(t, page, "<img", path)
	}
	require.Contains(t, r.want(200, "", "GET /api/v1/records?format=csv&group="+url.QueryEscape(markup), ""),
		`"'=<img src=x>/""'隊"`)
	r.want(200, "", "GET /api/v1/groups/"+url.PathEscape(markup), "")
	r.want(201, "admin", "POST /api/v1/users", `{"name": "ann", "password": "long enough"}`)
	for _, path := range []string{"groups", "users", "changes", "snapshot"} {
		require.NotRegexp(t, `[0-9a-f]{32}`, r.want(200, "admin", "GET /api/v1/"+path, ""))
	}
}

func TestAnOutsideValidatorAcceptsTheDescriptionAndTheAnswers(t *testing.T) {
	r := newRig(t, true)
	r.stageEmergency()
	described, err := openapi3.NewLoader().LoadFromData([]byte(r.want(200, "", "GET /api/v1/openapi.json", "")))
	require.NoError(t, err)
	router, err := legacy.NewRouter(described)
	require.NoError(t, err)
	for _, path := range []string{
		"cells", "snapshot", "alerts", "groups", "groups/search", "users", "changes", "records",
	} {
		request := r.request("admin", "GET /api/v1/"+path, "")
		route, parameters, err := router.FindRoute(request)
		require.NoError(t, err)
		require.NoError(t, openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{
				Request:    request,
				Route:      route,
				PathParams: parameters,
			},
			Status: 200,
			Header: http.Header{"Content-Type": {"application/json"}},
			Body:   io.NopCloser(strings.NewReader(r.want(200, "admin", "GET /api/v1/"+path, ""))),
		}), path)
	}
}

func TestTheEventStreamGivesEachNoteOnce(t *testing.T) {
	r := newRig(t, true)
	response, err := r.Client().Do(r.request("", "GET /api/v1/events", ""))
	require.NoError(t, err)
	defer response.Body.Close()
	var text string
	for lines := bufio.NewScanner(response.Body); strings.Count(text, "event: snapshot") < 2 && lines.Scan(); {
		text += lines.Text() + "\n"
	}
	require.Equal(t, 1, strings.Count(text, "undersized for drone"))
}
