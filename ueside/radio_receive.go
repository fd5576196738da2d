package ueside

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

// captureRoom is how many subframes may wait for the decoder.
const captureRoom = 256

// capture is a subframe that waits to be decoded.
type capture struct {
	signal   *signal
	subframe lte.Subframe
	at       time.Time
	samples  []complex64
}

// queueCapture copies a subframe for the decoder. It never waits, since the head's ticks come behind its samples.
func (r *Radio) queueCapture(m head.Received) {
	r.mu.Lock()
	defer r.mu.Unlock()
	c := capture{signal: r.tuner.signalIn(m.Subframe), subframe: m.Subframe, at: r.clock.timeOf(m.Subframe)}
	if c.signal == nil {
		return
	}
	select {
	case c.samples = <-r.spare:
	default:
	}
	c.samples = append(c.samples[:0], m.Samples...)
	select {
	case r.captures <- c:
	default:
		r.counters.Missed++
	}
}

// Receive implements Link.
func (r *Radio) Receive() (Block, error) {
	for {
		select {
		case <-r.done:
			return Block{}, r.failure
		case block := <-r.fromIP:
			return block, nil
		case c := <-r.captures:
			if block, heard := r.decode(c); heard {
				return block, nil
			}
		}
	}
}

// decode reports whether a subframe held a block or a collision.
func (r *Radio) decode(c capture) (Block, bool) {
	s := c.signal
	number := s.number(c.subframe)
	reception, err := s.decoder.Search(c.samples, (number+r.senderAhead)%lte.SubframesPerFrame)
	select {
	case r.spare <- c.samples:
	default:
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	r.tellFilled()
	block := Block{At: c.at}
	switch {
	case err != nil:
		r.counters.Missed++
		return block, false
	case reception.Block != nil:
		r.counters.Decoded++
		r.senderAhead = (reception.Subframe - number + lte.SubframesPerFrame) % lte.SubframesPerFrame
		block.Data = slices.Clone(reception.Block)
		block.Margin = reception.Margin
	case reception.Collision:
		r.counters.Collisions++
	default:
		return block, false
	}
	block.Slot = s.slot(c.subframe)
	if t := r.tuner.tuning; t != nil && t.Channel.Shape != s.channel.Shape {
		// The handset has moved on to other blocks, so this one is given a slot of the same purpose among them.
		lane, _ := direct.LaneOf(&s.channel.Shape, block.Slot)
		slot, found := lane.In(&t.Channel.Shape).Next(0)
		block.Slot = int(slot)
		return block, found
	}
	return block, true
}

// lossReports tells the user of lost subframes, at most once a second.
type lossReports struct {
	// told holds the counts at the last notice.
	told   RadioCounters
	nextAt time.Time
}

func (l *lossReports) notify(tick *Tick, c RadioCounters) {
	if tick.At.Before(l.nextAt) {
		return
	}
	add := func(count, before uint64, what string) {
		if count > before {
			tick.notify(CauseSubframesLost, fmt.Sprintf("subframes %s: %d", what, count-before))
			l.nextAt = tick.At.Add(time.Second)
		}
	}
	add(c.Late, l.told.Late, "not sent, because they came too late for the radio (a longer lead would help)")
	add(c.Barred, l.told.Barred, "not sent, because no cell had confirmed them")
	add(c.Missed, l.told.Missed, "not listened to, because the computer is too busy")
	l.told = c
}
