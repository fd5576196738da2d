package agent_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/test/goroutines"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/mbms"
	"github.com/talkaround-lte/talkaround/x2"
)

// configInFolder moves the test to a folder of its own, and returns settings whose paths are all in it.
func configInFolder(t *testing.T) agent.Config {
	t.Chdir(testenv.ShortDir(t))
	cfg := agent.DefaultConfig()
	cfg.Cell = "cell.sock"
	return cfg
}

// newAgent also returns the log, which may be read while the agent is not running.
func newAgent(t *testing.T, cfg agent.Config) (*agent.Agent, *bytes.Buffer) {
	log := new(bytes.Buffer)
	a, err := agent.New(cfg, agent.Options{Logger: slog.New(slog.NewTextHandler(log, nil))})
	require.NoError(t, err)
	t.Cleanup(func() { _ = a.Close() })
	return a, log
}

// start returns once the agent runs. The channel gives what Run returns.
func start(t *testing.T, a *agent.Agent) <-chan error {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	ran := make(chan error, 1)
	go func() {
		defer cancel()
		ran <- a.Run(t.Context())
	}()
	if _, err := a.Status(ctx); err != nil {
		t.Fatal("the agent doesn't run: ", <-ran)
	}
	return ran
}

// withEverySocket adds a neighbour, which is never dialled, and a bearer manager.
func withEverySocket(t *testing.T, cfg agent.Config) agent.Config {
	address := func() string { return fmt.Sprint("127.0.0.1:", testenv.FreePort(t)) }
	south := agent.Neighbour{Name: "south", Address: address(), Passive: true}
	cfg.X2 = agent.X2{Transport: x2.UDP, Listen: address(), Neighbours: []agent.Neighbour{south}}
	cfg.MBMS = new(mbms.DefaultConfig())
	cfg.MBMS.Listen = address()
	return cfg
}

func TestCloseDuringRunLetsAnotherAgentTakeItsPlace(t *testing.T) {
	cfg := withEverySocket(t, configInFolder(t))
	cell, err := net.Listen("unix", cfg.Cell)
	require.NoError(t, err)
	defer cell.Close()
	goroutines.RequireNoneLeft(t, func() {
		first, _ := newAgent(t, cfg)
		ran := start(t, first)
		conn, err := cell.Accept()
		require.NoError(t, err)
		defer conn.Close()
		second, _ := newAgent(t, cfg)
		require.ErrorContains(t, second.Run(t.Context()), "another process is serving")

		require.NoError(t, first.Close())
		ranSecond := start(t, second)
		require.NoError(t, <-ran)
		require.NoError(t, conn.SetDeadline(time.Now().Add(testenv.Patience)))
		_, err = io.ReadAll(conn)
		require.NoError(t, err)

		require.NoError(t, second.Close())
		require.NoError(t, <-ranSecond)
		require.NoFileExists(t, cfg.StatusSocket())
	})
}

func TestAnAgentThatIsClosedOrHasRunRefusesEveryCall(t *testing.T) {
	cfg := withEverySocket(t, configInFolder(t))
	goroutines.RequireNoneLeft(t, func() {
		closed, _ := newAgent(t, cfg)
		require.NoError(t, closed.Close())
		finished, _ := newAgent(t, cfg)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		require.NoError(t, finished.Run(ctx))
		for _, a := range []*agent.Agent{closed, finished} {
			require.ErrorIs(t, a.Run(t.Context()), agent.ErrClosed)
			require.ErrorIs(t, a.UpdateDirectory(t.Context(), directory.Directory{}), agent.ErrClosed)
			_, err := a.Status(t.Context())
			require.ErrorIs(t, err, agent.ErrClosed)
			require.NoError(t, a.Close())
		}
	})
}
