// Package agent runs one cell's controller: its connection to the cell, its X2 links, its groups and its state on disk.
package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/netip"
	"os"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/config"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/mbms"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/x2"
)

const (
	// stopWithin bounds the wait for the cell to give the blocks back.
	stopWithin   = 3 * time.Second
	maxStateSize = 64 << 20
)

// Options is what an agent gets from its program.
type Options struct {
	// Logger is slog's default when nil.
	Logger *slog.Logger
	// Capture, unless nil, gets a pcap of the RRC and X2AP messages.
	Capture io.Writer
	// Record, unless nil, gets each channel's usage record as it begins, changes and ends. It must not block.
	Record func(Record)
	// Directory is as for SetDirectory. It must be given here for its groups' channels to come back after a crash.
	Directory Directory
}

// An Agent runs once.
type Agent struct {
	cfg     Config
	log     *slog.Logger
	capture *capture.Writer
	core    *channels.Controller
	record  func(Record)
	// groups are from the folder, and listed from SetDirectory.
	groups, listed []Group

	// work carries what other goroutines want done with the core, which belongs to Run.
	work    chan func(now time.Time)
	cell    *socket.Outbox
	x2cfg   x2.Config
	x2      *x2.Endpoint
	bearers *mbms.Manager
	// ends holds the two addresses of each neighbour's association.
	ends  map[int][2]netip.AddrPort
	notes []Note
	// unsaved is set while the state can't be written.
	unsaved bool
}

// New checks the settings, and reads the groups and any state that an earlier run left.
func New(cfg Config, opts Options) (*Agent, error) {
	a := &Agent{
		cfg: cfg.withPaths(), record: opts.Record, log: cmp.Or(opts.Logger, slog.Default()),
		work: make(chan func(time.Time), 256), ends: map[int][2]netip.AddrPort{},
	}
	var err error
	if a.x2cfg, err = cfg.validate(nil); err != nil {
		return nil, err
	}
	if a.groups, err = LoadGroups(cfg.Groups); err != nil {
		return nil, err
	}
	saved, err := loadState(a.cfg.State)
	if err != nil {
		return nil, err
	}
	l := cfg.Lending
	random := keys.NewRand()
	policy, err := scheduler.NewPolicy(cmp.Or(l.Policy, scheduler.DefaultPolicy), random.Uint64())
	if err != nil {
		return nil, err
	}
	a.listed = groupsOf(opts.Directory)
	core := channels.Config{
		Name: cfg.Name, Directory: a.directory(), Policy: policy, MaxShare: l.MaxShare, Guaranteed: l.GuaranteedLoad,
		Allowed: l.AllowedPRBs.Set(), Timing: l.Timing, Guard: l.Guard, Eager: l.Extension == Eager,
		MemberTimeout: l.MemberTimeout, MaxDuration: l.MaxDuration, Rand: random,
	}
	for _, n := range cfg.X2.Neighbours {
		core.Neighbours = append(core.Neighbours, channels.Neighbour{Name: n.Name, ENB: n.ENB, FrameOffset: n.FrameOffset})
	}
	a.core = channels.New(core, saved)
	if opts.Capture != nil {
		a.capture = capture.NewWriter(opts.Capture)
	}
	return a, nil
}

func loadState(path string) (*channels.State, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	data, err := config.ReadFile(path, maxStateSize)
	if err != nil {
		return nil, err
	}
	state, err := channels.ParseState(data)
	if err != nil {
		return nil, &config.Error{File: path, Cause: fmt.Sprintf("%v; move the file away to start with no channels", err)}
	}
	return state, nil
}

// Run serves until the context ends, and then releases the cell's channels.
func (a *Agent) Run(ctx context.Context) error {
	// The status socket also keeps a second agent from taking the same state.
	listener, err := socket.ListenPrivate(a.cfg.Status)
	if err != nil {
		return err
	}
	defer listener.Close()
	var x2Events <-chan x2.Event
	if len(a.x2cfg.Neighbours) > 0 {
		if a.x2, err = x2.Open(a.x2cfg); err != nil {
			return err
		}
		defer a.x2.Close()
		x2Events = a.x2.Events()
	}
	var plans <-chan []byte
	if a.cfg.MBMS != nil {
		if a.bearers, err = mbms.Open(*a.cfg.MBMS); err != nil {
			return err
		}
		defer a.bearers.Close()
		plans = a.bearers.ToCell()
	}
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer a.dropCell()
	defer stop()
	go a.serveStatus(running, listener)
	go a.keepCell(running)
	go a.watchGroups(running, a.groups)
	a.log.Info("started", "agent", a.cfg.Name, "groups", len(a.groups)+len(a.listed), "neighbours", len(a.x2cfg.Neighbours))
	if len(a.groups)+len(a.listed) == 0 {
		a.log.Warn("there are no groups yet; make one with 'talkaround group create'", "folder", a.cfg.Groups)
	}

	timer := time.NewTimer(0)
	stopping := ctx.Done()
	var giveUp <-chan time.Time
	for !a.core.Stopped() {
		select {
		case <-stopping:
			a.core.Stop(time.Now())
			stopping = nil
			giveUp = time.After(stopWithin)
		case <-giveUp:
			return a.capture.Err()
		case do := <-a.work:
			do(time.Now())
		case event := <-x2Events:
			a.fromX2(event)
		case plan := <-plans:
			if a.cell != nil { // Otherwise the next welcome brings it again.
				a.cell.Send(plan)
			}
		case <-timer.C:
			a.core.Advance(time.Now())
		}
		if err := a.act(a.core.Drain()); err != nil {
			return err
		}
		socket.Arm(timer, a.core.Deadline())
	}
	return a.capture.Err()
}

// do hands work to Run. It is false once the agent has stopped.
func (a *Agent) do(ctx context.Context, work func(now time.Time)) bool {
	select {
	case a.work <- work:
		return true
	case <-ctx.Done():
		return false
	}
}

func (a *Agent) act(out channels.Output) error {
	if out.State != nil {
		a.save(out.State)
	}
	for _, message := range out.ToCell {
		a.toCell(message)
	}
	for _, pdu := range out.ToX2 {
		a.capture.SCTP(time.Now(), capture.X2AP, a.ends[pdu.Neighbour][0], a.ends[pdu.Neighbour][1], pdu.PDU)
		a.x2.Send(pdu.Neighbour, pdu.PDU)
	}
	for _, note := range out.Notes {
		a.note(note)
	}
	for i := 0; a.record != nil && i < len(out.Uses); i++ {
		a.record(out.Uses[i].Record())
	}
	return out.Fatal
}

// save lets channels go on when the disk is full. They would only be lost in a crash.
func (a *Agent) save(state *channels.State) {
	data, err := state.Marshal()
	if err == nil {
		err = files.Replace(a.cfg.State, data)
	}
	if err != nil && !a.unsaved {
		a.note(Note{At: time.Now(), Warning: true, Text: fmt.Sprintf("channels would not survive a crash: %v", err)})
	}
	a.unsaved = err != nil
}

func (a *Agent) fromX2(event x2.Event) {
	switch now := time.Now(); event.Kind {
	case x2.Up:
		a.ends[event.Neighbour] = [2]netip.AddrPort{event.Local, event.Remote}
		a.core.X2Up(now, event.Neighbour, event.Dialled)
	case x2.Down:
		a.core.X2Down(now, event.Neighbour)
	case x2.Received:
		a.capture.SCTP(now, capture.X2AP, event.Remote, event.Local, event.PDU)
		a.core.FromX2(now, event.Neighbour, event.PDU)
	case x2.Unreachable:
		a.log.Info("waiting for a neighbour", "neighbour", a.cfg.X2.Neighbours[event.Neighbour].Name, "error", event.Err)
	}
}
