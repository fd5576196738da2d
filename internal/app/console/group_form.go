package console

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// groupFields is a group's form, which keeps what was typed when that is refused.
type groupFields struct {
	Existing string
	Values   url.Values
	Timers   []model.Timer
	// Copy tells this showing of the form from all others.
	Copy string
	// Typed is set when the values are a user's, and not the stored ones.
	Typed bool
	// Locked says why the form can't be saved, if so.
	Locked string
	// Over is set after a conflict, to the stamp with which the form can be saved all the same.
	Over string
}

// listFields have a name on each line.
var listFields = []string{"members", "owners", "enders", "gateways"}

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

// mayNotSave says why the request could not save a group's form, or returns nil. The name is empty for a new group.
func (r request) mayNotSave(d *model.Directory, name string) error {
	if err := r.lacks(store.Owner); err != nil || name == "" {
		return err
	}
	_, err := r.ownGroup(d, name)
	return err
}

func (c *console) showFields(r request, m memo, form groupFields) error {
	form.Timers = model.Timers(&model.CallTimers{})
	form.Copy = rand.Text()
	return show(c, r, m.status(), "group", pageWith(m, cmp.Or(form.Existing, "New group"), form))
}

func (c *console) groupPage(r request) error {
	if m := c.takeMemo(r); m.typed != nil {
		return c.showGroup(r, m)
	}
	d, err := c.Store.Directory(r.Context())
	if err != nil {
		return err
	}
	g := new(model.NewGroup(""))
	if name := r.URL.Query().Get("name"); name != "" {
		if g, err = d.Group(name); err != nil {
			return err
		}
	}
	form := groupFields{Existing: g.Name, Values: fieldsOf(*g)}
	if r.lacks(store.Owner) != nil {
		form.Locked = "editing needs an owner or an administrator"
	} else if err := r.mayNotSave(&d, g.Name); err != nil {
		form.Locked = err.Error()
	}
	return c.showFields(r, memo{}, form)
}

// showGroup shows the form as it was typed. If this token could never save it, it goes to the login page instead.
func (c *console) showGroup(r request, m memo) error {
	form := groupFields{Existing: m.typed.Get("existing"), Values: m.typed, Typed: true}
	if stale, ok := errors.AsType[conflict](m.failure); ok {
		form.Over = stale.stamp
	}
	if r.unchecked() {
		return c.showFields(r, m, form)
	}
	d, err := c.Store.Directory(r.Context())
	if err != nil { // The next save will tell.
		return c.showFields(r, m, form)
	}
	if err := r.mayNotSave(&d, form.Existing); errors.Is(err, model.ErrMissing) {
		form.Existing = ""
		m.failure = fmt.Errorf("%w any longer; saving this form makes it anew, with new keys", err)
	} else if err != nil {
		return c.askToLogIn(r, memo{failure: err, typed: m.typed})
	}
	return c.showFields(r, m, form)
}

func (c *console) groupForm(r request) error {
	if err := r.ParseForm(); err != nil {
		return badRequest("the form: %v", err)
	}
	existing := r.PostFormValue("existing")
	if r.PostFormValue("do") == "remove" {
		changes, err := c.removeGroup(r, existing)
		if errors.Is(err, model.ErrMissing) {
			return c.showDirectory(r, memo{failure: err})
		} else if err != nil {
			return err
		}
		return c.confirm(r, done(changes))
	}
	saved, err := c.saveGroup(r, existing, func(d *model.Directory, g *model.Group) error {
		stored := fieldsOf(*g)
		if err := r.fillFromForm(d, g); err != nil || existing == "" {
			return err
		}
		return c.checkStamp(r, stored, fieldsOf(*g))
	})
	if err != nil { // An owner's 403 may be for one field, which no other login is needed to mend.
		return c.showGroup(r, memo{failure: err, typed: r.typed()})
	}
	c.saves.put(r, r.formCopy(), stamp(saved.Group))
	return c.confirm(r, made(fmt.Sprintf("Saved %q. That", saved.Name), saved.changes))
}
