// Package roster imports users and groups from CSV.
package roster

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/table"
	"github.com/talkaround-lte/talkaround/lte"
)

var format = table.Format{Required: []string{"user"}, Optional: []string{"password", "group", "priority", "owner", "secure", "queueing"}}

// Read returns the edit that a file stands for. Each row is a user, or a user's place in a group.
// It adds and changes, and an empty cell leaves a value as it is.
func Read(name string, data []byte, encoding string) (func(*model.Directory) error, error) {
	rows, err := format.Read(name, data, encoding)
	return func(d *model.Directory) error {
		im := importer{d: d, users: map[string]int{}, groups: map[string]int{}, spelt: map[[2]string]string{}, members: map[[2]string]int{}, said: map[[3]string]saying{}}
		for i, u := range d.Users {
			im.users[u.Name], im.spelt[[2]string{"user", likeness(u.Name)}] = i, u.Name
		}
		for i, g := range d.Groups {
			im.groups[g.Name], im.spelt[[2]string{"group", likeness(g.Name)}] = i, g.Name
			for at, m := range g.Members {
				im.members[[2]string{g.Name, m.User}] = at
			}
		}
		for _, row := range rows {
			im.take(row)
			if row.Err != nil {
				return row.Err
			}
		}
		return nil
	}, err
}

type importer struct {
	d *model.Directory
	// These hold places in the directory's lists.
	users, groups map[string]int
	members       map[[2]string]int
	// spelt holds each name by its column and likeness, and said each value by its column, user and group.
	spelt map[[2]string]string
	said  map[[3]string]saying
}

type saying struct {
	value any
	line  int
}

// agree refuses a value that an earlier row gave otherwise.
func (im *importer) agree(row *table.Row, column, user, group string, value any) {
	key := [3]string{column, user, group}
	if earlier, known := im.said[key]; known && earlier.value != value {
		row.Fail(column, "line %d gives another", earlier.line)
	}
	im.said[key] = saying{value, row.Line}
}

// likeness is the same for names that were probably meant to be.
func likeness(name string) string {
	return strings.TrimRight(strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(name))), " "), ".")
}

// name reports whether the column's name is new.
func (im *importer) name(row *table.Row, column string, places map[string]int) (string, bool) {
	name := row.Text(column)
	if _, known := places[name]; known {
		return name, false
	}
	key := [2]string{column, likeness(name)}
	if err := model.ClaimName(map[string]bool{}, name); err != nil {
		row.Fail(column, "%v", err)
	} else if other, taken := im.spelt[key]; taken {
		row.Fail(column, "%q and %q differ only in letter case, width or a full stop; spell them alike if they are one", name, other)
	}
	im.spelt[key], places[name] = name, len(places)
	return name, true
}

func (im *importer) take(row *table.Row) {
	user, fresh := im.name(row, "user", im.users)
	if fresh {
		im.d.Users = append(im.d.Users, model.User{Name: user})
	}
	password := row.Text("password")
	if password != "" {
		im.agree(row, "password", user, "", password)
		if im.d.Users[im.users[user]].SetPassword(password) != nil {
			row.Fail("password", "it needs at least %d characters", model.MinPassword)
		}
	}
	if row.Text("group") != "" {
		im.join(row, user)
	} else if password == "" && fresh || slices.ContainsFunc([]string{"priority", "owner", "secure", "queueing"}, row.Has) {
		row.Fail("group", "it is empty; only a row with a user and a password can do without")
	}
}

func (im *importer) join(row *table.Row, user string) {
	name, fresh := im.name(row, "group", im.groups)
	if fresh {
		im.d.Groups = append(im.d.Groups, model.NewGroup(name))
	}
	g, key := &im.d.Groups[im.groups[name]], [2]string{name, user}
	if _, known := im.members[key]; !known {
		im.members[key], g.Members = len(g.Members), append(g.Members, model.GroupMember{User: user, Priority: lte.DefaultFloorPriority})
	}
	if priority := row.Whole("priority", -1, 0, 255); priority >= 0 {
		im.agree(row, "priority", user, name, priority)
		g.Members[im.members[key]].Priority = lte.FloorPriority(priority)
	}
	if owns, given := row.Flag("owner"); given {
		im.agree(row, "owner", user, name, owns)
		if !owns {
			g.Owners = slices.DeleteFunc(g.Owners, func(owner string) bool { return owner == user })
		} else if !slices.Contains(g.Owners, user) {
			g.Owners = append(g.Owners, user)
		}
	}
	if secure, given := row.Flag("secure"); given {
		im.agree(row, "secure", "", name, secure)
		if g.ID != 0 && secure != g.Secure {
			row.Fail("secure", "%q exists, and a group is clear or secure for life", name)
		}
		g.Secure = secure
	}
	if queueing, given := row.Flag("queueing"); given {
		im.agree(row, "queueing", "", name, queueing)
		g.Queueing = queueing
	}
}
