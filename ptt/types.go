package ptt

import (
	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/model"
)

// Directory is users and groups.
//
// Deprecated: Use [directory.Directory], which is the same type.
type Directory = directory.Directory

// Timers are a group's own.
//
// Deprecated: Use [directory.CallTimers], which is the same type.
type Timers = directory.CallTimers

type (
	// Record is a usage record. It is the same type as agent.Record.
	Record = model.Record
	// RecordKind is what a usage record is of.
	RecordKind = model.RecordKind
)

const (
	// CallRecord is one user's stay in a call, in one cell.
	CallRecord = model.CallRecord
	// TalkRecord is one talk burst.
	TalkRecord = model.TalkRecord
	// AlertRecord is one member's alert, from when the server learns of it until it is cancelled.
	AlertRecord = model.AlertRecord
)

type (
	// Snapshot holds the server's status in Server, and its timeline in Notes. The agent and the emulator fill in the
	// same type, so it also has Cells, of agent.CellStatus, and a Map. A server leaves those empty.
	Snapshot = model.Snapshot
	// ServerStatus holds the Nodes, the number of users Registered, and the Groups, Bearers and Counters.
	ServerStatus = model.ServerStatus
	// GroupStatus is a group or a private call: its Name, State, Talker, Queue and Participants.
	GroupStatus = model.GroupStatus
	// CallState is what a group is doing.
	CallState = model.CallState
	// ParticipantStatus is one User in a call: its Priority, its Cell, and whether it listens Via unicast or mbms.
	ParticipantStatus = model.ParticipantStatus
	// AlertStatus is an alert that stands: its Group, User and Position, and how many have Confirmed it.
	AlertStatus = model.AlertStatus
	// BearerStatus is an MBMS bearer that the server uses: its TMGI, Purpose, Cell, Area and Groups.
	BearerStatus = model.BearerStatus
	// CallCounters count frames, grants, denials and faults from the start of the server.
	CallCounters = model.CallCounters
	// Note is one line of the server's timeline.
	Note = model.Note

	// Map is where an emulated network's Sites and Radios are, and who talks on a direct channel.
	Map = model.Map
	// Place is a cell or a UE on a Map.
	Place = model.Place
	// Burst is one talker on a Map, and the hops by which it is heard.
	Burst = model.Burst
	// Unheard is a talker on a Map, and those who don't hear it.
	Unheard = model.Unheard
	// Message is a text, a position or an alert on a Map, and who has got it.
	Message = model.Message
)

// The states of a group.
const (
	CallIdle    = model.CallIdle
	CallTalking = model.CallTalking
	CallAsleep  = model.CallAsleep
)
