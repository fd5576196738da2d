package x2

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/core/x2probe"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/lte"
)

// ProbeConfig says whom to test, and as which cell.
type ProbeConfig struct {
	Transport Transport
	Peer      netip.AddrPort
	// Local may be zero, unless Listen is set. Listen waits for the peer's host to connect. With no port, kernel SCTP
	// dials from 36422 if nothing on this host has that one.
	Local  netip.AddrPort
	Listen bool

	Cell             lte.ECGI
	PCI              lte.PCI
	TAC              lte.TAC
	Uplink, Downlink lte.EARFCN
	Bandwidth        lte.Bandwidth

	// Plan is what to check. If it is nil, the default checks are run.
	Plan *ProbePlan
	// Reset adds the check of that name to the default ones. It drops a live peer's calls.
	Reset bool
	// Timeout is how long each answer may take, unless the plan says: 2 s if zero.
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
	// NotTried is a check that came after the end of the association, or that lacked a value from an earlier one.
	NotTried Result = "not tried"
)

// Check is one thing that was tried.
type Check struct {
	Name   string `json:"name"`
	Result Result `json:"result"`
	Detail string `json:"detail"`
}

// A ProbePlan is a list of checks, each of things to send and to expect. docs/x2-probe.md has the format.
type ProbePlan struct{ plan x2plan.Plan }

// ReadProbePlan reads a plan's YAML. An error gives name as the file's name, with the line and the field at fault.
// If only names any checks, the plan has just those, and the ones that they depend on.
func ReadProbePlan(name string, text []byte, only ...string) (*ProbePlan, error) {
	plan, err := x2plan.Read(name, text)
	if err == nil && len(only) > 0 {
		plan, err = plan.Only(only...)
	}
	if err != nil {
		return nil, err
	}
	return &ProbePlan{plan}, nil
}

func (cfg ProbeConfig) plan() (x2plan.Plan, error) {
	switch {
	case cfg.Plan == nil:
		return x2plan.Read("the built-in plan", x2plan.Builtin(x2plan.AnswerAll, x2plan.Usual(false, cfg.Reset)...))
	case cfg.Reset:
		return x2plan.Plan{}, errors.New("a plan says for itself whether to send Reset")
	}
	return cfg.Plan.plan, nil
}

// Probe tests a peer. It stops after a failed association or set-up. An error means that it could not try.
func Probe(ctx context.Context, cfg ProbeConfig) ([]Check, error) {
	plan, err := cfg.plan()
	if err != nil {
		return nil, err
	}
	s, err := cfg.open()
	if err != nil {
		return nil, err
	}
	defer s.close()
	c, err := associate(ctx, s, cfg)
	if err != nil {
		return []Check{{x2plan.Association, Fail, err.Error()}}, ctx.Err()
	}
	defer c.close()
	run := x2probe.Start(time.Now(), x2probe.Config{
		Plan: plan,
		Cell: x2peer.Cell{
			ECGI: cfg.Cell, PCI: cfg.PCI, TAC: cfg.TAC,
			Uplink: cfg.Uplink, Downlink: cfg.Downlink, Bandwidth: cfg.Bandwidth,
		},
		Listening: cfg.Listen,
		Timeout:   cmp.Or(cfg.Timeout, 2*time.Second),
	})
	p := &prober{conn: c, run: run, ended: make(chan struct{})}
	p.local, p.remote = c.addresses()
	checks := []Check{{x2plan.Association, Pass, fmt.Sprintf("%s, from %s to %s", cfg.Transport, p.local, p.remote)}}
	if cfg.Capture != nil {
		p.capture = capture.NewWriter(cfg.Capture)
	}
	p.drive(ctx)
	for _, report := range run.Reports() {
		checks = append(checks, Check{report.Name, Result(report.Result), report.Detail})
	}
	return checks, errors.Join(ctx.Err(), p.capture.Err())
}

func (cfg ProbeConfig) open() (socket, error) {
	if !cfg.Listen {
		return openToDial(cfg.Transport, cfg.Local, cfg.Peer)
	}
	return open(cfg.Transport, cfg.Local, func(from netip.AddrPort) bool { return from.Addr() == cfg.Peer.Addr() })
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

// A prober moves the bytes of one run.
type prober struct {
	conn          conn
	run           *x2probe.Run
	local, remote netip.AddrPort
	capture       *capture.Writer
	// ended is closed when the association has, and all its PDUs have been taken.
	ended chan struct{}
}

func (p *prober) drive(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	pdus := make(chan []byte)
	go p.receive(ctx, pdus)
	for p.flush(); !p.run.Done(); p.flush() {
		select {
		case <-ctx.Done():
			return
		case <-p.ended:
			p.run.Lost()
		case pdu := <-pdus:
			p.capture.SCTP(time.Now(), capture.X2AP, p.remote, p.local, pdu)
			p.run.Receive(time.Now(), pdu)
			p.run.Advance(time.Now())
		case <-time.After(time.Until(p.run.Deadline())):
			if p.peerLives(ctx) {
				p.run.Advance(time.Now())
			}
		}
	}
}

// peerLives tells a peer that doesn't answer from one that has died without a word, which SCTP takes longer to notice
// than a step usually waits. It is false if the association or the context ends first.
func (p *prober) peerLives(ctx context.Context) bool {
	before := p.conn.heard()
	p.conn.ping()
	for giveUp := time.After(2 * deadAfter); p.conn.heard() == before; {
		select {
		case <-ctx.Done():
			return false
		case <-p.ended:
			return false
		case <-giveUp: // SCTP still holds it to be alive.
			return true
		case <-time.After(time.Millisecond):
		}
	}
	return true
}

func (p *prober) receive(ctx context.Context, pdus chan<- []byte) {
	defer close(p.ended)
	for {
		pdu, err := p.conn.read()
		if err != nil {
			return
		}
		select {
		case pdus <- pdu:
		case <-ctx.Done():
			return
		}
	}
}

func (p *prober) flush() {
	for _, send := range p.run.Drain() {
		p.capture.SCTP(time.Now(), capture.X2AP, p.local, p.remote, send.PDU)
		if writeOnItsStream(p.conn, send.PDU) != nil {
			p.run.Unsent(send)
			return
		}
	}
}
