package ueside

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/runtime/headclient"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

// The bounds of RadioConfig.Lead, and its default.
const (
	MinLead     = 4 * time.Millisecond
	DefaultLead = 20 * time.Millisecond
	MaxLead     = time.Duration(head.MaxAhead) * time.Millisecond
)

const (
	// maxUndecoded is how many subframes may wait for the decoder before the mixer is made to wait for it.
	maxUndecoded = 4
	// closePollEvery is how often Close looks whether the head has sent its last block.
	closePollEvery = 5 * time.Millisecond
	// headHolds is how long after its tick srsue's threads may still hold a subframe.
	headHolds lte.Subframe = 5
)

// RadioConfig says how to use a radio head. Zero stands for the default.
type RadioConfig struct {
	// Socket is the path of the head's socket: one that `talkaround air` serves, or what RadioSocket returns.
	Socket string
	// Lead (20 ms) is how long before the head needs a subframe the handset fills it. It adds to the delay of speech,
	// and is how long this program may be held up without losing any.
	Lead time.Duration
	// OverIP, unless nil, carries the preconfigured channel for a head that can't leave its cell's carrier, as srsue's
	// can't. Once DialRadio has succeeded, the Radio owns it.
	OverIP Link
}

// RadioCounters count subframes since DialRadio.
type RadioCounters struct {
	// Sent were filled by the handset. Decoded and Collisions were heard, with a block and without.
	Sent       uint64 `json:"sent"`
	Decoded    uint64 `json:"decoded"`
	Collisions uint64 `json:"collisions"`
	// Late and Barred are those of Sent that never went on the air: they came after their time, or when they were not
	// allowed. Off network a subframe lies across two of the head's, so one loss may count twice, and the loss of
	// a synchronisation signal counts too.
	Late   uint64 `json:"late"`
	Barred uint64 `json:"barred"`
	// Missed were not listened to, because this program or the head was behind.
	Missed uint64 `json:"missed"`
}

// A Radio is the direct link as an LTE sidelink signal, through a radio head.
type Radio struct {
	conn *headclient.Conn
	// aligned carries every message of conn's.
	aligned *headclient.Aligned
	overIP  Link
	lead    lte.Subframe
	// ticked wakes Tick when the head has ticked.
	ticked chan struct{}
	// captures holds the subframes that wait for the decoder, and spare their buffers for use again.
	captures chan capture
	spare    chan []complex64
	fromIP   chan Block
	// done is closed once failure is set.
	done    chan struct{}
	ending  sync.Once
	failure error
	// senderAhead is how the last sender's cell numbers its subframes against ours. Only Receive uses it.
	senderAhead int

	// mu guards the rest.
	mu    sync.Mutex
	clock radioClock
	tuner radioTuner
	// filled is the last subframe that can get no more blocks, and toldFilled the last that the head knows of.
	filled     lte.Subframe
	toldFilled lte.Subframe
	// counters holds what is counted here, without the head's own losses.
	counters    RadioCounters
	reports     lossReports
	syncReports syncReports
}

var _ ClockedLink = (*Radio)(nil)

// DialRadio connects to a radio head. It fails if another handset is using it.
func DialRadio(cfg RadioConfig) (*Radio, error) {
	lead := cmp.Or(cfg.Lead, DefaultLead)
	if lead < MinLead || lead > MaxLead {
		return nil, fmt.Errorf("a lead of %s is outside %s to %s", lead, MinLead, MaxLead)
	}
	conn, err := headclient.Dial(cfg.Socket)
	if err != nil {
		return nil, err
	}
	aligned, err := headclient.Align(conn, lte.SubframesIn(lead), keys.NewRand())
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	r := &Radio{
		conn:     conn,
		aligned:  aligned,
		overIP:   cfg.OverIP,
		lead:     lte.SubframesIn(lead),
		ticked:   make(chan struct{}, 1),
		captures: make(chan capture, captureRoom),
		spare:    make(chan []complex64, captureRoom),
		fromIP:   make(chan Block),
		done:     make(chan struct{}),
	}
	r.clock.start(time.Now())
	r.tuner.offNetwork = conn.OffNetwork
	r.tuner.hasIP = r.overIP != nil
	go r.readHead()
	if r.overIP != nil {
		go r.readIP()
	}
	return r, nil
}

// Listens is false for a radio that can only send, such as an srsue with one RF channel.
func (r *Radio) Listens() bool { return r.conn.Listens }

// Counters returns the counts since DialRadio.
func (r *Radio) Counters() RadioCounters {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.count()
}

// count adds the head's losses to those that are counted here. The caller holds the lock.
func (r *Radio) count() RadioCounters {
	c := r.counters
	losses := r.clock.latest.Losses
	c.Late += uint64(losses.Late)
	c.Barred += uint64(losses.Barred)
	c.Missed += uint64(losses.Missed)
	return c
}

func (r *Radio) readHead() {
	for {
		message, err := r.aligned.Read()
		if err != nil {
			r.end(err)
			return
		}
		switch m := message.(type) {
		case head.Tick:
			r.mu.Lock()
			r.clock.hear(m, time.Now())
			r.mu.Unlock()
			select {
			case r.ticked <- struct{}{}:
			default:
			}
		case head.Received:
			r.queueCapture(m)
		}
	}
}

func (r *Radio) readIP() {
	for {
		block, err := r.overIP.Receive()
		if err != nil {
			r.end(err)
			return
		}
		select {
		case r.fromIP <- block:
		case <-r.done:
			return
		}
	}
}

// end stops Tick and Receive, which then return the first reason that was given.
func (r *Radio) end(why error) {
	r.ending.Do(func() {
		r.failure = why
		close(r.done)
	})
}

// Tick implements ClockedLink. If the radio's clock stands still for 3 s, it returns the same time with a notice.
func (r *Radio) Tick() (Tick, error) {
	r.mu.Lock()
	wait := r.clock.longestWait(time.Now(), r.lead)
	// The present subframe may still get a block, from an input that comes before the next tick.
	r.filled = r.clock.filling - 1
	_ = r.aligned.Seal(r.filled) // A head that has gone ends readHead.
	r.tellFilled()
	r.mu.Unlock()
	timeout := time.NewTimer(wait)
	defer timeout.Stop()
	select {
	case <-r.ticked:
	case <-timeout.C:
	case <-r.done:
		return Tick{}, r.failure
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	tick := r.clock.advance(time.Now(), r.lead)
	if tick.NewTiming && !r.tuner.preconfigured() {
		r.tuner.permittedUntil = time.Time{}
	}
	err := r.retune()
	r.tuner.notify(&tick)
	r.syncReports.notify(&tick, r)
	r.reports.notify(&tick, r.count())
	return tick, err
}

// tellFilled lets the mixer move on, unless the decoder is behind. So on a busy computer time slows, and nothing is
// missed.
func (r *Radio) tellFilled() {
	if r.filled > r.toldFilled && len(r.captures) < maxUndecoded {
		r.toldFilled = r.filled
		_ = r.aligned.Send(head.Filled{Subframe: r.filled})
	}
}

// Tune implements Link.
func (r *Radio) Tune(t *Tuning) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tuner.tuning = nil
	if t != nil {
		r.tuner.tuning = new(*t)
	}
	if r.overIP != nil {
		if !r.tuner.needsIP() {
			t = nil
		}
		if err := r.overIP.Tune(t); err != nil {
			return err
		}
	}
	return r.retune()
}

// Permit implements ClockedLink. The head holds the limit too, so it still applies if this program hangs.
func (r *Radio) Permit(until time.Time) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tuner.permittedUntil = until
	return r.retune()
}

// retune tells the head what to do, if that has changed. The caller holds the lock.
func (r *Radio) retune() error {
	if tune, changed := r.tuner.follow(&r.clock); changed {
		return r.aligned.Send(tune)
	}
	return nil
}

// Send implements Link. A block that can't go on the air is counted, and named in a later Tick's notices.
func (r *Radio) Send(b Block) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.overIP != nil && r.tuner.needsIP() {
		return r.overIP.Send(b)
	}
	s := r.tuner.current
	subframe := r.clock.subframeAt(b.At)
	r.counters.Sent++
	if s == nil || !r.tuner.allows(subframe) || s.encoder.Encode(s.samples, b.Data, s.number(subframe)) != nil {
		r.counters.Barred++
		return nil
	}
	s.weaken(b.BackOff)
	r.tuner.sentIn(subframe)
	return r.aligned.Send(head.Transmit{Subframe: subframe, Samples: s.samples})
}

// Close waits for the blocks that the head holds to go on the air, since it drops them when the handset goes.
// If the radio's clock stands still for 3 s, they are counted as barred.
func (r *Radio) Close() error {
	for r.stillSending() {
		time.Sleep(closePollEvery)
	}
	r.mu.Lock()
	r.counters.Barred += r.tuner.forgetSentAfter(r.clock.latest.Subframe)
	r.mu.Unlock()
	r.end(net.ErrClosed)
	if r.overIP != nil {
		return errors.Join(r.overIP.Close(), r.conn.Close())
	}
	return r.conn.Close()
}

// stillSending reports whether the head holds a block, and if so lets the mixer run until it has been sent.
func (r *Radio) stillSending() bool {
	select {
	case <-r.done:
		return false
	default:
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	gone := r.tuner.lastSent + headHolds
	if r.tuner.lastSent == 0 || r.clock.latest.Subframe >= gone || r.clock.stopped(time.Now()) {
		return false
	}
	return r.aligned.Send(head.Filled{Subframe: gone}) == nil
}
