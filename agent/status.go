package agent

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
)

const statusTimeout = 2 * time.Second

type (
	// CellStatus is what an agent knows of its cell: channels, members, neighbours and counters.
	CellStatus = model.CellStatus
	// Note is one line of the agent's timeline.
	Note = model.Note
	// Record is a usage record.
	Record = model.Record
)

// Status is an agent at one moment.
type Status struct {
	CellStatus
	// Notes holds the last things that happened, oldest first.
	Notes []Note `json:"notes"`
}

func (a *Agent) note(note Note) {
	a.notes = model.Noted(a.notes, note)
	level := slog.LevelInfo
	attrs := []slog.Attr(nil)
	if note.Warning {
		level = slog.LevelWarn
	}
	if note.Group != "" {
		attrs = append(attrs, slog.String("group", note.Group))
	}
	a.log.LogAttrs(context.Background(), level, note.Text, attrs...)
}

// Status asks a running agent. It waits for Run, or until the context ends.
func (a *Agent) Status(ctx context.Context) (Status, error) {
	answer := make(chan Status, 1)
	a.do(ctx, func(now time.Time) {
		status := Status{CellStatus: a.core.Status(now), Notes: slices.Clone(a.notes)}
		if a.x2 != nil && a.x2.Refused() > 0 {
			status.Counters["x2_strangers"] = a.x2.Refused()
		}
		if a.bearers != nil {
			maps.Copy(status.Counters, a.bearers.Counters())
		}
		answer <- status
	})
	select {
	case status := <-answer:
		return status, nil
	case <-ctx.Done():
		return Status{}, ctx.Err()
	}
}

// serveStatus gives each connection one line of JSON.
func (a *Agent) serveStatus(ctx context.Context, listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		if status, err := a.Status(ctx); err == nil && conn.SetDeadline(time.Now().Add(statusTimeout)) == nil {
			_ = json.NewEncoder(conn).Encode(status)
		}
		_ = conn.Close()
	}
}

// ReadStatus asks the agent that serves a status socket.
func ReadStatus(path string) (Status, error) {
	conn, err := net.DialTimeout("unix", path, statusTimeout)
	if err != nil {
		return Status{}, fmt.Errorf("no agent answers: %w", err)
	}
	defer conn.Close()
	var status Status
	if err = conn.SetDeadline(time.Now().Add(statusTimeout)); err == nil {
		err = json.NewDecoder(io.LimitReader(conn, maxStateSize)).Decode(&status)
	}
	return status, err
}
