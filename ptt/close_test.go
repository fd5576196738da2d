package ptt_test

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/goroutines"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ptt"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

var quiet = slog.New(slog.DiscardHandler)

// onEveryPort returns settings that name each port, so that a second server needs the same ones.
func onEveryPort(t *testing.T) ptt.Config {
	cfg := crew(t)
	cfg.MediaPort = uint16(testenv.FreePort(t))
	cfg.FloorPort = uint16(testenv.FreePort(t))
	withTLS(t, &cfg)
	return cfg
}

func newServer(t *testing.T, cfg ptt.Config, opts ptt.Options) *ptt.Server {
	t.Helper()
	server, err := ptt.New(cfg, opts)
	require.NoError(t, err)
	t.Cleanup(func() { _ = server.Close() })
	return server
}

func requirePortsFree(t *testing.T, cfg ptt.Config) {
	t.Helper()
	require.NoError(t, newServer(t, cfg, ptt.Options{Logger: quiet}).Close())
}

func TestCloseBeforeRunFreesThePorts(t *testing.T) {
	goroutines.RequireNoneLeft(t, func() {
		cfg := onEveryPort(t)
		server := newServer(t, cfg, ptt.Options{Logger: quiet})
		_, err := ptt.New(cfg, ptt.Options{Logger: quiet})
		require.ErrorContains(t, err, "in use")
		require.NoError(t, server.Close())
		require.NoError(t, server.Close())
		requirePortsFree(t, cfg)
		require.ErrorIs(t, server.Run(t.Context()), ptt.ErrClosed)
	})
}

func TestANewThatFailsAtItsLastSocketFreesTheOthers(t *testing.T) {
	cfg := onEveryPort(t)
	broken := cfg
	broken.TLS = ptt.NewTLS(t.TempDir(), t.TempDir())
	_, err := ptt.New(broken, ptt.Options{Logger: quiet})
	require.ErrorContains(t, err, "tls: ")
	requirePortsFree(t, cfg)
}

// soleNode holds every group.
type soleNode struct {
	self ptt.Node
	// down fails each renewal.
	down     bool
	renewals atomic.Int32
	left     atomic.Bool
}

func (n *soleNode) Renew(context.Context, ptt.Node, time.Duration) ([]ptt.Node, bool, error) {
	n.renewals.Add(1)
	if n.down {
		return nil, false, io.ErrUnexpectedEOF
	}
	return []ptt.Node{n.self}, true, nil
}

func (n *soleNode) Claim(context.Context, string, func(ptt.Node) bool) (ptt.Node, error) {
	return n.self, nil
}

func (n *soleNode) Leave(context.Context) error {
	n.left.Store(true)
	return nil
}

func TestCloseDuringRunEndsEveryConnectionAndGivesUpTheLease(t *testing.T) {
	manager, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer manager.Close()
	cfg := onEveryPort(t)
	cfg.Cells = []ptt.Cell{ptt.NewCell(town)}
	cfg.Cells[0].Manager = manager.Addr().String()
	leases := new(soleNode)
	goroutines.RequireNoneLeft(t, func() {
		server := newServer(t, cfg, ptt.Options{Logger: quiet, Leases: leases})
		leases.self = server.Node()
		ran := make(chan error, 1)
		go func() { ran <- server.Run(t.Context()) }()
		mb2c, err := manager.Accept()
		require.NoError(t, err)
		defer mb2c.Close()
		silent, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", cfg.TLS.Port))
		require.NoError(t, err)
		defer silent.Close()
		ann := dial(t, network.Config{Server: "tcp:" + cfg.Listen, User: "ann", Group: "crew"})
		await(t, ann, ueside.Joined)

		require.NoError(t, server.Close())
		require.True(t, leases.left.Load())
		requirePortsFree(t, cfg)
		require.NoError(t, <-ran)
		_, err = io.ReadAll(mb2c)
		require.NoError(t, err)
		_ = ann.Close() // It may say that the server is gone.
	})
}

func TestCloseAfterRunDoesNothing(t *testing.T) {
	goroutines.RequireNoneLeft(t, func() {
		cfg := onEveryPort(t)
		server := newServer(t, cfg, ptt.Options{Logger: quiet})
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		require.NoError(t, server.Run(ctx))
		requirePortsFree(t, cfg)
		require.ErrorIs(t, server.Run(ctx), ptt.ErrClosed)
		require.NoError(t, server.Close())
	})
}

func TestALeaseThatCannotBeRenewedIsLoggedOnce(t *testing.T) {
	var log strings.Builder
	leases := &soleNode{down: true}
	server := newServer(t, crew(t), ptt.Options{Logger: slog.New(slog.NewTextHandler(&log, nil)), Leases: leases})
	go func() { _ = server.Run(t.Context()) }()
	testenv.Eventually(t, func() bool { return leases.renewals.Load() >= 3 }, "the server stops renewing")
	require.NoError(t, server.Close())
	require.Equal(t, 1, strings.Count(log.String(), "can't renew"), log.String())
}
