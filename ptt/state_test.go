package ptt_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func TestAServerThatStopsWritesItsLastChangeOverACorruptState(t *testing.T) {
	cfg := crew(t)
	cfg.State = filepath.Join(t.TempDir(), "state.json")
	require.NoError(t, os.WriteFile(cfg.State, []byte("{"), 0o600))
	stop := serve(t, cfg)
	for _, user := range []string{"ann", "bob"} {
		await(t, dial(t, network.Config{Server: cfg.Listen, User: user, Group: "crew"}), ueside.Joined)
	}
	stop()
	saved, err := os.ReadFile(cfg.State)
	require.NoError(t, err)
	require.Contains(t, string(saved), `"user":"bob"`)
}
