package console

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/app/roster"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// edit is the one way in which the API and the forms change the directory.
func (c *console) edit(r request, edit model.Edit) ([]string, error) {
	return c.Store.Edit(r.Context(), "token "+r.token.Name, edit)
}

func (r request) mayEdit(g *model.Group) bool {
	return r.token.Role == store.Admin || r.token.Role == store.Owner && slices.Contains(g.Owners, r.token.User)
}

// ownGroup returns a group that the request may edit.
func (r request) ownGroup(d *model.Directory, name string) (*model.Group, error) {
	g, err := d.Group(name)
	if err == nil && !r.mayEdit(g) {
		owners := cmp.Or(strings.Join(g.Owners, ", "), "the administrators")
		return nil, refusal{http.StatusForbidden, fmt.Sprintf("%q belongs to %s", g.Name, owners)}
	}
	return g, err
}

// A filler puts what a request says into a group.
type filler func(*model.Directory, *model.Group) error

// fill runs a filler. Only an administrator may raise the priority, which would take blocks from other groups.
func (r request) fill(d *model.Directory, g *model.Group, fill filler) error {
	was := g.Priority
	if err := fill(d, g); err != nil {
		return err
	}
	if r.token.Role != store.Admin && g.Priority > was {
		return refusal{http.StatusForbidden, "only an administrator may raise a group's priority"}
	}
	if g.NoGateway && len(g.Gateways) > 0 {
		return badRequest("no_gateway is set, and gateways names some; clear one of the two")
	}
	g.Members = append([]model.GroupMember{}, g.Members...)
	g.Owners = append([]string{}, g.Owners...) // Never null in JSON.
	return nil
}

// A savedGroup is what came of making or changing a group.
type savedGroup struct {
	model.Group
	// moved says that it had another preconfigured channel before, which movedNotice tells the user.
	moved   bool
	changes []string
}

const movedNotice = "has another preconfigured channel: " + model.NewFilesNeeded

// addGroup makes a group. If an owner makes it, that user becomes one of its owners.
func (c *console) addGroup(r request, fill filler) (savedGroup, error) {
	g := model.NewGroup("")
	reserved, err := c.Store.Reserved(r.Context())
	if err != nil {
		return savedGroup{}, err
	}
	changes, err := c.edit(r, func(d *model.Directory) error {
		if err := r.fill(d, &g, fill); err != nil {
			return err
		}
		if !r.mayEdit(&g) {
			g.Owners = append(g.Owners, r.token.User)
		}
		if r.token.Role != store.Admin && slices.Contains(reserved, g.Name) {
			why := fmt.Sprintf("%q is in a configuration file; only an administrator may replace it", g.Name)
			return refusal{http.StatusForbidden, why}
		}
		if g.Preconfigured == 0 { // The store would choose it too, but the reply is to have it.
			g.Preconfigured = model.PreconfiguredUseOf(d.Groups).AnyLeast()
		}
		return d.AddGroup(g)
	})
	return savedGroup{Group: g, changes: changes}, err
}

func (c *console) changeGroup(r request, name string, fill filler) (saved savedGroup, _ error) {
	changes, err := c.edit(r, func(d *model.Directory) error {
		g, err := r.ownGroup(d, name)
		if err != nil {
			return err
		}
		channel := g.Preconfigured
		if err := r.fill(d, g, fill); err != nil {
			return err
		}
		if g.Preconfigured == 0 {
			return badRequest("preconfigured_channel: %v", g.Preconfigured.Validate())
		}
		if g.Name != name {
			return badRequest("a group can't be renamed")
		}
		saved = savedGroup{Group: *g, moved: g.Preconfigured != channel}
		return nil
	})
	saved.changes = changes
	return saved, err
}

// saveGroup makes a group if name is empty.
func (c *console) saveGroup(r request, name string, fill filler) (savedGroup, error) {
	if name == "" {
		return c.addGroup(r, fill)
	}
	return c.changeGroup(r, name, fill)
}

func (c *console) removeGroup(r request, name string) ([]string, error) {
	return c.edit(r, func(d *model.Directory) error {
		if _, err := r.ownGroup(d, name); err != nil {
			return err
		}
		return d.RemoveGroup(name)
	})
}

func (c *console) saveUser(r request, a Account, adding bool) ([]string, error) {
	return c.edit(r, func(d *model.Directory) error {
		if adding {
			return d.AddUser(a.Name, a.Password)
		}
		return d.SetPassword(a.Name, a.Password)
	})
}

func (c *console) removeUser(r request, name string) ([]string, error) {
	return c.edit(r, func(d *model.Directory) error { return d.RemoveUser(name) })
}

func (c *console) importCSV(r request, name string, from io.Reader, encoding string) ([]string, error) {
	data, err := io.ReadAll(from)
	if err != nil {
		return nil, err
	}
	edit, err := roster.Read(name, data, encoding)
	if err != nil {
		return nil, err
	}
	return c.edit(r, edit)
}
