package agent_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/mbms"
)

func TestTheDefaultConfigurationsAreWhatAFileLeavesOut(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "agent.yaml", "state: a.json\nstatus: a.sock\nmbms: {}\n")
	loaded, err := agent.LoadConfig("agent.yaml")
	require.NoError(t, err)

	built := agent.DefaultConfig()
	built.State = "a.json"
	built.Status = "a.sock"
	built.MBMS = new(mbms.DefaultConfig())
	require.Equal(t, loaded, built)
	require.Equal(t, agent.Lending{MaxShare: 0.5}, agent.DefaultLending())
	require.Equal(t, mbms.Config{Listen: "127.0.0.1", Area: 1, RobustMCS: 2, MediaMCS: 9}, mbms.DefaultConfig())
}

func TestANewGroupHasWhatItsFileLeavesOut(t *testing.T) {
	built := agent.NewGroup("crew", 7, agent.NewMember("ann", 1))
	dir := t.TempDir()
	const file = "name: crew\nid: 7\nsignalling_key: '%x'\nmembers: [{name: ann, id: 1, credential: '%x'}]\n"
	text := fmt.Sprintf(file, built.SignallingKey[:], built.Members[0].Credential[:])
	testenv.WriteFile(t, filepath.Join(dir, "crew.yaml"), text)
	loaded, err := agent.LoadGroups(dir)
	require.NoError(t, err)
	require.Equal(t, []agent.Group{built}, loaded)
}

func TestAnAgentThatHasNoCellOrLendsNothingIsWarnedOf(t *testing.T) {
	cfg := configInFolder(t)
	_, log := newAgent(t, cfg)
	require.Empty(t, log.String())

	cfg.Lending = agent.Lending{}
	_, log = newAgent(t, cfg)
	require.Contains(t, log.String(), "max_share is 0")

	cfg.Cell = ""
	_, log = newAgent(t, cfg)
	require.Contains(t, log.String(), "cell is empty")
}

func TestHowMuchANeighbourIsSentIsOneOfThreeChoices(t *testing.T) {
	t.Chdir(t.TempDir())
	const file = "x2:\n  neighbours:\n    - name: south\n      address: 127.0.0.2\n      send: %s\n"
	testenv.WriteFile(t, "agent.yaml", fmt.Sprintf(file, "setup-only"))
	loaded, err := agent.LoadConfig("agent.yaml")
	require.NoError(t, err)
	require.Equal(t, agent.SendSetupOnly, loaded.X2.Neighbours[0].Send)

	testenv.WriteFile(t, "wrong.yaml", fmt.Sprintf(file, "nothing"))
	_, err = agent.LoadConfig("wrong.yaml")
	require.ErrorContains(t, err, "wrong.yaml:5")
	require.ErrorContains(t, err, `"nothing" is not auto, setup-only or all`)
}
