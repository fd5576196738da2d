package agent_test

import (
	"context"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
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

func TestAnAgentGivesWayAtACellOfTheFirstReleaseThatEvictsIt(t *testing.T) {
	cfg := configInFolder(t)
	cell, err := net.Listen("unix", cfg.Cell)
	require.NoError(t, err)
	defer cell.Close()
	welcome := control.Welcome{
		Version:      control.Version,
		Capabilities: []control.Capability{control.CanReserve, control.CanSIB},
		Cell:         control.Cell{Layout: model.StockLayout(25), SIBytes: 200, SIPeriod: 80},
	}
	welcome.Cell.ECGI.PLMN = lte.PLMN{MCC: "001", MNC: "01"}
	observers := make(chan bool, 4)
	go func() {
		// After the first connection the cell has restarted, which is no eviction.
		for _, welcome.BootID = range []string{"first", "second", "second", "second"} {
			conn, err := cell.Accept()
			if err != nil {
				return
			}
			lines := control.NewScanner(conn)
			lines.Scan()
			observers <- strings.Contains(lines.Text(), "observer")
			_, _ = conn.Write(control.Encode(welcome))
			_ = conn.Close()
		}
	}()
	a, _ := newAgent(t, cfg)
	require.ErrorContains(t, a.Run(t.Context()), "the cell is held by another agent")
	require.Equal(t, []bool{false, true, false, true}, []bool{<-observers, <-observers, <-observers, <-observers})
}
