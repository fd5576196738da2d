package uedriver

import "time"

const (
	// StallAfter is how long a radio's clock stands still before a closing handset stops waiting for it.
	StallAfter = 3 * time.Second
	// LetterTime is how long a closing handset or client waits for the outcome of its letters.
	LetterTime = 2 * time.Second
	lookEvery  = 10 * time.Millisecond
)

// Now returns the time that direct mode goes by.
func (d *Driver[Event]) Now() (at time.Time) {
	d.Look(func() { at = d.Core.RadioTime(time.Now()) })
	return at
}

// Linger waits while the core is busy, for at most some of the handset's time, unless that time stands still.
func (d *Driver[Event]) Linger(patience time.Duration, busy func() bool) {
	began := d.Now()
	latest := began
	movedAt := time.Now()
	for latest.Sub(began) < patience && time.Since(movedAt) < StallAfter {
		var wait bool
		d.Look(func() { wait = busy() })
		if !wait {
			return
		}
		time.Sleep(lookEvery)
		if now := d.Now(); now.After(latest) {
			latest = now
			movedAt = time.Now()
		}
	}
}
