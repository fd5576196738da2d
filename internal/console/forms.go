package console

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// groupFields is a group's form, which keeps what was typed when that is refused.
type groupFields struct {
	Existing string
	Values   url.Values
	Timers   []model.Timer
}

func fieldsOf(g model.Group) url.Values {
	var members []string
	for _, m := range g.Members {
		members = append(members, fmt.Sprintf("%s=%d", m.User, m.Priority))
	}
	values := url.Values{"name": {g.Name}, "members": {strings.Join(members, "\n")}, "owners": {strings.Join(g.Owners, "\n")}, "codec": {g.Codec}}
	for name, number := range numbersOf(&g) {
		values.Set(name, strconv.Itoa(*number))
	}
	for name, flag := range flagsOf(&g) {
		values.Set(name, strconv.FormatBool(*flag))
	}
	for _, timer := range model.Timers(&g.Timers) {
		values.Set(timer.Name, timer.Value.String())
	}
	return values
}

func numbersOf(g *model.Group) map[string]*int {
	return map[string]*int{"kbps": &g.Kbps, "wake_quorum": &g.WakeQuorum, "priority": (*int)(&g.Priority), "relay_sets": &g.RelaySets}
}

func flagsOf(g *model.Group) map[string]*bool {
	return map[string]*bool{"secure": &g.Secure, "queueing": &g.Queueing, "no_emergency": &g.NoEmergency}
}

func fill(g *model.Group, values url.Values) (err error) {
	text := func(name string) string { return strings.TrimSpace(values.Get(name)) }
	lines := func(name string) []string {
		return strings.FieldsFunc(text(name), func(r rune) bool { return r == '\n' || r == '\r' })
	}
	g.Name, g.Codec, g.Owners, g.Members = text("name"), text("codec"), lines("owners"), nil
	for _, line := range lines("members") {
		m, err := model.ParseMember(line)
		if err != nil {
			return err
		}
		g.Members = append(g.Members, m)
	}
	for name, number := range numbersOf(g) {
		if *number, err = strconv.Atoi(text(name)); err != nil {
			return refusal{http.StatusBadRequest, name + " is not a whole number"}
		}
	}
	for name, flag := range flagsOf(g) {
		*flag = text(name) == "true"
	}
	for _, timer := range model.Timers(&g.Timers) {
		if *timer.Value, err = time.ParseDuration(text(timer.Name)); err != nil {
			return refusal{http.StatusBadRequest, timer.Name + " is not a duration such as 30s"}
		}
	}
	return nil
}

func (c *console) showGroup(r request, status int, alert, existing string, values url.Values) error {
	return show(c, r, status, "group", page[groupFields]{Title: cmp.Or(existing, "New group"), Alert: alert, Body: groupFields{existing, values, model.Timers(&model.CallTimers{})}})
}

func (c *console) groupPage(r request) error {
	g := new(model.NewGroup(""))
	if name := r.URL.Query().Get("name"); name != "" {
		d, err := c.Store.Directory(r.Context())
		if err == nil {
			g, err = d.Group(name)
		}
		if err != nil {
			return err
		}
	}
	return c.showGroup(r, http.StatusOK, "", g.Name, fieldsOf(*g))
}

func (c *console) groupForm(r request) (err error) {
	existing := r.PostFormValue("existing")
	if r.PostFormValue("do") == "remove" {
		err = c.removeGroup(r, existing)
	} else {
		_, err = c.saveGroup(r, existing, func(g *model.Group) error { return fill(g, r.PostForm) })
	}
	if err != nil {
		return c.showGroup(r, statusOf(err), err.Error(), existing, r.PostForm)
	}
	http.Redirect(r.w, r.Request, "/directory", http.StatusSeeOther)
	return nil
}

func (c *console) userForm(r request) (err error) {
	a := Account{strings.TrimSpace(r.PostFormValue("name")), r.PostFormValue("password")}
	if do := r.PostFormValue("do"); do == "remove" {
		err = c.removeUser(r, a.Name)
	} else {
		err = c.saveUser(r, a, do != "password")
	}
	if err != nil {
		return c.directoryPage(r, "", err)
	}
	return c.directoryPage(r, "Done.", nil)
}

func (c *console) importForm(r request) error {
	file, header, err := r.FormFile("file")
	if err != nil {
		return c.directoryPage(r, "", refusal{http.StatusBadRequest, "choose a CSV file of at most 4 MiB"})
	}
	defer file.Close()
	changes, err := c.importCSV(r, header.Filename, file, strings.TrimSpace(r.PostFormValue("encoding")))
	if err != nil {
		return c.directoryPage(r, "", err)
	}
	return c.directoryPage(r, fmt.Sprintf("The import made %d changes.", len(changes)), nil)
}
