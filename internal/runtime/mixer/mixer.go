// Package mixer is the air between ZeroMQ radios, for `talkaround air`. It joins srsenb, srsue, talkaround-radio, and
// handsets for which it is the radio head itself.
//
// A ZeroMQ stream has no timestamps, so the radios move in step: each receives a stretch of time once all have sent
// theirs. One that closes its socket, or holds the rest up for too long, is no longer waited for.
package mixer

import (
	"context"
	"fmt"
	"net"
	"path/filepath"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// Options are what a run needs besides its file.
type Options struct {
	// Dir is the folder for the handsets' sockets, and the cells' clocks.
	Dir string
	// Ready is called once every socket is open.
	Ready func()
	// Say gets a sentence when a radio joins or leaves. While it blocks, the radios go on.
	Say func(text string)
}

type mixer struct {
	cfg  Config
	news chan string

	mu sync.Mutex
	// moved wakes whoever waits for the air to settle, or for a connection to end.
	moved *sync.Cond
	air   air
	// noises counts the receivers so far, so that each has noise of its own.
	noises uint64
}

// Run mixes until the context ends.
func Run(ctx context.Context, cfg Config, opts Options) error {
	m := &mixer{cfg: cfg, air: air{noise: cfg.Noise, walls: cfg.Walls}, news: make(chan string, newsRoom)}
	m.moved = sync.NewCond(&m.mu)
	streams, heads := m.populate()

	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	serve := func(listener net.Listener, each func(context.Context, net.Conn)) {
		context.AfterFunc(ctx, func() { _ = listener.Close() })
		running.Go(func() {
			socket.Accept(listener, func(conn net.Conn) { each(ctx, conn) })
		})
	}
	for _, s := range streams {
		for channel := range s.bands {
			listener, err := net.Listen("tcp", s.address(channel, receiving))
			if err != nil {
				return fmt.Errorf("%s: %w; the key port moves the ports", s.radio.Name, err)
			}
			serve(listener, func(ctx context.Context, conn net.Conn) { s.serveReceiver(ctx, conn, channel) })
			running.Go(func() { s.follow(ctx, channel) })
		}
	}
	for _, s := range streams {
		if s.radio.kind == srsenb && !s.second && cfg.hasNeighbours() {
			listener, err := socket.ListenPrivate(filepath.Join(opts.Dir, s.radio.Name+clockSuffix))
			if err != nil {
				return fmt.Errorf("%s: %w", s.radio.Name, err)
			}
			serve(listener, s.serveClock)
		}
	}
	for _, h := range heads {
		listener, err := socket.ListenPrivate(filepath.Join(opts.Dir, h.radio.Name+head.SocketSuffix))
		if err != nil {
			return fmt.Errorf("%s: %w", h.radio.Name, err)
		}
		serve(listener, h.serve)
	}
	opts.Ready()
	go m.report(ctx, opts.Say)
	m.keepTime(ctx)
	return nil
}

// newsRoom is how many sentences may wait for Say. More are dropped.
const newsRoom = 1024

func (m *mixer) say(format string, args ...any) {
	select {
	case m.news <- fmt.Sprintf(format, args...):
	default:
	}
}

func (m *mixer) report(ctx context.Context, say func(string)) {
	for {
		select {
		case text := <-m.news:
			say(text)
		case <-ctx.Done():
			return
		}
	}
}

func (m *mixer) populate() (streams []*stream, heads []*radioHead) {
	named := map[string]*radio{}
	add := func(r *radio) *radio {
		m.air.radios = append(m.air.radios, r)
		named[r.Name] = r
		return r
	}
	addStream := func(r *radio, p ports, rate sidelink.SampleRate, sends band, receives ...band) {
		streams = append(streams, &stream{m: m, radio: add(r), ports: p, rate: rate, sends: sends, bands: receives})
	}
	for i, cell := range m.cfg.Cells {
		for channel := range cell.channels() {
			r := &radio{Place: cell.Place, kind: srsenb, clock: cellClock(i)}
			addStream(r, m.cfg.cellPorts(i)+ports(directions*channel), m.cfg.rate(), downlink, uplink)
		}
		if cell.SecondCell {
			pair(streams[len(streams)-2], streams[len(streams)-1])
		}
	}
	for i, ue := range m.cfg.UEs {
		r := &radio{Place: ue.Place, kind: srsue, frequencyError: ue.FrequencyError}
		r.fastBy = ue.ClockError
		addStream(r, m.cfg.uePorts(i), m.cfg.rate(), uplink, []band{downlink, uplink}[:ue.channels()]...)
	}
	for i, h := range m.cfg.Heads {
		r := &radio{Place: h.Place, kind: srsue, clock: freeClock(m.cfg.Seed, h.Name, h.ClockError)}
		addStream(r, m.cfg.headPorts(i), head.PreconfiguredRate, anyPreconfigured, anyPreconfigured)
	}
	for _, h := range m.cfg.Handsets {
		r := add(&radio{Place: h.Place, kind: handset, frequencyError: h.FrequencyError})
		if h.Cell == "" {
			r.clock = freeClock(m.cfg.Seed, h.Name, h.ClockError)
		}
		heads = append(heads, &radioHead{m: m, radio: r, cell: named[h.Cell]})
	}
	return streams, heads
}

// keepTime moves the air's pace with real time, until the context ends.
func (m *mixer) keepTime(ctx context.Context) {
	const (
		every = time.Millisecond
		// longest is the most that one tick counts for, since a pause of the mixer's own is no radio's fault.
		longest = 50 * time.Millisecond
	)
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for last := time.Now(); ctx.Err() == nil; {
		<-ticker.C
		now := time.Now()
		m.mu.Lock()
		stuck := m.air.pass(min(now.Sub(last), longest), m.cfg.Patience)
		m.settle()
		m.mu.Unlock()
		last = now
		for _, r := range stuck {
			m.say("%s has sent nothing for %s, and the others go on without it", r.Name, m.cfg.Patience)
		}
	}
}

// settle is called with the lock held, after a radio's horizon or presence has changed.
func (m *mixer) settle() {
	if m.air.settle() {
		m.moved.Broadcast()
	}
}

// await is called with the lock held. It is false if the context ends before the condition holds.
func (m *mixer) await(ctx context.Context, condition func() bool) bool {
	for ctx.Err() == nil && !condition() {
		m.moved.Wait()
	}
	return ctx.Err() == nil
}

// attend returns a context for one connection. Ending it closes the connection and wakes whoever awaits with it.
func (m *mixer) attend(ctx context.Context, conn net.Conn) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	context.AfterFunc(ctx, func() {
		_ = conn.Close()
		m.mu.Lock()
		defer m.mu.Unlock()
		m.moved.Broadcast()
	})
	return ctx, cancel
}

// newNoise is called with the lock held.
func (m *mixer) newNoise() *baseband.Noise {
	m.noises++
	return baseband.NewNoise(m.cfg.Seed<<32 + m.noises)
}
