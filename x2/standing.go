package x2

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/standing"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/x2json"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// StandConfig describes a standing neighbour: an eNB with one cell and no radio.
type StandConfig struct {
	Transport Transport
	// Listen is where it takes associations, and Dial is a peer that it keeps one with. One of them may be zero.
	Listen, Dial netip.AddrPort
	// Allowed lists who may connect, besides loopback and the host of Dial.
	Allowed []netip.Prefix

	Cell             lte.ECGI
	PCI              lte.PCI
	TAC              lte.TAC
	Uplink, Downlink lte.EARFCN
	Bandwidth        lte.Bandwidth
	// Load is the share of the cell that it reports as used.
	Load x2ap.Percent

	// NoSetup keeps it from starting X2 Setup, and lets Input go to associations that are not set up.
	NoSetup bool
	// NoHello leaves Talkaround's extension unanswered.
	NoHello bool
	// UEArrives follows SN Status Transfer with UE Context Release.
	UEArrives bool

	// Input, unless nil, has messages to send, as JSON or lines of hex. A read that is under way outlasts Stand.
	Input io.Reader
	// Each of these may be nil. Exchange gets a line of JSON for each PDU, Notices sentences, and Capture a pcap.
	Exchange, Notices, Capture io.Writer
}

func (c StandConfig) rules() standing.Config {
	rules := standing.Config{
		Cell: x2peer.Cell{
			ECGI: c.Cell, PCI: c.PCI, TAC: c.TAC, Uplink: c.Uplink, Downlink: c.Downlink, Bandwidth: c.Bandwidth,
		},
		Load: c.Load, NoSetup: c.NoSetup, NoHello: c.NoHello, UEArrives: c.UEArrives,
	}
	rules.Allowed = append(rules.Allowed, c.Allowed...)
	if host := c.Dial.Addr(); host.IsValid() {
		rules.Allowed = append(rules.Allowed, netip.PrefixFrom(host, host.BitLen()))
	}
	return rules
}

func (c StandConfig) validate() error {
	const full = 100
	cell := c.rules().Cell
	switch {
	case !c.Listen.IsValid() && !c.Dial.IsValid():
		return errors.New("a standing neighbour needs an address to listen on, or one to dial")
	case !c.Bandwidth.Valid():
		return fmt.Errorf("no cell has %d PRBs", c.Bandwidth)
	case c.Load > full:
		return fmt.Errorf("a load of %d%% is over %d%%", c.Load, full)
	}
	_, err := x2ap.New(x2ap.SetupRequest, cell.ENB(), x2ap.ServedCells{cell.Served()}).Encode()
	return err
}

// Stand is a neighbour to any number of peers until the context ends, which is no error. It answers the usual
// procedures, and sends what Input holds. Its error says that it could not start, or that some output was lost.
func Stand(ctx context.Context, cfg StandConfig) error {
	if err := cfg.validate(); err != nil {
		return err
	}
	s := &stander{
		cfg:      cfg,
		core:     standing.New(cfg.rules()),
		lines:    map[standing.Number]*standingLine{},
		accepted: make(chan conn),
		dialler:  standingDialler{due: time.NewTimer(time.Hour), results: make(chan dialResult)},
		arrived:  make(chan arrival),
		stopped:  make(chan struct{}),
	}
	s.dialler.due.Stop()
	s.startOutputs()
	if err := s.open(); err != nil {
		return errors.Join(err, s.closeOutputs())
	}
	if cfg.Capture != nil {
		s.capture = capture.NewWriter(&s.packet)
		s.spoolPacket()
	}
	ctx, cancel := context.WithCancel(ctx)
	s.start(ctx)
	err := s.run(ctx)
	cancel()
	return errors.Join(err, s.stop())
}

// stander is the runtime of a standing neighbour. Only run's goroutine touches core, dialler and lines.
type stander struct {
	cfg     StandConfig
	core    *standing.Neighbour
	socket  socket
	dialler standingDialler
	lines   map[standing.Number]*standingLine

	accepted chan conn
	arrived  chan arrival
	// typed is nil once the input has ended.
	typed chan standing.Typed
	// stopped is closed when nothing more is taken from arrived or typed.
	stopped chan struct{}
	// strangers counts the attempts of hosts that may not connect.
	strangers atomic.Uint64
	closing   sync.WaitGroup

	exchange, notices, captured *spool
	capture                     *capture.Writer
	packet                      bytes.Buffer
}

func (s *stander) startOutputs() {
	// The count of lost notices finds room, since a spool reports it only when half empty.
	s.notices = newSpool("notices", s.cfg.Notices, s.notice)
	s.exchange = newSpool("lines of the exchange", s.cfg.Exchange, s.notice)
	s.captured = newSpool("packets of the capture", s.cfg.Capture, s.notice)
}

// spoolPacket passes on what the capture's writer has made as one piece, so that no part of it can be dropped alone.
func (s *stander) spoolPacket() {
	if s.packet.Len() > 0 {
		s.captured.add(bytes.Clone(s.packet.Bytes()))
		s.packet.Reset()
	}
}

func (s *stander) run(ctx context.Context) error {
	// pause is how soon to look again whether more input can be taken.
	const pause = 10 * time.Millisecond
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		typed := s.typed
		deadline := s.core.Deadline()
		if s.crowded() {
			typed = nil
			deadline = core.Earliest(deadline, time.Now().Add(pause))
		}
		if timer.Stop(); !deadline.IsZero() {
			timer.Reset(time.Until(deadline))
		}
		if s.core.Full() {
			typed = nil
		}
		select {
		case <-ctx.Done():
			return nil
		case err := <-s.exchange.failed:
			return err
		case err := <-s.captured.failed:
			return err
		case c := <-s.accepted:
			s.adopt(c, false)
		case <-s.dialler.due.C:
			s.dial(ctx)
		case result := <-s.dialler.results:
			s.onDialled(result)
		case arrived := <-s.arrived:
			s.take(arrived)
		case message, more := <-typed:
			if more {
				s.core.Type(time.Now(), message)
			} else {
				s.typed = nil
			}
		case <-timer.C:
			s.core.Advance(time.Now())
		}
		s.carryOut()
	}
}

// crowded reports whether the user's messages should wait, because more of them could overflow a queue.
func (s *stander) crowded() bool {
	for _, l := range s.lines {
		if len(l.queue) > cap(l.queue)/2 {
			return true
		}
	}
	return s.exchange.crowded() || s.captured.crowded()
}

func (s *stander) carryOut() {
	out := s.core.Drain()
	for _, notice := range out.Notices {
		s.notice("%s", notice)
	}
	for _, send := range out.Sends {
		if l := s.lines[send.To]; l != nil {
			s.send(l, send.PDU)
		}
	}
}

func (s *stander) stop() error {
	s.core.Stop()
	s.carryOut()
	for _, l := range s.lines {
		s.end(l, errors.New("this end is stopping"))
	}
	s.reportUnread()
	go func() {
		s.closing.Wait()
		close(s.stopped)
	}()
	for closing := true; closing; {
		select {
		case arrived := <-s.arrived:
			s.take(arrived)
		case <-s.stopped:
			closing = false
		}
	}
	s.socket.close()
	return s.closeOutputs()
}

func (s *stander) closeOutputs() error {
	err := errors.Join(s.exchange.close(), s.captured.close())
	return errors.Join(err, s.notices.close())
}

// notice may be called from any goroutine. What it is given may come from a peer, so it prints no control character.
func (s *stander) notice(format string, args ...any) {
	printable := func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}
	s.notices.add([]byte(strings.Map(printable, fmt.Sprintf(format, args...)) + "\n"))
}

// record prints a PDU, and adds it to the capture.
func (s *stander) record(l *standingLine, sent bool, pdu []byte) {
	type place struct {
		Time        time.Time       `json:"time"`
		Direction   string          `json:"direction"`
		Association standing.Number `json:"association"`
		From        netip.AddrPort  `json:"from"`
		To          netip.AddrPort  `json:"to"`
	}
	at := place{time.Now().UTC(), "received", l.number, l.remote, l.local}
	if sent {
		at = place{at.Time, "sent", l.number, l.local, l.remote}
	}
	s.capture.SCTP(at.Time, capture.X2AP, at.From, at.To, pdu)
	s.spoolPacket()
	var line []byte
	described, err := x2json.Describe(pdu)
	if err == nil {
		line, err = json.Marshal(struct {
			x2json.Described
			Captured place `json:"captured"`
		}{described, at})
	}
	if err != nil {
		line, _ = json.Marshal(struct {
			Error    string `json:"error"`
			Hex      string `json:"hex"`
			Captured place  `json:"captured"`
		}{err.Error(), hex.EncodeToString(pdu), at})
	}
	s.exchange.add(append(line, '\n'))
}
