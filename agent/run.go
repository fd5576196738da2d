package agent

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/claim"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/mbms"
	"github.com/talkaround-lte/talkaround/x2"
)

// stopWithin bounds the wait for the cell to give the blocks back.
const stopWithin = 3 * time.Second

// Run opens the sockets, and serves until the context ends or Close is called. It then releases the cell's channels,
// closes the sockets and returns nil. It returns ErrClosed if the agent was closed before it began.
// If another agent has the cell or the state file, the error names that agent.
func (a *Agent) Run(ctx context.Context) error { return a.life.Run(ctx, a.run) }

func (a *Agent) run(ctx context.Context) error {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	state, errState := claim.State(a.cfg.State, claim.Name("agent", a.cfg.Name), a.log)
	defer state.Release()
	listener, err := socket.ListenPrivate(a.cfg.Status)
	if err == nil {
		defer listener.Close()
	}
	if err := errors.Join(errState, err); err != nil {
		return err
	}
	if len(a.x2cfg.Neighbours) > 0 {
		if a.x2, err = x2.Open(a.x2cfg); err != nil {
			return err
		}
		defer a.x2.Close()
	}
	if a.cfg.MBMS != nil {
		if a.bearers, err = mbms.Open(*a.cfg.MBMS); err != nil {
			return err
		}
		defer a.bearers.Close()
	}
	defer a.life.MarkClosed()

	// The tasks outlive ctx, because releasing the channels needs the cell.
	running, stopTasks := context.WithCancel(context.WithoutCancel(ctx))
	defer stopTasks()
	defer a.dropCell()
	tasks.Go(func() { a.serveStatus(running, listener) })
	tasks.Go(func() { a.keepCell(running) })
	tasks.Go(func() { a.watchFolder(running) })
	if a.program != nil {
		tasks.Go(func() { a.program.Run(running) })
	}

	groups := len(a.filed) + len(a.listed)
	a.log.Info("started", "agent", a.cfg.Name, "groups", groups, "neighbours", len(a.x2cfg.Neighbours))
	if groups == 0 {
		a.log.Warn("there are no groups yet; make one with 'talkaround group create'", "folder", a.cfg.Groups)
	}
	if err := a.drive(ctx); err != nil {
		return err
	}
	return a.capture.Err()
}

// drive gives the core its inputs and carries out its outputs, until it has stopped.
func (a *Agent) drive(ctx context.Context) error {
	var x2Events <-chan x2.Event
	if a.x2 != nil {
		x2Events = a.x2.Events()
	}
	var plans <-chan []byte
	if a.bearers != nil {
		plans = a.bearers.ToCell()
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
			return nil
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
		if err := cmp.Or(a.act(a.core.Drain()), a.fatal); err != nil {
			return err
		}
		socket.Arm(timer, a.core.Deadline())
	}
	return nil
}

func (a *Agent) act(out channels.Output) error {
	if out.State != nil {
		a.save(out.State)
	}
	for _, message := range out.ToCell {
		a.toCell(message)
	}
	for _, pdu := range out.ToX2 {
		link := a.associations[pdu.Neighbour]
		a.capture.SCTP(time.Now(), capture.X2AP, link.local, link.remote, pdu.PDU)
		a.x2.Send(pdu.Neighbour, pdu.PDU)
	}
	for _, note := range out.Notes {
		a.note(note)
	}
	if a.record != nil {
		for _, use := range out.Uses {
			a.record(use.Record())
		}
	}
	return out.Fatal
}

func (a *Agent) fromX2(event x2.Event) {
	switch now := time.Now(); event.Kind {
	case x2.Up:
		a.associations[event.Neighbour] = association{local: event.Local, remote: event.Remote}
		a.core.X2Up(now, event.Neighbour, event.Dialled)
	case x2.Down:
		a.core.X2Down(now, event.Neighbour)
	case x2.Received:
		a.capture.SCTP(now, capture.X2AP, event.Remote, event.Local, event.PDU)
		a.core.FromX2(now, event.Neighbour, event.PDU)
	case x2.TurnedAway:
		a.core.X2TurnedAway(now, event.Neighbour, event.Remote.String(), event.Err.Error())
	case x2.Unreachable:
		name := a.cfg.X2.Neighbours[event.Neighbour].Name
		a.log.Info("waiting for a neighbour", "neighbour", name, "error", event.Err)
	}
}
