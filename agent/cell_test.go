package agent

import (
	"bytes"
	"context"
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestACellThatTurnsTheAgentAwayIsLoggedOnce(t *testing.T) {
	t.Chdir(testenv.ShortDir(t))
	require.NoError(t, os.Mkdir("groups", 0o700))
	cfg := DefaultConfig()
	cfg.Cell = "cell.sock"
	cell, err := net.Listen("unix", cfg.Cell)
	require.NoError(t, err)
	defer cell.Close()
	var log bytes.Buffer
	a, err := New(cfg, Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		defer stop()
		for range 4 {
			if conn, err := cell.Accept(); err == nil {
				_ = conn.Close()
			}
		}
	}()
	require.NoError(t, a.Run(ctx))
	require.Equal(t, 1, strings.Count(log.String(), "waiting for the cell"), log.String())
}
