// Package uedriver runs one handset core in real time. Packages ueside and ueside/network share it, so that all of a
// device's groups and calls are one core under one lock, with one stream of events.
package uedriver

import (
	"io"
	"slices"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

// A Driver owns the core's lock and its timer. Its fields may be used only inside Do or Look.
// Event is the application's type of event, which this package can't import.
type Driver[Event any] struct {
	Core *ue.Handset
	// Shared says that the application made the device, and may put several groups on it. It never changes.
	Shared bool
	// Closed is set once the application has begun to close a shared device.
	Closed bool
	// Events is where they go now.
	Events *Queue[Event]
	// Parts are the open handsets and clients, the oldest first.
	Parts []*Part
	// Direct carries out what is for the links and the modem. It is nil until there is a direct group.
	Direct func(*ue.Output)
	// MBMS is the modem that the calls of a shared device use, or nil.
	MBMS io.Closer

	eventOf func(e *ue.Event, group string) Event
	mu      sync.Mutex
	timer   *time.Timer
	// again says that a part has given the core an input while it was carrying out the last output.
	again bool
	// last is what is to be done once the core has no more to say.
	last []func()
}

// A Part is a handset or a client, as its driver knows it.
type Part struct {
	Talkgroup *ue.Talkgroup
	// Owner is the handset or the client itself.
	Owner io.Closer
	// CarryOut does a client's share of an output. It is nil in a handset's.
	CarryOut func(*ue.Output)
}

// IsClient is false for a handset.
func (p *Part) IsClient() bool { return p.CarryOut != nil }

// New returns a driver of a new core.
func New[Event any](cfg ue.Config, eventOf func(e *ue.Event, group string) Event) *Driver[Event] {
	d := &Driver[Event]{Core: ue.New(cfg), Events: NewQueue[Event](), eventOf: eventOf}
	d.timer = time.AfterFunc(time.Hour, func() { d.Do(d.Core.Advance) })
	d.timer.Stop()
	return d
}

// Do gives the core an input, and has what follows carried out.
func (d *Driver[Event]) Do(input func(now time.Time)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	input(time.Now())
	for d.again = true; d.again; {
		d.again = false
		d.carryOut(d.Core.Drain())
	}
	for _, do := range d.last {
		do()
	}
	d.last = nil
	if len(d.Parts) == 0 {
		d.timer.Stop()
	} else {
		socket.Arm(d.timer, d.Core.Deadline())
	}
}

// Look runs a function that reads the core, and gives it no input.
func (d *Driver[Event]) Look(read func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	read()
}

func (d *Driver[Event]) carryOut(out ue.Output) {
	for i := range out.Events {
		d.Tell(d.Core.TalkgroupOf(&out.Events[i]), &out.Events[i])
	}
	if d.Direct != nil {
		d.Direct(&out)
	}
	for _, part := range d.Parts {
		if part.IsClient() {
			part.CarryOut(&out)
		}
	}
}

// Tell gives the application an event of a talkgroup, or with nil of the whole device.
func (d *Driver[Event]) Tell(in *ue.Talkgroup, e *ue.Event) {
	var group string
	if in != nil {
		group = in.Name()
	}
	d.Events.Put(d.eventOf(e, group), isLetter(e.Kind))
}

// Also gives the core an input from within Direct or a CarryOut.
func (d *Driver[Event]) Also(input func(now time.Time)) {
	input(time.Now())
	d.again = true
}

// Remove takes a part off once the core's last words for it are carried out, and then calls done.
func (d *Driver[Event]) Remove(part *Part, done func()) {
	d.last = append(d.last, func() {
		d.Parts = slices.DeleteFunc(d.Parts, func(other *Part) bool { return other == part })
		done()
	})
}

// A Handle lets package network reach the driver in a ueside.Handset or a ueside.Device, which embed one, without
// exporting it to users.
type Handle[Event any] struct {
	d *Driver[Event]
	// part is nil in a device's.
	part *Part
}

// Handle returns the driver's, for one of its parts or for none.
func (d *Driver[Event]) Handle(part *Part) Handle[Event] { return Handle[Event]{d, part} }

func (h Handle[Event]) held() Handle[Event] { return h }

// Of returns the driver and the part of something that embeds a Handle.
func Of[Event any](holder interface{ held() Handle[Event] }) (*Driver[Event], *Part) {
	h := holder.held()
	return h.d, h.part
}
