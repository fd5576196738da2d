// Package ueside is what a handset application imports for direct mode: it asks the cell for a channel, follows it in
// the SIB, shares the floor with the group, and relays for members that are out of range. Off network it uses a
// preconfigured channel. Package network has the client for network group calls.
//
// A [Handset] is one group, and so is that client. A [Device] holds several of either. All three are a [Communicator].
package ueside

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
)

// lastWords is how long a closing handset waits for its frames and its release to go.
const lastWords = time.Second

// A Handset is one member's end of its group's direct channel. It is safe for concurrent use.
type Handset struct {
	handle
	cfg Config
	// device is the Config's, or else one that the handset has to itself.
	device *Device
	// link is the Config's or the device's.
	link   Link
	driver *uedriver.Driver[Event]
	done   chan struct{}

	// The driver's lock guards the rest.
	part  uedriver.Part
	group *ue.Group
	// tuning and watch are where the core wants the link. A shared link goes there when the group's turn comes.
	tuning  *Tuning
	watch   *Watch
	waiting []waiter
	closed  bool
	failure error
}

var _ Communicator = (*Handset)(nil)

// Open starts a handset, which from then on owns the link and the modem.
func Open(cfg Config) (*Handset, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	d := cfg.Device
	if d == nil {
		d = newDevice(DeviceConfig{Modem: cfg.Modem, Link: cfg.Link})
	}
	h := &Handset{cfg: cfg, device: d, link: cfg.Link, driver: d.driver, done: make(chan struct{})}
	h.handle = d.driver.Handle(&h.part)
	if !h.ownsLink() {
		h.link = d.cfg.Link
	}
	if cfg.Device == nil {
		d.start(h.join)
		return h, nil
	}
	var err error
	d.driver.Do(func(now time.Time) {
		if err = d.admit(cfg.Credentials); err == nil {
			h.join(now)
		}
	})
	if err != nil {
		return nil, err
	}
	if h.ownsLink() {
		go func() { h.fail(readLink(h.link, h.receive)) }()
	}
	return h, nil
}

func (h *Handset) ownsLink() bool { return h.device.cfg.Link == nil }

// admit reports why the device can't take a direct group.
func (d *Device) admit(c Credentials) error {
	if d.stopped || d.driver.Closed {
		return errors.Join(ErrClosed, d.failure)
	}
	for _, h := range d.handsets {
		if other := h.cfg.Credentials; other.GroupID == c.GroupID {
			return fmt.Errorf("the device already has the group %q, whose identity is %d too", other.Group, c.GroupID)
		}
	}
	return d.driver.Admit(c.Group)
}

// join adds the group to the device's core.
func (h *Handset) join(now time.Time) {
	d := h.device
	group := h.cfg.group()
	_, watches := h.link.(WatchingLink)
	group.NoWatch = !watches
	h.group = d.driver.Core.AddGroup(now, group)
	h.part = uedriver.Part{Owner: h, Talkgroup: d.driver.Core.AddTalkgroup(ue.TalkgroupConfig{
		Name:         h.cfg.Credentials.Group,
		ScanPriority: ue.ScanPriority(h.cfg.ScanPriority),
		Group:        h.group,
	})}
	d.driver.Parts = append(d.driver.Parts, &h.part)
	d.driver.Direct = d.carryOut
	d.handsets = append(slices.Clip(d.handsets), h)
}

// with gives the core an input, unless the handset is closed.
func (h *Handset) with(input func(now time.Time)) {
	h.driver.Do(func(now time.Time) {
		if !h.closed {
			input(now)
		}
	})
}

func (h *Handset) receive(b ue.Block) { h.with(func(now time.Time) { h.group.Receive(now, b) }) }

// transmit gives the link the group's part of an output.
func (h *Handset) transmit(out *ue.Output) error {
	id := h.cfg.Credentials.GroupID
	for _, answer := range out.Answers {
		if answer.Group == id {
			h.answer(answer.Answer)
		}
	}
	if err := h.tune(out); err != nil || !h.hasLink() {
		return err
	}
	if err := h.device.permit(h.group.SendsUntil()); err != nil {
		return err
	}
	for _, b := range out.Blocks {
		if b.Group != id {
			continue
		}
		block := Block{At: b.At, Slot: b.Slot, Data: b.Data, Watched: b.Watched, BackOff: b.BackOff}
		if err := h.link.Send(block); err != nil {
			return err
		}
	}
	return nil
}

// hasLink is false while a shared link is on another group's channel, and once the link is closed.
func (h *Handset) hasLink() bool { return !h.closed && h.group.OnLink() }

// tune keeps the link where the core wants it.
func (h *Handset) tune(out *ue.Output) error {
	retune, rewatch := h.readTunings(out)
	if !h.hasLink() {
		return nil
	}
	if d := h.device; !h.ownsLink() && d.onLink != h {
		retune = retune || d.onLink != nil || h.tuning != nil
		rewatch = rewatch || d.onLink != nil || h.watch != nil
		d.onLink = h
	}
	var errTune, errWatch error
	if retune {
		errTune = h.link.Tune(h.tuning)
	}
	if watcher, can := h.link.(WatchingLink); can && rewatch {
		errWatch = watcher.Watch(h.watch)
	}
	return cmp.Or(errTune, errWatch)
}

// readTunings reports whether an output changes the group's tuning, and its watch.
func (h *Handset) readTunings(out *ue.Output) (retuned, rewatched bool) {
	id := h.cfg.Credentials.GroupID
	for _, t := range out.Tunings {
		if t.Group == id {
			retuned = true
			h.tuning = nil
			if !t.Off {
				h.tuning = &Tuning{Channel: t.Channel, Epoch: t.Epoch, Uplink: t.Uplink}
			}
		}
	}
	for _, w := range out.Watches {
		if w.Group == id {
			rewatched = true
			h.watch = nil
			if w.Subframes != 0 {
				h.watch = &Watch{Tuning{Channel: w.Channel, Epoch: w.Epoch}, w.Subframes}
			}
		}
	}
	return retuned, rewatched
}

func (h *Handset) fail(err error) { h.with(func(time.Time) { h.shut(err) }) }

// shut runs under the driver's lock.
func (h *Handset) shut(why error) {
	if h.closed {
		return
	}
	h.closed = true
	h.failure = why
	d := h.device
	h.driver.Also(func(now time.Time) {
		// The failure is a Notice for a call that goes on. A handset that is on its own has only Close to tell it.
		if h.part.Talkgroup.Call() == nil {
			h.group.Close(now, nil)
		} else {
			h.group.Close(now, why)
		}
	})
	d.forget(h)
	h.driver.Remove(&h.part, func() {
		if !h.driver.Shared {
			d.events.Close()
		} else if why != nil {
			h.driver.TellFailure(&h.part, cause.RadioDown, why)
		}
		close(h.done)
	})
	if h.ownsLink() {
		_ = h.link.Close()
	} else if !h.driver.Shared {
		d.stop(why)
	}
}

// Close lets go of the floor, sends what is waiting, and tells the cell that the member has left. It gives messages
// and receipts that are on their way 2 s. Each message that is then unconfirmed gets its Undelivered before Events
// closes.
// On a Device it removes the group, and the others go on.
func (h *Handset) Close() error {
	t := h.part.Talkgroup
	h.with(func(now time.Time) {
		if t.Call() == nil {
			t.Release(now)
		} else { // The call's own burst goes on.
			h.group.Release(now)
		}
	})
	h.driver.Linger(uedriver.LetterTime, func() bool {
		mailbox := h.group.Mailbox()
		return !h.closed && t.Call() == nil && mailbox.Sending() || h.hasLink() && mailbox.Confirming()
	})
	h.driver.Linger(lastWords, func() bool { return h.hasLink() && h.group.Sending() })
	h.with(h.group.Leave)
	h.fail(nil)
	return h.failure
}
