package agent

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestAMistakeInADirectoryLeavesAServedGroupAsItWas(t *testing.T) {
	group := func(name string, id lte.GroupID, members ...string) directory.Group {
		g := directory.NewGroup(name)
		for _, member := range members {
			g.SetMember(directory.NewMember(member))
		}
		g.IssueKeys(id)
		return g
	}
	crew := group("crew", 1, "ann")
	medics := group("medics", 2, "ann")
	keyless := group("crew", 1, "ann")
	keyless.SetMember(directory.NewMember("bob"))
	served, err := directGroups(directory.Directory{Groups: []directory.Group{crew, medics}}, nil)
	require.NoError(t, err)

	for name, c := range map[string]struct {
		groups []directory.Group
		want   []string
		fault  string
	}{
		"a member without keys": {[]directory.Group{keyless}, []string{"crew 1 of 1"}, `"crew": groups[0].members[1]`},
		"its identity is reused": {
			[]directory.Group{crew, group("new", 1)}, []string{"crew 1 of 1"}, `"new": groups[1].id: 1 is group "crew"`,
		},
		"it takes another's identity": {
			[]directory.Group{group("crew", 2), medics},
			[]string{"crew 1 of 1", "medics 2 of 1"},
			`"crew": groups[0].id`,
		},
		"its name is reused": {[]directory.Group{crew, group("crew", 3)}, []string{"crew 1 of 1"}, "groups[1].name"},
		"two swap identities": {
			[]directory.Group{group("crew", 2), group("medics", 1)}, []string{"crew 2 of 0", "medics 1 of 0"}, "",
		},
		"it is removed": {[]directory.Group{group("new", 1)}, []string{"new 1 of 0"}, ""},
	} {
		groups, err := directGroups(directory.Directory{Groups: c.groups}, served)
		var got []string
		for _, g := range groups {
			got = append(got, fmt.Sprint(g.Name, " ", g.ID, " of ", len(g.Members)))
		}
		require.Equal(t, c.want, got, name)
		if c.fault == "" {
			require.NoError(t, err, name)
		} else {
			require.ErrorContains(t, err, c.fault, name)
		}
	}
}
