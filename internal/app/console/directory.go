package console

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/model"
)

type directoryBody struct {
	model.Directory
	Activity map[string][]string
	// Listed is false while the database can't be reached. The page then has only the forms.
	Listed bool
	Typed  url.Values
}

func (directoryBody) MaxBytes() int { return table.MaxBytes }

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

func (c *console) directoryPage(r request) error { return c.showDirectory(r, c.takeMemo(r)) }

func (c *console) showDirectory(r request, m memo) error {
	body := directoryBody{Typed: m.typed}
	if m.typed != nil && r.unchecked() {
		return show(c, r, m.status(), "directory", pageWith(m, "Directory", body))
	}
	if err := r.lacks(store.Admin); m.typed != nil && err != nil {
		return c.askToLogIn(r, memo{failure: err, typed: m.typed})
	}
	d, err := c.Store.Directory(r.Context())
	if err == nil {
		body.Directory = d
		body.Activity = activity(c.Snapshot(r.Context()))
		body.Listed = true
	} else if m.failure == nil {
		m.failure = err
	}
	return show(c, r, m.status(), "directory", pageWith(m, "Directory", body))
}

func (c *console) userForm(r request) (err error) {
	var changes []string
	a := Account{strings.TrimSpace(r.PostFormValue("name")), r.PostFormValue("password")}
	if do := r.PostFormValue("do"); do == "remove" {
		changes, err = c.removeUser(r, a.Name)
	} else {
		changes, err = c.saveUser(r, a, do != "password")
	}
	if err != nil {
		return err
	}
	return c.confirm(r, done(changes))
}

func (c *console) importForm(r request) error {
	file, header, err := r.FormFile("file")
	if err != nil {
		return badRequest("choose a CSV file of at most 4 MiB")
	}
	defer file.Close()
	changes, err := c.importCSV(r, header.Filename, file, strings.TrimSpace(r.PostFormValue("encoding")))
	if err != nil {
		return err
	}
	return c.confirm(r, made("The import", changes))
}
