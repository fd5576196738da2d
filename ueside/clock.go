package ueside

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
)

// Now returns the handset's time. On a ClockedLink that is the radio's, which may run slower than the computer's:
// an application that sends from a file paces its frames by it.
func (h *Handset) Now() time.Time { return h.driver.Now() }

// Now returns the time that all of the device's handsets go by.
func (d *Device) Now() time.Time { return d.driver.Now() }

// readClock drives a device whose link keeps the time.
func (d *Device) readClock() {
	for {
		tick, err := d.radio.Tick()
		if err != nil {
			d.fail(fmt.Errorf("direct link: %w", err))
			return
		}
		if !d.with(func(now time.Time) { d.tick(now, tick) }) {
			return
		}
	}
}

func (d *Device) tick(now time.Time, tick Tick) {
	for i, words := range tick.Notices {
		why := CauseOther
		if i < len(tick.Causes) {
			why = tick.Causes[i]
		}
		d.driver.Core.Notify(now, cause.Cause(why), words)
	}
	d.driver.Core.Tick(now, ue.Tick{At: tick.At, InCell: tick.InCell, TTI: tick.TTI, NewTiming: tick.NewTiming})
}

// permit tells the radio until when the handset may send, each time that changes.
func (d *Device) permit(until time.Time) error {
	if d.radio == nil || until.Equal(d.permitted) {
		return nil
	}
	d.permitted = until
	return d.radio.Permit(until)
}
