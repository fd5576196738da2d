package agent_test

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/lte"
)

func keyed(name string, id lte.GroupID) directory.Group {
	g := directory.NewGroup(name, directory.NewMember("ann"))
	g.IssueKeys(id)
	return g
}

// faulty has a good group, one for network calls alone, and three that an agent can't serve.
func faulty() directory.Directory {
	grown := keyed("grown", 2)
	grown.SetMember(directory.NewMember("bob"))
	keyless := keyed("keyless", 3)
	keyless.SignallingKey = directory.Key{}
	network := directory.NewGroup("network", directory.NewMember("ann"))
	return directory.Directory{Groups: []directory.Group{keyed("twin", 1), keyed("good", 1), network, grown, keyless}}
}

func TestEachInvalidGroupIsNamedAndTheValidOnesAreApplied(t *testing.T) {
	cfg := configInFolder(t)
	// The agent notes each file that a group of the directory displaces, which shows the groups that it has applied.
	for id, name := range map[lte.GroupID]string{1: "one", 2: "two", 3: "three"} {
		_, err := agent.NewGroup(name, id, agent.NewMember("ann", 1)).Save(cfg.Groups)
		require.NoError(t, err)
	}
	a, _ := newAgent(t, cfg)
	start(t, a)
	err := a.UpdateDirectory(t.Context(), faulty())
	require.EqualError(t, err, `group "twin": groups[0].id: 1 is group "good" too
group "grown": groups[3].members[1].id: 0 is taken, or outside 1 to 16777215
group "keyless": groups[4].signalling_key: a key of all zeros is no secret`)
	var fault *directory.Error
	require.ErrorAs(t, err, &fault)

	status, err := a.Status(t.Context())
	require.NoError(t, err)
	require.Len(t, status.Notes, 1)
	require.Equal(t, "one", status.Notes[0].Group)
	require.Equal(t, `its file is not used: the directory's group "good" has identity 1 too`, status.Notes[0].Text)
}

func TestAnyNumberOfUpdatesMayComeBeforeRunAndTheLastCounts(t *testing.T) {
	cfg := configInFolder(t)
	_, err := agent.NewGroup("filed", 1000, agent.NewMember("ann", 1)).Save(cfg.Groups)
	require.NoError(t, err)
	a, _ := newAgent(t, cfg)
	for id := lte.GroupID(1); id <= 1000; id++ {
		d := directory.Directory{Groups: []directory.Group{keyed("crew", id)}}
		require.NoError(t, a.UpdateDirectory(t.Context(), d))
	}
	start(t, a)
	status, err := a.Status(t.Context())
	require.NoError(t, err)
	require.Len(t, status.Notes, 1)
	require.Contains(t, status.Notes[0].Text, `"crew" has identity 1000 too`)
}

func TestAGroupWithPriorityZeroIsServedWithTheDefault(t *testing.T) {
	g := directory.Group{Name: "crew"}
	g.IssueKeys(1)
	a, log := newAgent(t, configInFolder(t))
	require.NoError(t, a.UpdateDirectory(t.Context(), directory.Directory{Groups: []directory.Group{g}}))
	require.Empty(t, log.String())
}

func TestInvalidGroupsAreLoggedWhereNoErrorCanBeReturned(t *testing.T) {
	var log strings.Builder
	opts := agent.Options{Logger: slog.New(slog.NewTextHandler(&log, nil)), Directory: faulty()}
	a, err := agent.New(configInFolder(t), opts)
	require.NoError(t, err)
	require.Equal(t, 1, strings.Count(log.String(), "keyless"))
	a.SetDirectory(t.Context(), faulty())
	require.Equal(t, 2, strings.Count(log.String(), "keyless"))
	require.NotContains(t, log.String(), "network")
}
