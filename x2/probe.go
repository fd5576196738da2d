package x2

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// ProbeConfig says whom to test, and as which cell.
type ProbeConfig struct {
	Transport Transport
	Peer      netip.AddrPort
	// Local may be zero, unless Listen is set. Listen waits for the peer's host to connect.
	Local  netip.AddrPort
	Listen bool

	Cell             lte.ECGI
	PCI              lte.PCI
	TAC              lte.TAC
	Uplink, Downlink lte.EARFCN
	Bandwidth        lte.Bandwidth

	// Reset adds the check of that name, which drops a live peer's calls.
	Reset bool
	// Timeout is how long each answer may take: 2 s if zero.
	Timeout time.Duration
	// Capture, unless nil, gets a pcap of the exchange.
	Capture io.Writer
}

// Result is the outcome of a check.
type Result string

// The results.
const (
	Pass Result = "pass"
	Fail Result = "fail"
	// Unsupported is a peer that doesn't take part in a procedure, which is its right.
	Unsupported Result = "unsupported"
)

// Check is one thing that was tried.
type Check struct {
	Name   string `json:"name"`
	Result Result `json:"result"`
	Detail string `json:"detail"`
}

// Probe tests a peer. It stops after a failed association or set-up. An error means that it could not try.
func Probe(ctx context.Context, cfg ProbeConfig) ([]Check, error) {
	var admit func(netip.AddrPort) bool
	if cfg.Listen {
		admit = func(from netip.AddrPort) bool { return from.Addr() == cfg.Peer.Addr() }
	} else if !cfg.Local.IsValid() && cfg.Peer.Addr().IsLoopback() && cfg.Transport == UDP {
		cfg.Local = netip.AddrPortFrom(netip.IPv6Loopback(), 0)
		if cfg.Peer.Addr().Is4() {
			cfg.Local = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 0)
		}
	}
	s, err := open(cfg.Transport, cfg.Local, admit)
	if err != nil {
		return nil, err
	}
	defer s.close()
	c, err := associate(ctx, s, cfg)
	if err != nil {
		return []Check{{"association", Fail, err.Error()}}, ctx.Err()
	}
	defer c.close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	p := &prober{
		ctx: ctx, conn: c, timeout: cmp.Or(cfg.Timeout, 2*time.Second), pdus: make(chan []byte),
		cell: x2peer.Cell{
			ECGI: cfg.Cell, PCI: cfg.PCI, TAC: cfg.TAC,
			Uplink: cfg.Uplink, Downlink: cfg.Downlink, Bandwidth: cfg.Bandwidth,
		},
	}
	p.local, p.remote = c.addresses()
	if cfg.Capture != nil {
		p.capture = capture.NewWriter(cfg.Capture)
	}
	go p.receive()
	return p.run(cfg), errors.Join(ctx.Err(), p.capture.Err())
}

func associate(ctx context.Context, s socket, cfg ProbeConfig) (conn, error) {
	if !cfg.Listen {
		return s.dial(ctx, cfg.Peer)
	}
	accepted := make(chan dialResult, 1)
	go func() {
		c, err := s.accept()
		accepted <- dialResult{c, err}
	}()
	select {
	case result := <-accepted:
		return result.conn, result.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

type prober struct {
	ctx           context.Context
	conn          conn
	local, remote netip.AddrPort
	cell          x2peer.Cell
	timeout       time.Duration
	capture       *capture.Writer
	pdus          chan []byte
}

var (
	errSilent = errors.New("no answer")
	errGone   = errors.New("the peer ended the association")
)

func (p *prober) receive() {
	defer close(p.pdus)
	for {
		pdu, err := p.conn.read()
		if err != nil {
			return
		}
		select {
		case p.pdus <- pdu:
		case <-p.ctx.Done():
			return
		}
	}
}

func (p *prober) send(pdu *x2ap.PDU) error {
	raw, err := pdu.Encode()
	if err != nil {
		return err
	}
	p.capture.SCTP(time.Now(), capture.X2AP, p.local, p.remote, raw)
	return p.conn.write(raw)
}

// exchange sends a PDU, unless it is nil, and waits for one that is wanted or an Error Indication.
// Meanwhile it answers the peer's own requests.
func (p *prober) exchange(request *x2ap.PDU, wanted func(*x2ap.PDU) bool) (*x2ap.PDU, error) {
	if request != nil {
		if err := p.send(request); err != nil {
			return nil, err
		}
	}
	for timeout := time.After(p.timeout); ; {
		select {
		case <-timeout:
			return nil, errSilent
		case raw, open := <-p.pdus:
			if !open {
				return nil, errGone
			}
			p.capture.SCTP(time.Now(), capture.X2AP, p.remote, p.local, raw)
			pdu, err := x2ap.Decode(raw)
			if err == nil {
				err = p.answerRequest(pdu)
			}
			if err != nil || wanted(pdu) || pdu.Message() == x2ap.ErrorIndication {
				return pdu, err
			}
		}
	}
}

// answerRequest accepts a procedure that the peer has begun.
func (p *prober) answerRequest(pdu *x2ap.PDU) error {
	switch pdu.Message() {
	case x2ap.SetupRequest:
		return p.send(p.setup(x2ap.SetupResponse))
	case x2ap.ResetRequest:
		return p.send(x2ap.New(x2ap.ResetResponse))
	case x2ap.ConfigurationUpdate:
		return p.send(x2ap.New(x2ap.ConfigurationUpdateAcknowledge))
	}
	return nil
}

func (p *prober) setup(message x2ap.Message) *x2ap.PDU {
	return x2ap.New(message, p.cell.ENB(), x2ap.ServedCells{p.cell.Served()})
}
