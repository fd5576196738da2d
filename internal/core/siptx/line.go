package siptx

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// The limits of a Line. Urgent errands and the others are counted apart.
const (
	maxErrands          = 256
	maxErrandsPerSender = 64
)

// An Errand is some requests that belong together, such as the pieces of a long letter.
type Errand struct {
	// Subject tells it from others. A Line holds one errand on a subject at a time, unless that is empty.
	Subject string
	// Sender is whose share of the Line it takes.
	Sender string
	// Urgent errands overtake the others.
	Urgent      bool
	ContentType string
	Bodies      [][]byte
	// Done, unless nil, gets the first response that is no success, or else the last. That is nil if none has come.
	Done func(*sipmsg.Message)
	// Outdated, unless nil, is for Layer.RequestUntil.
	Outdated func() bool

	sent, answered int
}

// A Line holds the errands to one peer, and lets only a few of their requests be unanswered at a time. So a flood
// waits here, and not in the network in front of speech. The owner sends the requests.
type Line struct {
	// Window is how many requests may be unanswered. Urgent ones have nearly as many again.
	Window int

	// errands has the oldest first.
	errands    []*Errand
	unanswered int
}

// Add takes an errand, and reports whether it has. It doesn't if it has one on that subject, or no room.
func (l *Line) Add(e Errand) bool {
	all := 0
	own := 0
	for _, held := range l.errands {
		if e.Subject != "" && held.Subject == e.Subject {
			return false
		}
		if held.Urgent == e.Urgent {
			all++
			if held.Sender == e.Sender {
				own++
			}
		}
	}
	if all >= maxErrands || own >= maxErrandsPerSender {
		return false
	}
	l.errands = append(l.errands, &e)
	return true
}

// Ready returns the errand whose next request may be sent now, or nil.
func (l *Line) Ready() *Errand {
	var first *Errand
	for _, e := range l.errands {
		switch {
		case e.sent == len(e.Bodies):
		case e.Urgent && l.unanswered < 2*l.Window-1:
			return e
		case first == nil && l.unanswered < l.Window:
			first = e
		}
	}
	return first
}

// Start gives a request the next body of the errand that is Ready. It returns what to call with the response.
func (l *Line) Start(e *Errand, request *sipmsg.Message) (done func(*sipmsg.Message)) {
	request.Carrying(e.ContentType, e.Bodies[e.sent])
	e.sent++
	l.unanswered++
	return func(response *sipmsg.Message) {
		l.unanswered--
		e.answered++
		at := slices.Index(l.errands, e)
		failed := response == nil || response.Status >= 300
		if at < 0 || !failed && e.answered < len(e.Bodies) {
			return
		}
		l.errands = slices.Delete(l.errands, at, at+1)
		if e.Done != nil {
			e.Done(response)
		}
	}
}

// Clear forgets the errands, and never calls their Done.
func (l *Line) Clear() { l.errands = nil }

// Idle reports whether nothing waits to be sent or answered.
func (l *Line) Idle() bool { return len(l.errands) == 0 && l.unanswered == 0 }
