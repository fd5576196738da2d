// Package ueside is what a handset application imports for direct mode: it asks the cell for a channel, follows it in
// the SIB, shares the floor with the group, and relays for members that are out of range. Off network it uses a
// preconfigured channel. Package network has the client for network group calls.
package ueside

import (
	"fmt"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/terminal"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// eventRoom is more than a minute of speech.
const eventRoom = 4096

// A Handset is one member's end of its group's direct channel. It is safe for concurrent use.
type Handset struct {
	cfg Config
	// radio is the link if that keeps the time, and otherwise nil.
	radio  ClockedLink
	names  map[lte.MemberID]string
	events chan Event
	done   chan struct{}

	mu      sync.Mutex
	core    *terminal.Terminal
	timer   *time.Timer
	tuning  Tuning
	channel *Channel
	waiting []waiter
	closed  bool
	failure error
	// tick is the radio's last, cellFound the time of the last with a new timing, and permitted what the radio was last told.
	tick                 Tick
	cellFound, permitted time.Time
	// uplinkAt is when the cell was last sent anything, by the computer's clock.
	uplinkAt time.Time
	// The core never sees the events and the blocks that these count.
	unread, malformed uint64
}

var _ Talker = (*Handset)(nil)

// Open starts a handset, which from then on owns the link and the modem.
func Open(cfg Config) (*Handset, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	h := &Handset{cfg: cfg, names: map[lte.MemberID]string{}, events: make(chan Event, eventRoom), done: make(chan struct{})}
	for _, m := range cfg.Credentials.Roster {
		h.names[m.ID] = m.Name
	}
	h.core = cfg.newCore()
	h.timer = time.AfterFunc(time.Hour, func() { h.with(func(time.Time) {}) })
	if cfg.Modem != nil {
		h.core.AwaitNetwork()
	}
	if h.radio, _ = cfg.Link.(ClockedLink); h.radio == nil {
		h.with(func(time.Time) {})
	} else if h.followClock() { // The core must have the radio's time before it has any input.
		go h.readClock()
	}
	if cfg.Modem != nil {
		go h.readModem()
	}
	go h.readLink()
	return h, nil
}

// with gives the core an input, and carries out what follows. It is false once the handset is closed.
func (h *Handset) with(input func(now time.Time)) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return false
	}
	now := h.now()
	input(now)
	return h.drain(now)
}

func (h *Handset) drain(now time.Time) bool {
	if err := h.act(now, h.core.Drain(now)); err != nil {
		h.shut(err)
		return false
	}
	if h.radio == nil {
		socket.Arm(h.timer, h.core.Deadline())
	}
	return true
}

func (h *Handset) act(now time.Time, out terminal.Output) error {
	if out.Retuned {
		if err := h.retune(); err != nil {
			return err
		}
	}
	if err := h.permit(now); err != nil {
		return err
	}
	for _, b := range out.Blocks {
		slot := lte.SubframesIn(b.At.Sub(h.tuning.Epoch).Round(time.Millisecond)).Phase()
		if err := h.cfg.Link.Send(Block{At: b.At, Slot: slot, Data: b.Data}); err != nil {
			return err
		}
	}
	for _, pdu := range out.Uplinks {
		h.uplinkAt = time.Now()
		if err := h.cfg.Modem.Send(pdu); err != nil {
			return err
		}
	}
	for _, answer := range out.Answers {
		h.answer(answer)
	}
	for _, event := range out.Events {
		h.emit(h.translate(event))
	}
	return nil
}

func channelOf(grant membership.Grant) Channel {
	return Channel{grant.Channel, grant.Kind, grant.Outcome, grant.Cause, grant.Until, grant.Mute}
}

func (h *Handset) retune() error {
	grant, tuned := h.core.Tuned()
	if !tuned {
		h.tuning = Tuning{}
		h.channel = nil
		h.emit(Event{Kind: Untuned})
		return h.cfg.Link.Tune(nil)
	}
	if old := h.channel; old == nil || old.Channel != grant.Channel || old.ListenOnly != grant.Mute || old.Kind != grant.Kind {
		h.channel = new(channelOf(grant))
		h.emit(Event{Kind: Tuned, Channel: new(*h.channel)})
	}
	h.tuning = Tuning{grant.Channel, grant.Epoch}
	return h.cfg.Link.Tune(new(h.tuning))
}

func (h *Handset) emit(e Event) {
	select {
	case h.events <- e:
	default:
		h.unread++
	}
}

func (h *Handset) readLink() {
	for {
		b, err := h.cfg.Link.Receive()
		if err != nil {
			h.fail(fmt.Errorf("direct link: %w", err))
			return
		}
		h.with(func(now time.Time) {
			switch lane, ours := direct.LaneOf(&h.tuning.Channel.Shape, b.Slot); {
			case b.Slot < 0 || b.Slot >= lte.Period:
				h.malformed++
			case !ours:
			case b.Data == nil:
				h.core.Handset.Collision(now, lane)
			default:
				h.core.Handset.Receive(now, direct.Block{At: b.At, Lane: lane, Data: b.Data, Margin: b.Margin, Source: b.Source})
			}
		})
	}
}

func (h *Handset) readModem() {
	for {
		news, err := h.cfg.Modem.Receive()
		if err != nil {
			h.fail(fmt.Errorf("modem: %w", err))
			return
		}
		h.with(func(now time.Time) {
			switch news.Kind {
			case Connected:
				h.core.Member.WantCopies(news.Copies)
				h.core.Connected(now, news.Cell)
			case Disconnected:
				h.core.Disconnected()
			case Clock:
				if h.radio == nil {
					h.core.Member.Clock(news.At, news.TTI)
				}
			case Page:
				if page, err := sib.ParsePage(news.PDU); err == nil {
					h.readPage(now, &page)
				}
			}
		})
	}
}

func (h *Handset) fail(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.shut(err)
}

func (h *Handset) shut(why error) {
	if h.closed {
		return
	}
	h.closed = true
	h.failure = why
	h.timer.Stop()
	if h.cfg.Modem != nil {
		_ = h.cfg.Modem.Close()
	}
	_ = h.cfg.Link.Close()
	close(h.events)
	close(h.done)
}

func (h *Handset) sending() (busy bool) {
	h.with(func(time.Time) { busy = h.core.Handset.Sending() })
	return busy
}

// Close lets go of the floor, sends what is waiting, and tells the cell that the member has left.
func (h *Handset) Close() error {
	h.Release()
	h.finishSending()
	h.with(h.core.Member.Leave)
	h.fail(nil)
	return h.failure
}
