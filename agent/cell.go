package agent

import (
	"cmp"
	"context"
	"errors"
	"net"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

const (
	redialEvery = 100 * time.Millisecond
	// A cell reports ten times a second, so one that is silent for this long has hung.
	cellSilence = 10 * time.Second
	// cellQueue is how many messages may wait for the cell before it counts as hung too.
	cellQueue = 4096
)

// keepCell connects to the cell whenever it is not connected, and warns once each time that it has to wait.
func (a *Agent) keepCell(ctx context.Context) {
	warned := false
	for {
		conn, err := (&net.Dialer{}).DialContext(ctx, "unix", a.cfg.Cell)
		if err == nil {
			var welcomed bool
			welcomed, err = a.readCell(ctx, conn)
			warned = warned && !welcomed // A cell that is starting turns away each attempt.
		}
		if !warned && ctx.Err() == nil {
			warned = true
			a.log.Warn("waiting for the cell", "socket", a.cfg.Cell, "error", err)
		}
		if !lifecycle.Sleep(ctx, redialEvery) {
			return
		}
	}
}

// readCell returns when the connection ends. welcomed says that the cell had accepted the agent.
func (a *Agent) readCell(ctx context.Context, conn net.Conn) (welcomed bool, _ error) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	a.do(ctx, func(now time.Time) {
		a.cell = socket.NewOutbox(conn, cellQueue)
		a.core.CellUp(now)
	})
	defer a.do(ctx, func(now time.Time) {
		a.dropCell()
		a.core.CellDown(now)
	})
	lines := control.NewScanner(conn)
	for conn.SetReadDeadline(time.Now().Add(cellSilence)) == nil && lines.Scan() {
		message, err := control.Decode(lines.Bytes())
		if err != nil {
			return welcomed, err
		}
		if _, welcome := message.(control.Welcome); welcome {
			welcomed = true
		}
		if !a.do(ctx, func(now time.Time) { a.fromCell(now, message) }) {
			break
		}
	}
	return welcomed, cmp.Or(lines.Err(), errors.New("the cell has closed the connection"))
}

func (a *Agent) fromCell(now time.Time, message control.Message) {
	switch m := message.(type) {
	case control.Welcome:
		a.log.Info("connected to the cell", "software", m.Software, "ecgi", m.Cell.ECGI, "prb", m.Cell.Layout.Bandwidth)
		a.toBearers(m)
	case control.Error:
		a.toBearers(m)
	case control.Uplink:
		a.capture.PDU(now, capture.ULDCCH, m.PDU)
	}
	a.core.FromCell(now, message)
}

func (a *Agent) toBearers(message control.Message) {
	if a.bearers != nil {
		a.bearers.FromCell(control.Encode(message))
	}
}

func (a *Agent) toCell(message control.Message) {
	switch m := message.(type) {
	case control.SIB:
		for _, page := range m.Pages {
			a.capture.PDU(time.Now(), capture.BCCH, page)
		}
	case control.Downlink:
		a.capture.PDU(time.Now(), capture.BCCH, m.PDU)
	}
	if a.cell != nil {
		a.cell.Send(control.Encode(message))
	}
}

// dropCell sends what is waiting, and closes the connection.
func (a *Agent) dropCell() {
	if a.cell != nil {
		<-a.cell.Close()
		a.cell = nil
	}
}
