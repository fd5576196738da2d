package ueside

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
)

// Now returns the handset's time. On a ClockedLink that is the radio's, which may run slower than the computer's:
// an application that sends from a file paces its frames by it.
func (h *Handset) Now() (at time.Time) {
	h.driver.Look(func() { at = h.driver.Core.RadioTime(time.Now()) })
	return at
}

// finishSending gives what is waiting a second of the handset's time to go, unless that time stands still.
func (h *Handset) finishSending() {
	const (
		patience  = time.Second
		lookEvery = 10 * time.Millisecond
	)
	began := h.Now()
	latest := began
	movedAt := time.Now()
	for h.sending() && latest.Sub(began) < patience && time.Since(movedAt) < stallAfter {
		time.Sleep(lookEvery)
		if now := h.Now(); now.After(latest) {
			latest = now
			movedAt = time.Now()
		}
	}
}

func (h *Handset) sending() (busy bool) {
	h.driver.Look(func() { busy = h.group.Sending() })
	return busy
}

// readClock drives a handset whose link keeps the time.
func (h *Handset) readClock() {
	for {
		tick, err := h.radio.Tick()
		if err != nil {
			h.fail(fmt.Errorf("direct link: %w", err))
			return
		}
		if !h.with(func(now time.Time) { h.tick(now, tick) }) {
			return
		}
	}
}

func (h *Handset) tick(now time.Time, tick Tick) {
	for i, words := range tick.Notices {
		why := CauseOther
		if i < len(tick.Causes) {
			why = tick.Causes[i]
		}
		h.driver.Core.Notify(now, cause.Cause(why), words)
	}
	h.driver.Core.Tick(now, ue.Tick{At: tick.At, InCell: tick.InCell, TTI: tick.TTI, NewTiming: tick.NewTiming})
}

// permit tells the radio until when the handset may send, each time that changes.
func (h *Handset) permit() error {
	if h.radio == nil {
		return nil
	}
	until := h.group.SendsUntil()
	if until.Equal(h.permitted) {
		return nil
	}
	h.permitted = until
	return h.radio.Permit(until)
}
