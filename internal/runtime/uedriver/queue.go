package uedriver

import "github.com/talkaround-lte/talkaround/internal/core/ue"

const (
	// eventRoom is more than a minute of speech.
	eventRoom = 4096
	// letterRoom is kept beyond that, since a letter's sender has been told that it arrived.
	letterRoom = 1024
)

// A Queue holds events for an application. It never makes the core wait.
type Queue[Event any] struct {
	Events chan Event
	// Unread counts those that were dropped because the application was too far behind.
	Unread uint64
	closed bool
}

// NewQueue returns an empty one.
func NewQueue[Event any]() *Queue[Event] {
	return &Queue[Event]{Events: make(chan Event, eventRoom+letterRoom)}
}

// Put adds an event, or counts it if there is no room. A closed queue ignores it.
func (q *Queue[Event]) Put(e Event, letter bool) {
	room := eventRoom
	if letter {
		room += letterRoom
	}
	switch {
	case q.closed:
	case len(q.Events) < room:
		q.Events <- e
	default:
		q.Unread++
	}
}

// Close may be called more than once.
func (q *Queue[Event]) Close() {
	if !q.closed {
		q.closed = true
		close(q.Events)
	}
}

func isLetter(kind ue.Kind) bool {
	switch kind {
	case ue.Message, ue.GroupMessage, ue.Position, ue.Alert, ue.AlertCancelled, ue.Delivered, ue.Undelivered:
		return true
	}
	return false
}
