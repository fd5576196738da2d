package agent

import (
	"cmp"
	"context"
	"errors"
	"net"
	"slices"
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
	// An agent that was evicted is back after redialEvery. So of two agents, the newer loses the cell within this time.
	evictedWithin = 2 * time.Second
)

var (
	// errHeld ends the dialling. The core ends Run, with the holder's name.
	errHeld    = errors.New("the cell is another agent's")
	errEvicted = errors.New("the cell is held by another agent, which a cell of an earlier release can't name; " +
		"stop that agent, or give this one another cell")
)

// keepCell connects to the cell whenever it is not connected, and warns once each time that it has to wait.
func (a *Agent) keepCell(ctx context.Context) {
	warned := false
	for {
		conn, err := (&net.Dialer{}).DialContext(ctx, "unix", a.cfg.Cell)
		if err == nil {
			var welcome *control.Welcome
			began := time.Now()
			welcome, err = a.readCell(ctx, conn)
			warned = warned && welcome == nil // A cell that is starting turns away each attempt.
			if errors.Is(err, errHeld) {
				return
			}
			if welcome != nil && time.Since(began) < evictedWithin && a.wasEvicted(ctx, *welcome) {
				a.do(ctx, func(time.Time) { a.fatal = errEvicted })
				return
			}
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

// wasEvicted reports whether a cell that keeps no second agent out has closed the connection, and yet runs on.
// It asks as an observer, which evicts nobody.
func (a *Agent) wasEvicted(ctx context.Context, last control.Welcome) bool {
	if slices.Contains(last.Capabilities, control.CanExclude) {
		return false
	}
	conn, err := (&net.Dialer{}).DialContext(ctx, "unix", a.cfg.Cell)
	if err != nil {
		return false
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(evictedWithin))
	_, _ = conn.Write(control.Encode(control.Hello{Versions: []int{control.Version}, Observer: true}))
	lines := control.NewScanner(conn)
	lines.Scan()
	message, _ := control.Decode(lines.Bytes()) // After any fault it is no welcome.
	welcome, ok := message.(control.Welcome)
	return ok && welcome.BootID == last.BootID
}

// readCell returns when the connection ends. welcome is nil unless the cell had accepted the agent.
func (a *Agent) readCell(ctx context.Context, conn net.Conn) (welcome *control.Welcome, _ error) {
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
			return welcome, err
		}
		if m, ok := message.(control.Welcome); ok {
			welcome = &m
		}
		if !a.do(ctx, func(now time.Time) { a.fromCell(now, message) }) {
			break
		}
		if m, ok := message.(control.Error); ok && m.Holder != "" {
			return welcome, errHeld
		}
	}
	return welcome, cmp.Or(lines.Err(), errors.New("the cell has closed the connection"))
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
