package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

func (d desk) read(path string) string {
	text, err := os.ReadFile(path)
	require.NoError(d.t, err)
	return string(text)
}

func TestGroupsThatAreCreatedAsFilesTakeTheLeastUsedChannelInTheFirstFormat(t *testing.T) {
	d := newDesk(t)
	moved := agent.NewGroup("moved", 10, agent.NewMember("ann", 1))
	moved.Preconfigured = 7
	_, err := moved.Save("groups")
	require.NoError(t, err)
	require.Contains(t, d.want(0, "group create named ann --preconfigured-channel 3"), "preconfigured channel 3.")
	require.Contains(t, d.want(0, "ue handsets/named/ann.yaml --quit-after 200ms"), "number 3\n")
	for i := range 8 {
		d.want(0, fmt.Sprintf("group create g%d ann", i))
		require.Contains(t, d.read(fmt.Sprintf("groups/g%d.yaml", i)), "version: 1\n")
		require.Contains(t, d.read(fmt.Sprintf("handsets/g%d/ann.yaml", i)), "version: 1\n")
	}
	groups, err := agent.LoadGroups("groups")
	require.NoError(t, err)
	used := map[lte.PreconfiguredChannel]bool{}
	for _, g := range groups {
		used[g.Preconfigured.Or(g.ID)] = true
	}
	require.Len(t, used, 10)
	for _, line := range []string{"group create x ann", "group add x"} {
		require.Contains(t, d.want(2, line+" --preconfigured-channel 0"), "--preconfigured-channel: 0 is not from 1")
		require.Contains(t, d.want(2, line+" --preconfigured-channel 11"), "11 is not from 1 to 10")
	}
}

func TestAChangedChannelAsksForNewFilesAndReachesTheHandsetThroughThem(t *testing.T) {
	d := newDesk(t)
	const handset = "handsets/crew/ann.yaml"
	testenv.WriteFile(t, "list.csv", "user,group,preconfigured_channel\nann,crew,2\nbob,crew,\n")
	d.want(0, "import list.csv")
	d.want(0, "key new crew.key")
	d.want(0, "group credentials crew --key crew.key")
	require.NotContains(t, d.read(handset), "preconfigured_channel")
	require.Contains(t, d.want(0, "ue "+handset+" --quit-after 200ms"), "number 2\n")

	require.Contains(t, d.want(0, "group set crew --preconfigured-channel 10"), "need their files again")
	require.Equal(t, "nothing has changed\n", d.want(0, "group set crew ann"))
	d.want(0, "group credentials crew --key crew.key")
	d.want(0, "key rotate crew.key "+handset)
	require.Contains(t, d.read(handset), "version: 2\n", "an earlier release would not meet the others")
	require.Contains(t, d.want(0, "ue "+handset+" --quit-after 200ms"), "number 10\n")
	require.Contains(t, d.want(0, "import list.csv"), "to 2; its handsets need their files again")

	testenv.WriteFile(t, "ann.yaml", strings.Replace(d.read(handset), "channel: 10", "channel: 0", 1))
	require.Contains(t, d.want(2, "ue ann.yaml"), "ann.yaml:8: preconfigured_channel: 0 is not from 1 to 10")
	testenv.WriteFile(t, "two.csv", "user,group,preconfigured_channel\nann,crew,2\nbob,crew,3\n")
	require.Contains(t, d.want(2, "import two.csv"), "line 2 gives another")
}
