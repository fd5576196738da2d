package console

import (
	"net/http"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// get is a route that only reads.
func get[T any](path string, needs store.Role, summary string, read func(*console, request) (T, error)) route {
	serve := func(c *console, r request) error {
		body, err := read(c, r)
		if err != nil {
			return err
		}
		return r.reply(http.StatusOK, body)
	}
	return route{
		pattern: "GET /api/v1" + path,
		needs:   needs,
		serve:   serve,
		doc:     doc{summary: summary, gives: typeOf[T]()},
	}
}

// remove is a route that removes the entry that its path names.
func remove(path string, needs store.Role, summary string, do func(*console, request, string) ([]string, error)) route {
	serve := func(c *console, r request) error {
		_, err := do(c, r, r.PathValue("name"))
		if err == nil {
			r.w.WriteHeader(http.StatusNoContent)
		}
		return err
	}
	return route{
		pattern: "DELETE /api/v1" + path,
		needs:   needs,
		serve:   serve,
		doc:     doc{summary: summary, status: http.StatusNoContent},
	}
}

func apiRoutes() []route {
	group := typeOf[model.Group]()
	account := typeOf[Account]()
	user := typeOf[User]()
	return []route{
		get("/cells", store.Viewer, "The cells, with their channels, members, neighbours and bearers",
			(*console).getCells),
		get("/snapshot", store.Viewer, "The cells, the calls, the emulator's map and the last of the timeline",
			(*console).getSnapshot),
		get("/alerts", store.Viewer, "The alerts that have not been cancelled, oldest first", (*console).getAlerts),
		get("/groups", store.Viewer, "The directory's groups", (*console).getGroups),
		get("/groups/{name}", store.Viewer, "One group", (*console).getGroup),
		get("/users", store.Viewer, "The directory's users", (*console).getUsers),
		get("/changes", store.Admin, "The last 1,000 changes, newest first", (*console).getChanges),
		remove("/groups/{name}", store.Owner, "Remove a group", (*console).removeGroup),
		remove("/users/{name}", store.Admin, "Remove a user, from every group too", (*console).removeUser),
		{pattern: "POST /api/v1/groups", needs: store.Owner, serve: (*console).putGroup, doc: doc{
			summary: "Make a group", takes: group, gives: group, status: http.StatusCreated,
		}},
		{pattern: "PATCH /api/v1/groups/{name}", needs: store.Owner, serve: (*console).putGroup, doc: doc{
			summary: "Change the fields that are given; a list is replaced whole", takes: group, gives: group,
			notice: "Set if the group " + movedNotice,
		}},
		{pattern: "POST /api/v1/users", needs: store.Admin, serve: (*console).putUser, doc: doc{
			summary: "Add a user", takes: account, gives: user, status: http.StatusCreated,
		}},
		{pattern: "PATCH /api/v1/users/{name}", needs: store.Admin, serve: (*console).putUser, doc: doc{
			summary: "Change a user's password", takes: account, gives: user,
		}},
		{pattern: "POST /api/v1/import", needs: store.Admin, serve: (*console).postImport, doc: doc{
			summary: "Import the CSV in the body, and list the changes",
			query:   "encoding", takes: typeOf[csvText](), gives: typeOf[[]string](),
		}},
		{pattern: "GET /api/v1/records", needs: store.Viewer, serve: (*console).export, lasting: true, doc: doc{
			summary: "Usage records, oldest first; CSV with format=csv",
			query:   "kind user group from until format", gives: typeOf[[]model.Record](),
		}},
		{pattern: "GET /api/v1/events", needs: store.Viewer, serve: (*console).events, lasting: true, doc: doc{
			summary: "Server-sent events: a note for each line of the timeline, and a snapshot each second",
			gives:   typeOf[eventStream](),
		}},
		{pattern: "GET /api/v1/openapi.json", needs: anyone, serve: (*console).openAPI, doc: doc{
			summary: "This description",
		}},
		{pattern: "GET /healthz", needs: anyone, serve: (*console).health, doc: doc{
			summary: "200, or 503 with the problems for whoever may read", gives: typeOf[Health](),
		}},
	}
}

func pageRoutes() []route {
	return []route{
		{pattern: "GET /{$}", needs: store.Viewer, serve: (*console).livePage},
		{pattern: viewsPattern, needs: store.Viewer, serve: (*console).views},
		{pattern: "GET /live", needs: store.Viewer, serve: (*console).live, lasting: true},
		{pattern: "GET /usage", needs: store.Viewer, serve: (*console).usagePage},
		{pattern: "GET /usage/export", needs: store.Viewer, serve: (*console).exportForm, lasting: true},
		{pattern: "GET /directory", needs: store.Viewer, serve: (*console).directoryPage},
		{pattern: "GET /group", needs: store.Viewer, serve: (*console).groupPage},
		{pattern: "POST /group", needs: store.Owner, serve: (*console).groupForm},
		{pattern: "POST /user", needs: store.Admin, serve: (*console).userForm},
		{pattern: "POST /import", needs: store.Admin, serve: (*console).importForm},
		{pattern: "GET /changes", needs: store.Admin, serve: (*console).changesPage},
		{pattern: "GET /login", needs: anyone, serve: (*console).loginPage},
		{pattern: "POST /login", needs: anyone, serve: (*console).logIn},
		{pattern: "POST /logout", needs: anyone, serve: (*console).logOut},
	}
}
