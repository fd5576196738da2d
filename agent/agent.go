// Package agent runs one cell's controller: its connection to the cell, its X2 links, its groups and its state on disk.
//
// A program takes a Config from DefaultConfig or LoadConfig, makes an Agent with New, and calls Run. Groups come from
// a folder of files, and from a directory.Directory.
package agent

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/directory"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/claim"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
	"github.com/talkaround-lte/talkaround/mbms"
	"github.com/talkaround-lte/talkaround/x2"
)

// workQueue is how many inputs may wait for Run before their senders do.
const workQueue = 256

// ErrClosed says that the agent was closed, or has finished its run.
var ErrClosed = lifecycle.ErrClosed

// ErrRunning is what a second Run returns while the first goes on.
var ErrRunning = lifecycle.ErrRunning

// Options is what an agent gets from its program. The zero value will do.
type Options struct {
	// Logger is slog's default when nil.
	Logger *slog.Logger
	// Capture, unless nil, gets a pcap of the RRC and X2AP messages.
	Capture io.Writer
	// Record, unless nil, gets each channel's usage record as it begins, changes and ends.
	// It must not block, or call the agent.
	Record func(Record)
	// Directory is as for UpdateDirectory, except that an invalid group is logged.
	// It must be given here for its groups' channels to come back after a crash.
	Directory directory.Directory
	// PolicyCommand, unless empty, is a program and its arguments, from which the cell takes its decisions. Whenever it
	// fails, the policy of the Config decides until it has been started again.
	PolicyCommand []string
}

// An Agent runs once. Its methods are safe for concurrent use.
type Agent struct {
	cfg     Config
	x2cfg   x2.Config
	log     *slog.Logger
	capture *capture.Writer
	record  func(Record)
	life    *lifecycle.Life
	latest  latestDirectory
	// work carries what other goroutines want done with the fields below, which belong to Run.
	work chan func(now time.Time)

	core *channels.Controller
	// program is nil without a policy command.
	program *policycmd.Live
	// filed holds the groups from the folder, and listed those from the directory.
	filed, listed []Group
	// cell is nil while the cell is not connected.
	cell *socket.Outbox
	// x2 is nil without neighbours.
	x2 *x2.Endpoint
	// associations holds the addresses of the link to each neighbour, for the capture.
	associations map[int]association
	// bearers is nil without an mbms section.
	bearers *mbms.Manager
	notes   []Note
	// fatal, once set, ends Run.
	fatal error
	// unsaved is set while the state can't be written.
	unsaved bool
}

type association struct{ local, remote netip.AddrPort }

// New checks the settings, and reads the groups and any state that an earlier run left. It opens no socket.
func New(cfg Config, opts Options) (*Agent, error) {
	a := &Agent{
		cfg:          cfg.withPaths(),
		log:          cmp.Or(opts.Logger, slog.Default()),
		record:       opts.Record,
		life:         lifecycle.New(),
		work:         make(chan func(time.Time), workQueue),
		associations: map[int]association{},
	}
	var err error
	if a.x2cfg, err = cfg.validate(nil); err != nil {
		return nil, err
	}
	if cfg.Cell == "" { // A file may leave it empty for its program to fill in, so validate allows that.
		a.log.Warn("cell is empty, so the agent will reach no cell: give it the path of the cell's control socket")
	}
	if a.filed, err = LoadGroups(cfg.Groups); err != nil {
		return nil, err
	}
	saved, err := loadState(a.cfg.State)
	if err != nil {
		return nil, err
	}
	a.warnOfNoShare()
	a.listed, err = directGroups(opts.Directory, nil)
	a.latest.groups = a.listed
	a.warnOfInvalidGroups(err)
	settings, err := a.coreConfig()
	if err != nil {
		return nil, err
	}
	if err := a.usePolicyCommand(opts.PolicyCommand, &settings); err != nil {
		return nil, err
	}
	a.core = channels.New(settings, saved)
	if opts.Capture != nil {
		a.capture = capture.NewWriter(opts.Capture)
	}
	return a, nil
}

func (a *Agent) warnOfNoShare() {
	if a.cfg.Lending.MaxShare == 0 {
		a.log.Warn("max_share is 0, so every request for a channel will be refused")
	}
}

func (a *Agent) coreConfig() (channels.Config, error) {
	settings, err := a.cfg.Lending.builtIn().forCore().Config(keys.NewRand())
	settings.Name = a.cfg.Name
	settings.Agent = claim.Name("agent", a.cfg.Name)
	settings.Start = time.Now()
	settings.Directory = a.mergeGroups()
	for _, n := range a.cfg.X2.Neighbours {
		neighbour := channels.Neighbour{
			Name: n.Name, ENB: n.ENB, FrameOffset: n.FrameOffset, Sending: x2peer.Sending(n.Send),
		}
		settings.Neighbours = append(settings.Neighbours, neighbour)
	}
	return settings, err
}

// Close stops the agent as the end of Run's context does, and waits until the channels are released and the sockets
// are free. It may be called before, during and after Run, and more than once. It returns nil: Run reports any failure.
func (a *Agent) Close() error {
	a.life.Close()
	return nil
}

// do hands work to Run from one of the agent's own goroutines. It is false once their context has ended.
func (a *Agent) do(ctx context.Context, work func(now time.Time)) bool {
	select {
	case a.work <- work:
		return true
	case <-ctx.Done():
		return false
	}
}

// submit is do for a caller from outside, whose context may outlast the agent.
func (a *Agent) submit(ctx context.Context, work func(now time.Time)) error {
	if a.life.IsClosed() {
		return ErrClosed
	}
	select {
	case a.work <- work:
		return nil
	case <-a.life.Closed():
		return ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// ask has Run do some work, and waits for the result.
func ask[T any](ctx context.Context, a *Agent, work func(now time.Time) T) (none T, _ error) {
	answer := make(chan T, 1)
	if err := a.submit(ctx, func(now time.Time) { answer <- work(now) }); err != nil {
		return none, err
	}
	select {
	case result := <-answer:
		return result, nil
	case <-a.life.Closed():
		return none, ErrClosed
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
