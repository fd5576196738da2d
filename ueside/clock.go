package ueside

import (
	"fmt"
	"time"
)

// Now returns the handset's time. On a ClockedLink that is the radio's, which may run slower than the computer's:
// an application that sends from a file paces its frames by it.
func (h *Handset) Now() time.Time {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.now()
}

func (h *Handset) now() time.Time {
	if h.radio != nil {
		return h.radioTime
	}
	return time.Now()
}

// readClock drives a handset whose link keeps the time.
func (h *Handset) readClock() {
	for h.followClock() {
	}
}

func (h *Handset) followClock() bool {
	tick, err := h.radio.Tick()
	if err != nil {
		h.fail(fmt.Errorf("direct link: %w", err))
		return false
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return false
	}
	h.radioTime = tick.At
	if tick.InCell {
		h.core.Member.Clock(tick.At, tick.TTI)
	}
	for _, notice := range tick.Notices {
		h.emit(Event{Kind: Notice, Reason: notice})
	}
	return h.drain(tick.At)
}

// permit tells the radio until when the handset may send, each time that changes.
func (h *Handset) permit(now time.Time) error {
	if h.radio == nil {
		return nil
	}
	until := h.core.SendsUntil(now)
	if until.Equal(h.permitted) {
		return nil
	}
	h.permitted = until
	return h.radio.Permit(until)
}
