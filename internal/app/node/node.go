// Package node joins a running agent or server to the database: the directory comes in, and usage records go out.
// No fault of the disk or the database holds up a call.
package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
)

const (
	// writeBatch is the most records that go to the journal in one transaction.
	writeBatch = 1024
	retryEvery = 250 * time.Millisecond
	// finishWithin bounds the last attempt to store records when the node stops.
	finishWithin = 3 * time.Second
	// nearlyFullPercent is the share of the journal's room from which the operator is warned.
	nearlyFullPercent = 80
)

// A Node is safe for concurrent use.
type Node struct {
	name    string
	central *store.Store
	journal *store.Journal
	log     *slog.Logger
	// Written, unless nil, is told of records once they are on the disk.
	Written func([]model.Record)

	// These are the figures of Health.
	waiting, lost, revisions atomic.Uint64
	// queued tells Run that there are records to write.
	queued chan struct{}

	mu    sync.Mutex
	queue queue
	// problems holds the full text of each present problem, by its heading.
	problems map[string]string
}

// New returns a node that does nothing until Run.
func New(name string, central *store.Store, journal *store.Journal, log *slog.Logger) *Node {
	journal.Log = log
	return &Node{
		name:     name,
		central:  central,
		journal:  journal,
		log:      log,
		queued:   make(chan struct{}, 1),
		queue:    queue{places: map[string]int{}},
		problems: map[string]string{},
	}
}

// Record queues a usage record for the journal. It never blocks.
func (n *Node) Record(r model.Record) {
	n.mu.Lock()
	defer n.mu.Unlock()
	r.Node = n.name
	if !n.queue.add(r) {
		n.lost.Add(1)
		return
	}
	select {
	case n.queued <- struct{}{}:
	default:
	}
}

// Health is how the node's storage stands.
type Health struct {
	Problems []string
	// Waiting counts the journal's entries, and Lost those for which there was no room anywhere.
	Waiting, Lost uint64
	// SetAside counts the journal's entries that could not be read or stored, and that still wait for the operator.
	SetAside uint64
	// Revisions grows each time that the node sees a change to the directory or the tokens.
	Revisions uint64
}

// Health returns the present problems and figures.
func (n *Node) Health() Health {
	n.mu.Lock()
	defer n.mu.Unlock()
	return Health{
		Problems:  slices.Sorted(maps.Values(n.problems)),
		Waiting:   n.waiting.Load(),
		Lost:      n.lost.Load(),
		SetAside:  n.journal.SetAside(),
		Revisions: n.revisions.Load(),
	}
}

// report sets a problem, or clears it if err is nil. It logs only its beginning and its end.
func (n *Node) report(what string, err error) {
	n.mu.Lock()
	_, known := n.problems[what]
	delete(n.problems, what)
	if err != nil {
		n.problems[what] = fmt.Sprintf("%s: %v", what, err)
	}
	n.mu.Unlock()
	if err != nil && !known {
		n.log.Warn(what, "error", err)
	} else if err == nil && known {
		n.log.Info("no longer so: " + what)
	}
}

// Run works until the context ends, and then stores what it still can.
//
// apply gets the directory after each change. If its error wraps a *model.DirectoryError, that stands as a problem
// until the next change. After any other error it is called again.
func (n *Node) Run(ctx context.Context, apply func(model.Directory) error) {
	if count := n.journal.SetAside(); count > 0 {
		const earlier = "some entries of the journal were set aside earlier"
		n.log.Warn(earlier, "entries", count, "file", n.journal.AsidePath())
	}
	var tasks sync.WaitGroup
	tasks.Go(func() { n.watch(ctx, apply) })
	tasks.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(retryEvery) {
			n.forward(ctx)
		}
	})
	for ctx.Err() == nil {
		if !n.write() {
			time.Sleep(retryEvery)
			continue
		}
		select {
		case <-n.queued:
		case <-ctx.Done():
		}
	}
	n.write()
	tasks.Wait()
	n.finish()
}

func (n *Node) watch(ctx context.Context, apply func(model.Directory) error) {
	changed := func(d model.Directory) error {
		n.revisions.Add(1)
		err := apply(d)
		if _, invalid := errors.AsType[*model.DirectoryError](err); err != nil && !invalid {
			return err
		}
		n.report("the directory is not fully in use", err)
		return nil
	}
	n.central.Watch(ctx, changed, func(err error) { n.report("the directory can't be read", err) })
}

// finish gives the central store what the journal could not take, and says what is left or lost.
func (n *Node) finish() {
	ctx, cancel := context.WithTimeout(context.Background(), finishWithin)
	defer cancel()
	n.mu.Lock()
	left := n.queue.lend(queueRoom)
	n.mu.Unlock()
	lost := n.lost.Load()
	if err := n.journal.Forward(ctx, n.central); err != nil {
		n.log.Warn("usage records stay in the journal until this node runs again", "error", err)
	}
	if len(left) > 0 && n.central.Put(ctx, left) != nil {
		lost += uint64(len(left))
	}
	if lost > 0 {
		n.log.Error("usage records were lost for want of room", "entries", lost)
	}
}

// write empties the queue into the journal, and reports whether it could.
func (n *Node) write() bool {
	for {
		n.mu.Lock()
		batch := n.queue.lend(writeBatch)
		n.mu.Unlock()
		if len(batch) == 0 {
			return true
		}
		batch, err := n.journal.Write(context.Background(), batch)
		n.report("usage records can't be written", err)
		if err != nil {
			batch = nil
		} else if n.Written != nil {
			n.Written(batch)
		}
		n.mu.Lock()
		n.queue.remove(len(batch))
		n.mu.Unlock()
		if err != nil {
			return false
		}
	}
}

// forward moves records from the journal to the central store.
func (n *Node) forward(ctx context.Context) {
	err := n.journal.Forward(ctx, n.central)
	if ctx.Err() != nil {
		return
	}
	n.report("usage records can't be forwarded", err)
	waiting, _ := n.journal.Waiting(ctx) // Forward has met the same error.
	n.waiting.Store(uint64(waiting))
	var nearlyFull error
	if waiting >= n.journal.Room*nearlyFullPercent/100 {
		nearlyFull = fmt.Errorf("%d of %d entries", waiting, n.journal.Room)
	}
	n.report("the journal is nearly full", nearlyFull)
}
