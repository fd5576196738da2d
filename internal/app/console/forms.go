package console

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// groupFields is a group's form, which keeps what was typed when that is refused.
type groupFields struct {
	Existing string
	Values   url.Values
	Timers   []model.Timer
}

// stamp is a hash of all that a group's form shows. A form with an old stamp is refused, since saving it would undo
// a change that was made after it was opened.
func stamp(g model.Group) string {
	text, _ := json.Marshal(g) // It has only texts and numbers.
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

func fieldsOf(g model.Group) url.Values {
	var members []string
	for _, m := range g.Members {
		members = append(members, m.Text())
	}
	values := url.Values{
		"name": {g.Name}, "codec": {g.Codec}, "stamp": {stamp(g)},
		"members": {strings.Join(members, "\n")}, "owners": {strings.Join(g.Owners, "\n")},
		"enders": {strings.Join(g.Enders, "\n")}, "gateways": {strings.Join(g.Gateways, "\n")},
	}
	for name, number := range numbersOf(&g) {
		values.Set(name, strconv.Itoa(*number))
	}
	if g.Preconfigured != 0 {
		values.Set("preconfigured_channel", fmt.Sprint(g.Preconfigured))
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
	return map[string]*int{
		"kbps":        &g.Kbps,
		"wake_quorum": &g.WakeQuorum,
		"priority":    (*int)(&g.Priority),
		"relay_sets":  &g.RelaySets,
	}
}

func flagsOf(g *model.Group) map[string]*bool {
	return map[string]*bool{
		"secure":       &g.Secure,
		"queueing":     &g.Queueing,
		"no_emergency": &g.NoEmergency,
		"no_gateway":   &g.NoGateway,
	}
}

// linesOf returns the lines of a text that are not empty, trimmed.
func linesOf(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// fillFromForm is a filler.
func (r request) fillFromForm(d *model.Directory, g *model.Group) (err error) {
	text := func(name string) string { return strings.TrimSpace(r.PostFormValue(name)) }
	if g.Name != "" && text("stamp") != stamp(*g) {
		const why = "the group was changed after this form was opened; open it again from the directory"
		return refusal{http.StatusConflict, why}
	}
	var members []model.GroupMember
	for _, line := range linesOf(text("members")) {
		m, err := d.ReadMember(g, line)
		if err != nil {
			return err
		}
		members = append(members, m)
	}
	g.Name = text("name")
	g.Codec = text("codec")
	g.Owners = linesOf(text("owners"))
	g.Enders = linesOf(text("enders"))
	g.Gateways = linesOf(text("gateways"))
	g.Members = members
	for name, number := range numbersOf(g) {
		if *number, err = strconv.Atoi(text(name)); err != nil {
			return badRequest("%s is not a whole number", name)
		}
	}
	if err := readChannel(text("preconfigured_channel"), g); err != nil {
		return err
	}
	for name, flag := range flagsOf(g) {
		*flag = text(name) == "true"
	}
	for _, timer := range model.Timers(&g.Timers) {
		if *timer.Value, err = time.ParseDuration(text(timer.Name)); err != nil {
			return badRequest("%s is not a duration such as 30s", timer.Name)
		}
	}
	return nil
}

// readChannel takes a form's preconfigured channel. An empty field leaves the choice to the store.
func readChannel(text string, g *model.Group) error {
	if text == "" {
		return nil
	}
	number, err := strconv.Atoi(text)
	g.Preconfigured = lte.PreconfiguredChannel(number)
	if err != nil || g.Preconfigured.Validate() != nil {
		return badRequest("preconfigured_channel is not a whole number from 1 to %d", lte.PreconfiguredChannels)
	}
	return nil
}

func (c *console) showGroup(r request, status int, alert, existing string, values url.Values) error {
	body := groupFields{existing, values, model.Timers(&model.CallTimers{})}
	title := cmp.Or(existing, "New group")
	return show(c, r, status, "group", page[groupFields]{Title: title, Alert: alert, Body: body})
}

func (c *console) groupPage(r request) (err error) {
	g := new(model.NewGroup(""))
	if name := r.URL.Query().Get("name"); name != "" {
		if g, err = c.groupNamed(r, name); err != nil {
			return err
		}
	}
	return c.showGroup(r, http.StatusOK, "", g.Name, fieldsOf(*g))
}

func (c *console) groupForm(r request) error {
	err := r.ParseForm()
	if err != nil {
		return badRequest("the form: %v", err)
	}
	existing := r.PostFormValue("existing")
	var saved savedGroup
	if r.PostFormValue("do") == "remove" {
		_, err = c.removeGroup(r, existing)
	} else {
		saved, err = c.saveGroup(r, existing, r.fillFromForm)
	}
	if err != nil {
		return c.showGroup(r, statusOf(err), err.Error(), existing, r.PostForm)
	}
	if saved.moved {
		return c.directoryPage(r, fmt.Sprintf("%q %s.", saved.Name, movedNotice), nil)
	}
	http.Redirect(r.w, r.Request, "/directory", http.StatusSeeOther)
	return nil
}

func (c *console) userForm(r request) (err error) {
	var changes []string
	a := Account{strings.TrimSpace(r.PostFormValue("name")), r.PostFormValue("password")}
	if do := r.PostFormValue("do"); do == "remove" {
		changes, err = c.removeUser(r, a.Name)
	} else {
		changes, err = c.saveUser(r, a, do != "password")
	}
	return c.directoryPage(r, "Done: "+cmp.Or(strings.Join(changes, "; "), "nothing has changed")+".", err)
}

func (c *console) importForm(r request) error {
	file, header, err := r.FormFile("file")
	if err != nil {
		return c.directoryPage(r, "", badRequest("choose a CSV file of at most 4 MiB"))
	}
	defer file.Close()
	changes, err := c.importCSV(r, header.Filename, file, strings.TrimSpace(r.PostFormValue("encoding")))
	if len(changes) == 1 {
		return c.directoryPage(r, "The import made one change: "+changes[0]+".", nil)
	}
	return c.directoryPage(r, fmt.Sprintf("The import made %d changes.", len(changes)), err)
}
