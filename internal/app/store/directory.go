package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// Directory returns users and groups in order of name, and members in the order in which they came.
func (s *Store) Directory(ctx context.Context) (d model.Directory, err error) {
	err = s.transact(ctx, reading, func(t *tx) { d = t.directory() })
	return d, err
}

func (t *tx) directory() model.Directory {
	d := model.Directory{Users: t.users(), Groups: []model.Group{}, Domains: t.domains()}
	groups := map[string]*model.Group{}
	var row model.Group
	var key, settings, enders, gateways []byte
	const allGroups = `SELECT name, id, signalling_key, last_member, settings, preconfigured_channel, enders, gateways
		FROM talk_groups`
	columns := []any{&row.Name, &row.ID, &key, &row.LastMember, &settings, &row.Preconfigured, &enders, &gateways}
	t.each(allGroups, nil, columns, func() error {
		g := row
		g.Preconfigured = row.Preconfigured.Or(row.ID) // A node that has not been upgraded yet leaves it zero.
		err := errors.Join(json.Unmarshal(settings, &g), json.Unmarshal(enders, &g.Enders),
			json.Unmarshal(gateways, &g.Gateways), g.SignallingKey.UnmarshalText(key))
		g.Members = []model.GroupMember{}
		groups[g.Name] = &g
		return err
	})
	var m model.GroupMember
	const allMembers = "SELECT group_name, user_name, id, priority, credential FROM members ORDER BY id"
	t.each(allMembers, nil, []any{&row.Name, &m.User, &m.ID, &m.Priority, &key}, func() error {
		err := m.Credential.UnmarshalText(key)
		groups[row.Name].Members = append(groups[row.Name].Members, m)
		return err
	})
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		g := groups[name]
		// A node that has not been upgraded yet takes a member out, and leaves it here.
		g.Enders = slices.DeleteFunc(g.Enders, func(user string) bool { return g.Member(user) == nil })
		restricted := g.Gateways != nil
		g.Gateways = slices.DeleteFunc(g.Gateways, func(user string) bool { return g.Member(user) == nil })
		g.NoGateway = restricted && len(g.Gateways) == 0
		d.Groups = append(d.Groups, *g)
	}
	return d
}

// Edit changes the directory whole or not at all, and returns the lines that it logged. A group or a member that has no
// keys gets new ones. A group that names no preconfigured channel keeps its own, or if it is new takes the least used.
func (s *Store) Edit(ctx context.Context, actor string, edit model.Edit) ([]string, error) {
	return s.change(ctx, actor, func(t *tx) []string {
		before := t.directory()
		after := model.Directory{
			Users:   slices.Clone(before.Users),
			Groups:  slices.Clone(before.Groups),
			Domains: slices.Clone(before.Domains),
		}
		for i, g := range after.Groups {
			after.Groups[i].Members = slices.Clone(g.Members)
			after.Groups[i].Owners = slices.Clone(g.Owners)
			after.Groups[i].Enders = slices.Clone(g.Enders)
			after.Groups[i].Gateways = slices.Clone(g.Gateways)
		}
		if t.err == nil {
			t.err = edit(&after)
		}
		if t.err == nil {
			t.err = cmp.Or(byName(after, after.ValidateFilled()), checkAlike(before, after))
		}
		return slices.Concat(
			t.saveDomains(before.Domains, after.Domains),
			t.saveUsers(before.Users, after.Users),
			t.saveGroups(before.Groups, after.Groups),
		)
	})
}

// byName says which entry is wrong by its name, since its place in a list means nothing to whoever edited it.
func byName(d model.Directory, err error) error {
	if fault, ok := errors.AsType[*model.DirectoryError](err); ok {
		var at int
		_, field, _ := strings.Cut(fault.Path, ".")
		field, _, _ = strings.Cut(field, "[")
		if _, err := fmt.Sscanf(fault.Path, "groups[%d]", &at); err == nil {
			fault.Path = fmt.Sprintf("group %.80q: %s", d.Groups[at].Name, field)
		} else if _, err := fmt.Sscanf(fault.Path, "users[%d]", &at); err == nil {
			fault.Path = fmt.Sprintf("user %.80q: %s", d.Users[at].Name, field)
		}
	}
	return err
}

func (t *tx) saveGroups(before, after []model.Group) (changes []string) {
	old := map[string]model.Group{}
	ids := map[lte.GroupID]bool{}
	for _, g := range before {
		old[g.Name] = g
		ids[g.ID] = true
	}
	use := model.PreconfiguredUse{}
	for _, g := range after {
		use[cmp.Or(g.Preconfigured, old[g.Name].Preconfigured)]++
	}
	for _, g := range after {
		was, known := old[g.Name]
		delete(old, g.Name)
		if known && g.Secure != was.Secure && t.err == nil {
			t.err = &model.DirectoryError{
				Path:   fmt.Sprintf("group %q: secure", g.Name),
				Reason: "a group is clear or secure for life",
			}
		}
		g.ID = was.ID
		g.LastMember = was.LastMember
		g.Preconfigured = cmp.Or(g.Preconfigured, was.Preconfigured)
		if !known && t.err == nil {
			channel := g.Preconfigured
			if channel == 0 {
				channel = use.AnyLeast()
				use[channel]++
			}
			g.ID = model.NewGroupID(channel, ids)
			ids[g.ID] = true
		}
		changes = append(changes, t.saveGroup(was, g)...)
	}
	for _, name := range slices.Sorted(maps.Keys(old)) {
		t.exec("DELETE FROM talk_groups WHERE name = $1", name)
		changes = append(changes, fmt.Sprintf("removed group %q", name))
	}
	return changes
}

// settingsOf returns what is stored as JSON, whole and by key.
func settingsOf(g model.Group) (string, map[string]json.RawMessage) {
	var fields map[string]json.RawMessage
	g.Members = nil
	g.Preconfigured = 0 // It has a column, which a node that has not been upgraded yet leaves alone.
	g.Enders = nil      // So have these.
	g.Gateways = nil
	g.NoGateway = false
	g.Owners = append([]string{}, g.Owners...)
	text, _ := json.Marshal(g) // It has only texts and numbers.
	_ = json.Unmarshal(text, &fields)
	return string(text), fields
}

// gatewaysOf returns who may be a group's gateway, as its column holds that and in words.
func gatewaysOf(g model.Group) (column, words string) {
	switch {
	case len(g.Gateways) > 0:
		text, _ := json.Marshal(g.Gateways) // It has only texts.
		return string(text), string(text)
	case g.NoGateway:
		return "[]", "nobody"
	}
	return "null", "any member that may talk"
}

func hexOf(key keys.Key) string { return fmt.Sprintf("%x", key[:]) }

func (t *tx) saveGroup(was, g model.Group) (changes []string) {
	settings, now := settingsOf(g)
	_, then := settingsOf(was)
	if was.Name == "" {
		changes = append(changes, fmt.Sprintf("added group %q", g.Name))
		// A new group is compared with the defaults, so that the log says who owns it and what else differs.
		_, then = settingsOf(model.NewGroup(g.Name))
	}
	for _, key := range slices.Sorted(maps.Keys(now)) {
		if string(now[key]) != string(then[key]) {
			line := fmt.Sprintf("set %s of %q to %s", key, g.Name, now[key])
			if key == "no_emergency" && was.Name != "" {
				line += "; for direct mode its handsets need their files again, from 'group credentials'"
			}
			changes = append(changes, line)
		}
	}
	if g.Preconfigured != was.Preconfigured {
		line := fmt.Sprintf("set preconfigured_channel of %q to %d", g.Name, g.Preconfigured)
		if was.Name != "" {
			line += "; " + model.NewFilesNeeded
		}
		changes = append(changes, line)
	}
	enders, _ := json.Marshal(append([]string{}, g.Enders...)) // It has only texts.
	if !slices.Equal(g.Enders, was.Enders) {
		changes = append(changes, fmt.Sprintf("set enders of %q to %s", g.Name, enders))
	}
	gateways, words := gatewaysOf(g)
	if before, _ := gatewaysOf(was); gateways != before {
		changes = append(changes, fmt.Sprintf("set gateways of %q to %s", g.Name, words))
	}
	if g.SignallingKey.IsZero() {
		g.SignallingKey = keys.New()
		if was.Name != "" {
			changes = append(changes, fmt.Sprintf("changed the signalling key of %q", g.Name))
		}
	}
	members, memberChanges := changedMembers(was, &g)
	changes = append(changes, memberChanges...)
	if len(changes) > 0 {
		t.exec(`INSERT INTO talk_groups VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT (name) DO UPDATE
			SET signalling_key = $3, last_member = $4, settings = $5, preconfigured_channel = $6, enders = $7,
				gateways = $8`,
			g.Name, int64(g.ID), hexOf(g.SignallingKey), int64(g.LastMember), settings, int64(g.Preconfigured.Or(g.ID)),
			string(enders), gateways)
	}
	for _, m := range members {
		t.exec(`INSERT INTO members VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (group_name, user_name) DO UPDATE SET priority = $4`,
			g.Name, m.User, int64(m.ID), int64(m.Priority), hexOf(m.Credential))
	}
	for _, user := range removedMembers(was, g) {
		t.exec("DELETE FROM members WHERE group_name = $1 AND user_name = $2", g.Name, user)
		changes = append(changes, fmt.Sprintf("took %q out of %q", user, g.Name))
	}
	return changes
}

// changedMembers returns the members of g that are new or have a new priority, and a line of the log for each. A new
// member gets the group's next ID, and a credential.
func changedMembers(was model.Group, g *model.Group) (changed []model.GroupMember, changes []string) {
	old := membersByUser(was)
	for _, m := range g.Members {
		kept, known := old[m.User]
		if !known {
			g.LastMember++
			kept = model.GroupMember{User: m.User, ID: g.LastMember, Credential: keys.New()}
		}
		if !known || kept.Priority != m.Priority {
			kept.Priority = m.Priority
			changed = append(changed, kept)
			changes = append(changes, fmt.Sprintf("put %q in %q with priority %d", m.User, g.Name, m.Priority))
		}
	}
	return changed, changes
}

// removedMembers returns the users that were in the group and are not any longer, in order of name.
func removedMembers(was, g model.Group) []string {
	old := membersByUser(was)
	for _, m := range g.Members {
		delete(old, m.User)
	}
	return slices.Sorted(maps.Keys(old))
}

func membersByUser(g model.Group) map[string]model.GroupMember {
	members := map[string]model.GroupMember{}
	for _, m := range g.Members {
		members[m.User] = m
	}
	return members
}
