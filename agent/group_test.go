package agent_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

func TestGroupsMayBePinnedSideBySideButNotOnOneBlock(t *testing.T) {
	dir := t.TempDir()
	save := func(name string, id lte.GroupID, subframes ...int) agent.Group {
		g := agent.Group{
			Name: name, ID: id, Priority: 5, SignallingKey: ueside.Key{1}, Pin: &agent.Pin{Start: 12, Count: 3, Subframes: subframes},
			Members: []agent.Member{{Name: "ann", ID: 1, Credential: ueside.Key{2}}},
		}
		_, err := g.Save(dir)
		require.NoError(t, err)
		return g
	}
	saved := []agent.Group{save("a", 1, 0, 20), save("b", 2, 1, 21)}
	loaded, err := agent.LoadGroups(dir)
	require.NoError(t, err)
	require.Equal(t, saved, loaded)
	save("c", 3, 21)
	_, err = agent.LoadGroups(dir)
	require.ErrorContains(t, err, `c.yaml:7: pin: some of these blocks are pinned for group "b"`)
}
