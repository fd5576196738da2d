package ueside

import (
	"cmp"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/sib"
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
		return h.tick.At
	}
	return time.Now()
}

// finishSending gives what is waiting a second of the handset's time to go, unless that time stands still.
func (h *Handset) finishSending() {
	const patience, look = time.Second, 10 * time.Millisecond
	began := h.Now()
	for last, movedAt := began, time.Now(); h.sending() && last.Sub(began) < patience && time.Since(movedAt) < stallAfter; {
		time.Sleep(look)
		if now := h.Now(); now.After(last) {
			last = now
			movedAt = time.Now()
		}
	}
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
	h.tick = tick
	if tick.NewTiming {
		h.cellFound = tick.At
	}
	// The agent's member_timeout is on its computer's clock, however slowly the radio runs.
	if time.Since(h.uplinkAt) > cmp.Or(h.cfg.AnnounceEvery, membership.DefaultAnnounceEvery) {
		h.core.Member.AnnounceNow(tick.At)
	}
	for _, notice := range tick.Notices {
		h.emit(Event{Kind: Notice, Reason: notice})
	}
	return h.drain(tick.At)
}

// readPage takes a page of the SIB. A radio's own clock is exact, where a modem's comes through the computer's.
func (h *Handset) readPage(now time.Time, page *sib.Page) {
	if h.tick.InCell {
		h.core.Member.Clock(h.tick.At, h.tick.TTI)
	}
	h.core.Member.Read(now, page)
}

// permit tells the radio until when the handset may send, each time that changes.
func (h *Handset) permit(now time.Time) error {
	if h.radio == nil {
		return nil
	}
	until := h.core.SendsUntil(now, h.cellFound)
	if until.Equal(h.permitted) {
		return nil
	}
	h.permitted = until
	return h.radio.Permit(until)
}
