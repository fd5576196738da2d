// Package ueside is what a handset application imports for direct mode: it asks the cell for a channel, follows it in
// the SIB, shares the floor with the group, and relays for members that are out of range. Off network it uses a
// preconfigured channel. Package network has the client for network group calls.
package ueside

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
	"github.com/talkaround-lte/talkaround/sib"
)

// A Handset is one member's end of its group's direct channel. It is safe for concurrent use.
type Handset struct {
	handle
	cfg Config
	// radio is the link if that keeps the time, and otherwise nil.
	radio ClockedLink
	// watcher is the link if that can keep watch, and otherwise nil.
	watcher WatchingLink
	done    chan struct{}

	// The driver's lock guards the rest.
	driver  *uedriver.Driver
	group   *ue.Group
	events  *uedriver.Queue[Event]
	waiting []waiter
	// permitted is what the radio was last told.
	permitted time.Time
	closed    bool
	failure   error
}

type handle = uedriver.Handle

var _ Talker = (*Handset)(nil)

// Open starts a handset, which from then on owns the link and the modem.
func Open(cfg Config) (*Handset, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	h := &Handset{cfg: cfg, events: uedriver.NewQueue[Event](), done: make(chan struct{})}
	h.radio, _ = cfg.Link.(ClockedLink)
	h.watcher, _ = cfg.Link.(WatchingLink)
	device := ue.Config{HasModem: cfg.Modem != nil, RadioClock: h.radio != nil, CanWatch: h.watcher != nil}
	h.driver = uedriver.New(device)
	h.handle = h.driver.Handle()

	// The core must have the radio's time before it has any other input.
	var first Tick
	var err error
	if h.radio != nil {
		first, err = h.radio.Tick()
	}
	h.with(func(now time.Time) {
		if h.radio != nil {
			h.tick(now, first)
		}
		h.group = h.driver.Core.AddGroup(now, cfg.group())
		h.driver.Group = h.group
		h.driver.Direct = h.carryOut
		if err != nil {
			h.shut(fmt.Errorf("direct link: %w", err))
		}
	})
	if h.radio != nil && err == nil {
		go h.readClock()
	}
	if cfg.Modem != nil {
		go h.readModem()
	}
	go h.readLink()
	return h, nil
}

// with gives the core an input, unless the handset is closed. It reports whether the handset was open.
func (h *Handset) with(input func(now time.Time)) (open bool) {
	h.driver.Do(func(now time.Time) {
		open = !h.closed
		if open {
			input(now)
		}
	})
	return open
}

func (h *Handset) carryOut(out ue.Output) {
	err := h.transmit(out)
	for _, answer := range out.Answers {
		h.answer(answer.Answer)
	}
	for i := range out.Events {
		h.events.Put(eventOf(&out.Events[i]))
	}
	if err != nil {
		h.shut(err)
	}
}

// transmit gives the link and the modem their part of an output.
func (h *Handset) transmit(out ue.Output) error {
	for _, t := range out.Tunings {
		var tuning *Tuning
		if !t.Off {
			tuning = &Tuning{Channel: t.Channel, Epoch: t.Epoch, Uplink: t.Uplink}
		}
		if err := h.cfg.Link.Tune(tuning); err != nil {
			return err
		}
	}
	for _, w := range out.Watches {
		var watch *Watch
		if w.Subframes != 0 {
			watch = &Watch{Tuning{Channel: w.Channel, Epoch: w.Epoch}, w.Subframes}
		}
		if err := h.watcher.Watch(watch); err != nil {
			return err
		}
	}
	if err := h.permit(); err != nil {
		return err
	}
	for _, b := range out.Blocks {
		if err := h.cfg.Link.Send(Block{At: b.At, Slot: b.Slot, Data: b.Data, Watched: b.Watched}); err != nil {
			return err
		}
	}
	for _, pdu := range out.Uplinks {
		if err := h.cfg.Modem.Send(pdu); err != nil {
			return err
		}
	}
	if chooser, can := h.cfg.Modem.(CellChooser); can && out.Prefer != nil {
		return chooser.Prefer(*out.Prefer)
	}
	return nil
}

func (h *Handset) readLink() {
	for {
		b, err := h.cfg.Link.Receive()
		if err != nil {
			h.fail(fmt.Errorf("direct link: %w", err))
			return
		}
		block := ue.Block{At: b.At, Slot: b.Slot, Data: b.Data, Margin: b.Margin, Source: b.Source, Watched: b.Watched}
		h.with(func(now time.Time) { h.group.Receive(now, block) })
	}
}

func (h *Handset) readModem() {
	core := h.driver.Core
	for {
		news, err := h.cfg.Modem.Receive()
		if err != nil {
			h.fail(fmt.Errorf("modem: %w", err))
			return
		}
		h.with(func(now time.Time) {
			switch news.Kind {
			case Connected:
				core.Connected(now, ue.Cell{ID: news.Cell, Copies: news.Copies, Uplink: news.Uplink})
			case Disconnected:
				core.Disconnected(now)
			case Clock:
				core.Clock(news.At, news.TTI)
			case Page:
				if page, err := sib.ParsePage(news.PDU); err == nil {
					core.Read(now, &page)
				}
			}
		})
	}
}

func (h *Handset) fail(err error) { h.with(func(time.Time) { h.shut(err) }) }

// shut runs under the driver's lock.
func (h *Handset) shut(why error) {
	h.closed = true
	h.failure = why
	h.driver.Direct = nil
	h.driver.Also(func(now time.Time) { h.group.Close(now, why) })
	if h.cfg.Modem != nil {
		_ = h.cfg.Modem.Close()
	}
	_ = h.cfg.Link.Close()
	close(h.events.Events)
	close(h.done)
}

// Close lets go of the floor, sends what is waiting, and tells the cell that the member has left.
func (h *Handset) Close() error {
	h.Release()
	h.finishSending()
	h.with(h.group.Leave)
	h.fail(nil)
	return h.failure
}
