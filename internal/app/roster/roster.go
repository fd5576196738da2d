// Package roster imports users and groups from CSV.
package roster

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// groupColumns mean nothing in a row that has no group.
var groupColumns = []string{"priority", "owner", "ender", "gateway", "secure", "queueing", "preconfigured_channel"}

var format = table.Format{
	Required: []string{"user"},
	Optional: append([]string{"password", "group"}, groupColumns...),
}

// Read returns the edit that a file stands for. Each row is a user, or a user's place in a group.
// It adds and changes, and an empty cell leaves a value as it is. The edit's error has a line for each wrong row.
func Read(name string, data []byte, encoding string) (model.Edit, error) {
	rows, err := format.ReadAll(name, data, encoding)
	if err != nil {
		return nil, err
	}
	return func(d *model.Directory) error {
		im := newImporter(d)
		var wrong []error
		for _, row := range rows {
			im.take(row)
			if row.Err != nil {
				wrong = append(wrong, row.Err)
			}
		}
		if len(wrong) > 1 {
			return fmt.Errorf(
				"%s has %d wrong rows, so nothing was imported:\n%w",
				name,
				len(wrong),
				errors.Join(wrong...),
			)
		}
		return errors.Join(wrong...)
	}, nil
}

// An importer applies rows to a directory, and checks that they agree with each other.
type importer struct {
	d       *model.Directory
	users   names
	groups  names
	members map[membership]int // each member's place in its group's list
	owners  map[membership]bool
	given   map[setting]givenValue
}

// A membership is a user in a group.
type membership struct{ user, group string }

// A setting is a value that several rows may give. For one of a user the group is empty, and for one of a group the
// user is.
type setting struct {
	column string
	membership
}

// A givenValue is what a row first gave for a setting.
type givenValue struct {
	value string
	line  int
}

func newImporter(d *model.Directory) *importer {
	im := &importer{
		d:       d,
		users:   newNames("user"),
		groups:  newNames("group"),
		members: map[membership]int{},
		owners:  map[membership]bool{},
		given:   map[setting]givenValue{},
	}
	for _, u := range d.Users {
		im.users.add(u.Name)
	}
	for _, g := range d.Groups {
		im.groups.add(g.Name)
		for at, m := range g.Members {
			im.members[membership{m.User, g.Name}] = at
		}
		for _, owner := range g.Owners {
			im.owners[membership{owner, g.Name}] = true
		}
	}
	return im
}

// agree fails the row if an earlier one gave the setting another value. A row that has failed sets none, since its
// value may be the mistake.
func (im *importer) agree(row *table.Row, about setting, value string) {
	if earlier, known := im.given[about]; known && earlier.value != value {
		row.Fail(about.column, "line %d gives another", earlier.line)
	} else if !known && row.Err == nil {
		im.given[about] = givenValue{value, row.Line}
	}
}

func (im *importer) flag(row *table.Row, about setting) (value, given bool) {
	if value, given = row.Flag(about.column); given {
		im.agree(row, about, strconv.FormatBool(value))
	}
	return value, given
}

func (im *importer) take(row *table.Row) {
	user := row.Text("user")
	fresh := im.users.admit(row, user)
	if row.Err != nil {
		return
	}
	if fresh {
		im.d.Users = append(im.d.Users, model.User{Name: user})
	}
	password := row.Text("password")
	if password != "" {
		if model.SetPasswordIn(im.d, &im.d.Users[im.users.places[user]], password) != nil {
			row.Fail("password", "it needs at least %d characters", model.MinPassword)
		}
		im.agree(row, setting{"password", membership{user: user}}, password)
	}
	if row.Has("group") {
		im.join(row, user)
		return
	}
	needsGroup := slices.ContainsFunc(groupColumns, row.Has)
	if needsGroup || fresh && password == "" {
		row.Fail("group", "it is empty; only a row with a user and a password can do without")
	}
}

// join puts the user in the row's group, and applies the row's settings to both.
func (im *importer) join(row *table.Row, user string) {
	name := row.Text("group")
	if _, known := im.groups.places[name]; !known {
		if !im.groups.admit(row, row.Name("group")) {
			return
		}
		im.d.Groups = append(im.d.Groups, model.NewGroup(name))
	}
	g := &im.d.Groups[im.groups.places[name]]
	at := membership{user, name}
	if _, known := im.members[at]; !known {
		im.members[at] = len(g.Members)
		g.Members = append(g.Members, model.GroupMember{User: user, Priority: lte.DefaultFloorPriority})
	}
	if priority := row.Whole("priority", -1, 0, math.MaxUint8); priority >= 0 {
		im.agree(row, setting{"priority", at}, strconv.Itoa(priority))
		g.Members[im.members[at]].Priority = lte.FloorPriority(priority)
	}
	if owns, given := im.flag(row, setting{"owner", at}); given && owns != im.owners[at] {
		im.owners[at] = owns
		if owns {
			g.Owners = append(g.Owners, user)
		} else {
			g.RemoveOwner(user)
		}
	}
	if ends, given := im.flag(row, setting{"ender", at}); given && !ends {
		g.RemoveEnder(user)
	} else if given && !slices.Contains(g.Enders, user) {
		g.Enders = append(g.Enders, user)
	}
	if bridges, given := im.flag(row, setting{"gateway", at}); given {
		setGateway(g, user, bridges)
	}
	if secure, given := row.Flag("secure"); given && g.ID != 0 && secure != g.Secure {
		row.Fail("secure", "%q exists, and a group is clear or secure for life", name)
	} else if given {
		im.agree(row, setting{"secure", membership{group: name}}, strconv.FormatBool(secure))
		g.Secure = secure
	}
	if queueing, given := im.flag(row, setting{"queueing", membership{group: name}}); given {
		g.Queueing = queueing
	}
	if channel := row.Whole("preconfigured_channel", 0, 1, lte.PreconfiguredChannels); channel != 0 {
		im.agree(row, setting{"preconfigured_channel", membership{group: name}}, strconv.Itoa(channel))
		g.Preconfigured = lte.PreconfiguredChannel(channel)
	}
}

// setGateway lets a member be a gateway or not. Either way only those that the group names can be one afterwards.
func setGateway(g *model.Group, user string, bridges bool) {
	if !bridges {
		g.RemoveGateway(user)
	} else if !slices.Contains(g.Gateways, user) {
		g.Gateways = append(g.Gateways, user)
	}
	g.NoGateway = len(g.Gateways) == 0
}
