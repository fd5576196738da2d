package agent_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestGroupsMayBePinnedSideBySideButNotOnOneBlock(t *testing.T) {
	dir := t.TempDir()
	save := func(name string, id lte.GroupID, subframes ...int) agent.Group {
		g := agent.NewGroup(name, id, agent.NewMember("ann", 1))
		g.Pin = &agent.Pin{Start: 12, Count: 3, Subframes: subframes}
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
