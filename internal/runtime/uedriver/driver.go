// Package uedriver runs one handset core in real time. Packages ueside and ueside/network share it, so that direct
// mode and the call that falls back to it are one core under one lock.
package uedriver

import (
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

// A Driver owns the core's lock and its timer. Its fields may be used only inside Do or Look.
type Driver struct {
	Core *ue.Handset
	// Group is the core's direct mode, or nil if it has only a call.
	Group *ue.Group
	// Direct carries out what is for the link and the modem, and Call what is for the server and the bearers. Each is
	// nil while nobody serves that side. The events go to Call if there is one, and otherwise to Direct.
	Direct func(ue.Output)
	Call   func(ue.Output)

	mu    sync.Mutex
	timer *time.Timer
	// again says that a side has given the core an input while it was carrying out the last output.
	again bool
}

// New returns a driver of a new core.
func New(cfg ue.Config) *Driver {
	d := &Driver{Core: ue.New(cfg)}
	d.timer = time.AfterFunc(time.Hour, func() { d.Do(d.Core.Advance) })
	d.timer.Stop()
	return d
}

// Do gives the core an input, and has what follows carried out.
func (d *Driver) Do(input func(now time.Time)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	input(time.Now())
	for d.again = true; d.again; {
		d.again = false
		d.carryOut(d.Core.Drain())
	}
	if d.Direct == nil && d.Call == nil {
		d.timer.Stop()
	} else {
		socket.Arm(d.timer, d.Core.Deadline())
	}
}

// Look runs a function that reads the core, and gives it no input.
func (d *Driver) Look(read func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	read()
}

func (d *Driver) carryOut(out ue.Output) {
	if d.Direct != nil {
		forDirect := out
		if d.Call != nil {
			forDirect.Events = nil
		}
		d.Direct(forDirect)
	}
	if d.Call != nil {
		d.Call(out)
	}
}

// Also gives the core an input from within Direct or Call.
func (d *Driver) Also(input func(now time.Time)) {
	input(time.Now())
	d.again = true
}

// A Handle lets package network reach the driver in a ueside.Handset, which embeds one, without exporting it to users.
type Handle struct{ d *Driver }

// Handle returns the driver's.
func (d *Driver) Handle() Handle { return Handle{d} }

func (h Handle) driver() *Driver { return h.d }

// Of returns the driver of something that embeds a Handle.
func Of(holder interface{ driver() *Driver }) *Driver { return holder.driver() }
