package uedriver

// eventRoom is more than a minute of speech.
const eventRoom = 4096

// A Queue holds events for an application. It never makes the core wait.
type Queue[Event any] struct {
	Events chan Event
	// Unread counts those that were dropped because the application was too far behind.
	Unread uint64
}

// NewQueue returns an empty one.
func NewQueue[Event any]() *Queue[Event] { return &Queue[Event]{Events: make(chan Event, eventRoom)} }

// Put adds an event, or counts it if there is no room.
func (q *Queue[Event]) Put(e Event) {
	select {
	case q.Events <- e:
	default:
		q.Unread++
	}
}
