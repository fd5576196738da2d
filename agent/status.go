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

	"github.com/talkaround-lte/talkaround/internal/model"
)

const statusTimeout = 2 * time.Second

type (
	// CellStatus is what an agent knows of its cell: its layout and load, and its Channels, Members, Neighbours,
	// Bearers and Counters.
	CellStatus = model.CellStatus
	// ChannelStatus is a channel that the cell holds: its Group, Role, Channel and when it Expires.
	ChannelStatus = model.ChannelStatus
	// MemberStatus is a member that is registered in the cell: its Group, Name, RNTI and timing advance.
	MemberStatus = model.MemberStatus
	// NeighbourStatus is one X2 neighbour: its Name, whether it is Up, and any Obstacle to sharing a channel.
	NeighbourStatus = model.NeighbourStatus
	// BearerLoad is what an MBMS bearer has carried in the cell: its TMGI, Packets, Dropped and Subframes.
	BearerLoad = model.BearerLoad
	// Role is a cell's part in a channel.
	Role = model.Role
	// Note is one line of the agent's timeline.
	Note = model.Note
	// Record is a usage record. It is the same type as ptt.Record.
	Record = model.Record
	// RecordKind is what a usage record is of.
	RecordKind = model.RecordKind
	// Use is how much of a channel was used: a Share of the talker's subframes, if that is Known.
	Use = model.Use
)

const (
	// RoleOrigin is that of the cell which granted the channel.
	RoleOrigin = model.Origin
	// RoleExtension is that of a neighbour which holds the same blocks.
	RoleExtension = model.Extension
)

// ChannelRecord is the kind of every record that an agent gives: one allocation or refusal of a channel.
const ChannelRecord = model.ChannelRecord

// Status is an agent at one moment.
type Status struct {
	CellStatus
	// Notes holds the last things that happened, oldest first.
	Notes []Note `json:"notes"`
}

func (a *Agent) note(note Note) {
	a.notes = model.Noted(a.notes, note)
	level := slog.LevelInfo
	var attrs []slog.Attr
	if note.Warning {
		level = slog.LevelWarn
	}
	if note.Group != "" {
		attrs = append(attrs, slog.String("group", note.Group))
	}
	a.log.LogAttrs(context.Background(), level, note.Text, attrs...)
}

// Status asks the agent, and waits for Run to answer. It returns ErrClosed or the context's error if Run doesn't.
func (a *Agent) Status(ctx context.Context) (Status, error) { return ask(ctx, a, a.status) }

func (a *Agent) status(now time.Time) Status {
	status := Status{CellStatus: a.core.Status(now), Notes: slices.Clone(a.notes)}
	if a.x2 != nil && a.x2.Refused() > 0 {
		status.Counters["x2_strangers"] = a.x2.Refused()
	}
	if a.bearers != nil {
		maps.Copy(status.Counters, a.bearers.Counters())
	}
	if a.program != nil {
		maps.Copy(status.Counters, a.program.Counters())
	}
	return status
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
