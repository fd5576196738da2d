package headclient

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/timekeeper"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// OffNetwork is the carrier of every preconfigured channel.
var OffNetwork = sidelink.Carrier{PRBs: head.PreconfiguredPRBs, Rate: head.PreconfiguredRate}

// A Line carries a head's messages. Conn is one.
type Line interface {
	Read() (head.Message, error)
	Send(head.Message) error
}

// Aligned is a head as a handset wants it. On a preconfigured carrier its subframes and frequency are those that the
// handset's group keeps, wherever they lie on the head's own clock. On the uplink they are the head's.
//
// Its count never goes back. It stands still while the timekeeper searches, and for up to a period when the group's
// subframes move, so nothing that the handset has filled is lost. It catches up when the handset returns to a cell.
// Time that passes while the handset's program is held up is skipped, as on any head.
//
// It may be read from one goroutine, and used otherwise from any.
type Aligned struct {
	line Line
	lead lte.Subframe
	// finder and ready, which holds what Read has still to return, belong to the goroutine that reads.
	finder *sidelink.SyncFinder
	ready  []head.Message

	// mu guards the rest.
	mu     sync.Mutex
	random *rand.Rand
	// headsTick is the head's last, and latest is the last subframe that the handset was given a tick for.
	headsTick head.Tick
	latest    lte.Subframe
	// tune and filled are as the handset gave them, and toldTune and toldFilled as the head got them.
	tune, toldTune     head.Tune
	filled, toldFilled lte.Subframe
	// sealed is the last subframe that can get no more samples.
	sealed lte.Subframe
	// dropped counts subframes that were given up on leaving a carrier.
	dropped uint32

	// keeper is nil on the uplink.
	keeper    *timekeeper.Keeper
	searching bool
	grid      grid
	outward   outward
	inward    inward
}

// Align takes over a line whose handset fills subframes so far ahead.
func Align(line Line, lead lte.Subframe, random *rand.Rand) (*Aligned, error) {
	finder, err := sidelink.NewSyncFinder(OffNetwork)
	if err != nil {
		return nil, err
	}
	a := &Aligned{line: line, lead: lead, random: random, finder: finder}
	a.outward.encoder, err = sidelink.NewSyncEncoder(OffNetwork)
	return a, err
}

// Standing is false on the uplink, and while the search lasts.
func (a *Aligned) Standing() (timekeeper.Standing, bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.keeper == nil || a.searching {
		return timekeeper.Standing{}, false
	}
	return a.keeper.Standing, true
}

// Send takes a Tune, a Transmit or a Filled.
func (a *Aligned) Send(message head.Message) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch m := message.(type) {
	case head.Tune:
		if err := a.retune(m); err != nil {
			return err
		}
	case head.Transmit:
		a.sealed = max(a.sealed, m.Subframe)
		if a.keeper == nil {
			return a.line.Send(m)
		}
		a.outward.queue(m)
	case head.Filled:
		a.filled = m.Subframe
		a.sealed = max(a.sealed, m.Subframe)
	}
	return a.serveHead()
}

// Seal says that no Transmit will come for a subframe or an earlier one. Unlike Filled, it doesn't let the air move on.
func (a *Aligned) Seal(s lte.Subframe) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.sealed = max(a.sealed, s)
	return a.serveHead()
}

// Read returns the next message, whose samples are valid until the next call.
func (a *Aligned) Read() (head.Message, error) {
	for len(a.ready) == 0 {
		message, err := a.line.Read()
		if err != nil {
			return nil, err
		}
		switch m := message.(type) {
		case head.Tick:
			return a.tick(m)
		case head.Received:
			if err := a.receive(m); err != nil {
				return nil, err
			}
		}
	}
	next := a.ready[0]
	a.ready = a.ready[1:]
	return next, nil
}

func (a *Aligned) now() time.Duration { return a.headsTick.Subframe.Duration() }

func (a *Aligned) tick(tick head.Tick) (head.Tick, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	lost := a.keeper != nil && losesTiming(a.headsTick, tick)
	a.headsTick = tick
	a.followKeeper()
	if !a.searching {
		a.latest = max(a.latest, a.grid.firstFrom(headsStart(tick.Subframe+1))-1)
	}
	if lost {
		if err := a.searchAgain(); err != nil {
			return tick, err
		}
	}
	// The TTI keeps the count's phase, but not its lag, which would make a fresh page of the SIB seem 10.24 s old.
	tick.TTI = (lte.Subframe(tick.TTI) + (a.latest-tick.Subframe)%lte.Period).TTI()
	tick.Subframe = a.latest
	tick.Barred += a.dropped
	return tick, a.serveHead()
}

// losesTiming reports whether the group's subframes may have moved on the head's clock from one tick to the next.
// A head that finds or loses a cell changes its timing too, but that moves nothing on a preconfigured carrier.
func losesTiming(last, next head.Tick) bool {
	jumped := next.Timing != last.Timing && !last.InCell && !next.InCell
	return jumped || !timekeeper.Outlasts((next.Subframe - last.Subframe).Duration())
}

// searchAgain lets the head count the subframes whose time has passed. The rest wait for the search.
func (a *Aligned) searchAgain() error {
	err := a.serveHead()
	a.outward.laid = max(a.outward.laid, a.latest-1)
	a.inward.stream = nil
	a.keeper = timekeeper.New(a.now(), a.random)
	a.searching = true
	return err
}

// retune starts a search on each new preconfigured carrier, since its group has a timing of its own.
func (a *Aligned) retune(tune head.Tune) error {
	if tune.Carrier != a.tune.Carrier {
		if err := a.leaveCarrier(); err != nil {
			return err
		}
		a.inward.begin(a.headsTick.Subframe + 1)
		a.keeper = nil
		a.searching = tune.Carrier != head.Uplink
		if a.searching {
			a.keeper = timekeeper.New(a.now(), a.random)
			a.outward.begin(max(a.sealed, a.latest))
		} else {
			a.grid = grid{}
		}
	}
	a.tune = tune
	return nil
}

// followKeeper moves the grid to the cluster's subframes.
func (a *Aligned) followKeeper() {
	if a.keeper == nil || a.keeper.Searching(a.now()) {
		return
	}
	next := a.outward.laid + 1
	earliest := a.grid.start(next)
	if a.searching {
		earliest = max(earliest, headsStart(a.headsTick.Subframe+a.lead+1))
		a.searching = false
	}
	a.grid = gridFor(a.keeper.Standing, next, earliest)
}

// serveHead tells the head whatever has changed.
func (a *Aligned) serveHead() error {
	if a.keeper == nil {
		return a.tell(a.tune, min(a.filled, a.headsTick.Subframe+head.MaxAhead), nil)
	}
	reach := a.headsTick.Subframe + a.lead
	tune := head.Tune{Timing: a.tune.Timing, Carrier: a.tune.Carrier, Listen: lte.AllSubframes}
	if a.searching {
		return a.tell(tune, reach, nil)
	}
	// The handset has checked each of its own subframes against its tune, so the head is left to hold the end.
	until := a.outward.lastQueued + 1
	if a.tune.Send != 0 {
		until = max(until, a.tune.Until)
	}
	tune.Send = lte.AllSubframes
	tune.Until = headsSubframe(max(a.grid.start(until), a.outward.busyUntil)) + 1
	whole := a.layOut(reach)
	return a.tell(tune, min(whole, headsSubframe(a.grid.start(a.filled+1))-1), a.outward.take(whole))
}

func (a *Aligned) tell(tune head.Tune, filled lte.Subframe, transmits []head.Transmit) error {
	var messages []head.Message
	if tune != a.toldTune {
		a.toldTune = tune
		messages = append(messages, tune)
	}
	for _, transmit := range transmits {
		messages = append(messages, transmit)
	}
	if filled > a.toldFilled {
		a.toldFilled = filled
		messages = append(messages, head.Filled{Subframe: filled})
	}
	for _, m := range messages {
		if err := a.line.Send(m); err != nil {
			return err
		}
	}
	return nil
}
