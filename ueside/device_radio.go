package ueside

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/sib"
)

// start begins to read the link and the modem, once setUp has given the core its first groups.
func (d *Device) start(setUp func(now time.Time)) {
	// The core must have the radio's time before it has any other input.
	var first Tick
	var err error
	if d.radio != nil {
		first, err = d.radio.Tick()
	}
	d.with(func(now time.Time) {
		if d.radio != nil {
			d.tick(now, first)
		}
		setUp(now)
	})
	if err != nil {
		d.fail(fmt.Errorf("direct link: %w", err))
		return
	}
	if d.radio != nil {
		go d.readClock()
	}
	if d.cfg.Modem != nil {
		go d.readModem()
	}
	if d.cfg.Link != nil {
		go func() { d.fail(readLink(d.cfg.Link, d.receive)) }()
	}
}

// with gives the core an input, unless direct mode has stopped. It reports whether it was running.
func (d *Device) with(input func(now time.Time)) (running bool) {
	d.driver.Do(func(now time.Time) {
		running = !d.stopped
		if running {
			input(now)
		}
	})
	return running
}

// readLink returns why the link has failed.
func readLink(link Link, receive func(ue.Block)) error {
	for {
		b, err := link.Receive()
		if err != nil {
			return fmt.Errorf("direct link: %w", err)
		}
		receive(ue.Block{At: b.At, Slot: b.Slot, Data: b.Data, Margin: b.Margin, Source: b.Source, Watched: b.Watched})
	}
}

// receive takes a block from the shared link.
func (d *Device) receive(b ue.Block) {
	d.with(func(now time.Time) {
		if h := d.onLink; h != nil && !h.closed {
			h.group.Receive(now, b)
		}
	})
}

func (d *Device) readModem() {
	core := d.driver.Core
	for {
		news, err := d.cfg.Modem.Receive()
		if err != nil {
			d.fail(fmt.Errorf("modem: %w", err))
			return
		}
		d.with(func(now time.Time) {
			switch news.Kind {
			case Connected:
				core.Connected(now, ue.Cell{ID: news.Cell, Copies: news.Copies, Uplink: news.Uplink})
			case Disconnected:
				core.Disconnected(now)
			case Clock:
				core.Clock(news.At, news.TTI)
			case PathLoss:
				core.PathLoss(news.Loss)
			case Page:
				if page, err := sib.ParsePage(news.PDU); err == nil {
					core.Read(now, &page)
				}
			}
		})
	}
}

// carryOut gives the links and the modem their part of an output.
func (d *Device) carryOut(out *ue.Output) {
	for _, h := range d.handsets {
		if err := h.transmit(out); err != nil && h.ownsLink() {
			h.shut(err)
		} else if err != nil {
			d.stop(err)
		}
	}
	if err := d.tellModem(out); err != nil {
		d.stop(err)
	}
}

func (d *Device) tellModem(out *ue.Output) error {
	if d.stopped {
		return nil
	}
	for _, pdu := range out.Uplinks {
		if err := d.cfg.Modem.Send(pdu); err != nil {
			return err
		}
	}
	if chooser, can := d.cfg.Modem.(CellChooser); can && out.Prefer != nil {
		return chooser.Prefer(*out.Prefer)
	}
	return nil
}

// forget takes a handset off the device, and the shared link off its channel.
func (d *Device) forget(h *Handset) {
	d.handsets = slices.DeleteFunc(slices.Clone(d.handsets), func(other *Handset) bool { return other == h })
	if d.onLink != h {
		return
	}
	d.onLink = nil
	if d.driver.Shared && !d.stopped { // A link that fails here does so in Receive too.
		_ = h.link.Tune(nil)
		if watcher, can := h.link.(WatchingLink); can {
			_ = watcher.Watch(nil)
		}
	}
}

func (d *Device) fail(err error) { d.with(func(time.Time) { d.stop(err) }) }

// stop ends direct mode in every group, and closes the link and the modem. It runs under the driver's lock.
func (d *Device) stop(why error) {
	if d.stopped {
		return
	}
	d.stopped = true
	d.failure = why
	for _, h := range d.handsets {
		h.shut(why)
	}
	if d.cfg.Modem != nil {
		_ = d.cfg.Modem.Close()
	}
	if d.cfg.Link != nil {
		_ = d.cfg.Link.Close()
	}
}
