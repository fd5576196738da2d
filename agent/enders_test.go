package agent_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
)

func TestAGroupsFileTakesTheLowestVersionThatSaysWhatItHolds(t *testing.T) {
	for _, c := range []struct {
		version string
		change  func(*agent.Group)
	}{
		{"version: 1", func(*agent.Group) {}},
		{"version: 2", func(g *agent.Group) { g.Members[1].ListenOnly = true }},
		{"version: 2", func(g *agent.Group) { g.Enders = []string{"ann"} }},
		{"version: 3", func(g *agent.Group) { g.NoEmergency = true }},
	} {
		dir := t.TempDir()
		g := agent.NewGroup("crew", 1, agent.NewMember("ann", 1), agent.NewMember("bob", 2))
		c.change(&g)
		path, err := g.Save(dir)
		require.NoError(t, err)
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Contains(t, string(text), c.version)
		loaded, err := agent.LoadGroups(dir)
		require.NoError(t, err)
		require.Equal(t, []agent.Group{g}, loaded)

		g.Enders = []string{"cat"}
		_, err = g.Save(dir)
		require.ErrorContains(t, err, `enders[0]: "cat" is not a member`)
	}
}
