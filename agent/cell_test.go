package agent_test

import (
	"context"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestACellThatTurnsTheAgentAwayIsLoggedOnce(t *testing.T) {
	cfg := configInFolder(t)
	cell, err := net.Listen("unix", cfg.Cell)
	require.NoError(t, err)
	defer cell.Close()
	a, log := newAgent(t, cfg)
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
