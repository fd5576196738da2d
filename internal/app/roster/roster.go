// Package roster imports users and groups from CSV.
package roster

import (
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/lte"
)

var format = table.Format{Required: []string{"user"}, Optional: []string{"password", "group", "priority", "owner", "secure", "queueing"}}

// Read returns the edit that a file stands for. Each row is a user, or a user's place in a group.
// It adds and changes, and an empty cell leaves a value as it is.
func Read(name string, data []byte, encoding string) (model.Edit, error) {
	rows, err := format.Read(name, data, encoding)
	if err != nil {
		return nil, err
	}
	return func(d *model.Directory) error {
		im := newImporter(d)
		for _, row := range rows {
			im.take(row)
			if row.Err != nil {
				return row.Err
			}
		}
		return nil
	}, nil
}

type importer struct {
	d             *model.Directory
	users, groups names
	// members holds places in the groups' lists.
	members map[seat]int
	owners  map[seat]bool
	said    map[subject]saying
}

// seat is a user in a group. Either is empty where a value is the other's alone.
type seat struct{ user, group string }

type subject struct {
	column string
	seat
}

type saying struct {
	value string
	line  int
}

func newImporter(d *model.Directory) *importer {
	im := &importer{
		d: d, users: newNames("user"), groups: newNames("group"),
		members: map[seat]int{}, owners: map[seat]bool{}, said: map[subject]saying{},
	}
	for _, u := range d.Users {
		im.users.add(u.Name)
	}
	for _, g := range d.Groups {
		im.groups.add(g.Name)
		for at, m := range g.Members {
			im.members[seat{m.User, g.Name}] = at
		}
		for _, owner := range g.Owners {
			im.owners[seat{owner, g.Name}] = true
		}
	}
	return im
}

// agree refuses a value that an earlier row gave otherwise.
func (im *importer) agree(row *table.Row, about subject, value string) {
	if earlier, known := im.said[about]; known && earlier.value != value {
		row.Fail(about.column, "line %d gives another", earlier.line)
	}
	im.said[about] = saying{value, row.Line}
}

func (im *importer) flag(row *table.Row, about subject) (value, given bool) {
	if value, given = row.Flag(about.column); given {
		im.agree(row, about, strconv.FormatBool(value))
	}
	return value, given
}

func (im *importer) take(row *table.Row) {
	user := row.Text("user")
	password := row.Text("password")
	fresh := im.users.admit(row, user)
	if fresh {
		im.d.Users = append(im.d.Users, model.User{Name: user})
	}
	if password != "" {
		im.agree(row, subject{"password", seat{user: user}}, password)
		if im.d.Users[im.users.places[user]].SetPassword(password) != nil {
			row.Fail("password", "it needs at least %d characters", model.MinPassword)
		}
	}
	if row.Has("group") {
		im.join(row, user)
	} else if password == "" && fresh || slices.ContainsFunc([]string{"priority", "owner", "secure", "queueing"}, row.Has) {
		row.Fail("group", "it is empty; only a row with a user and a password can do without")
	}
}

func (im *importer) join(row *table.Row, user string) {
	name := row.Text("group")
	if im.groups.admit(row, name) {
		im.d.Groups = append(im.d.Groups, model.NewGroup(row.Name("group")))
	}
	g := &im.d.Groups[im.groups.places[name]]
	at := seat{user, name}
	if _, known := im.members[at]; !known {
		im.members[at] = len(g.Members)
		g.Members = append(g.Members, model.GroupMember{User: user, Priority: lte.DefaultFloorPriority})
	}
	if priority := row.Whole("priority", -1, 0, 255); priority >= 0 {
		im.agree(row, subject{"priority", at}, strconv.Itoa(priority))
		g.Members[im.members[at]].Priority = lte.FloorPriority(priority)
	}
	if owns, given := im.flag(row, subject{"owner", at}); given && owns != im.owners[at] {
		im.owners[at] = owns
		if owns {
			g.Owners = append(g.Owners, user)
		} else {
			g.RemoveOwner(user)
		}
	}
	if secure, given := im.flag(row, subject{"secure", seat{group: name}}); given {
		if g.ID != 0 && secure != g.Secure {
			row.Fail("secure", "%q exists, and a group is clear or secure for life", name)
		}
		g.Secure = secure
	}
	if queueing, given := im.flag(row, subject{"queueing", seat{group: name}}); given {
		g.Queueing = queueing
	}
}
