package mixer

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/base/zeromq"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	redialEvery = 100 * time.Millisecond
	// longestLead is how far a radio may send ahead of the air before it is made to wait.
	longestLead = 100 * subframe
	// longestReply keeps one message to a receiver short, so that it can start on it.
	longestReply = 2 * subframe
)

// A stream is a radio on ZeroMQ. Each of its RF channels has a socket that sends and one that receives.
type stream struct {
	m     *mixer
	radio *radio
	ports
	// Channel 0 sends on sends, and the others send nothing. Channel i receives bands[i].
	sends band
	bands []band
	rate  sidelink.SampleRate
	// started says that the radio has sent since it connected, so that its origin is set. sent is how far, on its own
	// clock. Both are under the lock.
	started bool
	sent    instant
	// twin is the other cell of the same srsenb, or nil. Only the one that is not second speaks for both.
	twin   *stream
	second bool
}

// pair makes two streams the cells of one srsenb, which counts their samples together.
func pair(first, second *stream) {
	first.twin = second
	second.twin = first
	second.second = true
}

// follow takes what a channel sends, each time that the radio is started.
func (s *stream) follow(ctx context.Context, channel int) {
	for ctx.Err() == nil {
		if conn, err := new(net.Dialer).DialContext(ctx, "tcp", s.address(channel, sending)); err == nil {
			err = s.drain(ctx, conn, channel)
			if channel == 0 && ctx.Err() == nil {
				s.leave(err)
			}
		}
		select {
		case <-ctx.Done():
		case <-time.After(redialEvery):
		}
	}
}

func (s *stream) drain(ctx context.Context, conn net.Conn, channel int) error {
	ctx, cancel := s.m.attend(ctx, conn)
	defer cancel()
	socket, err := zeromq.Requester(conn)
	if err != nil {
		return err
	}
	for {
		if err := socket.Send([]byte{0}); err != nil {
			return err
		}
		message, err := socket.Receive()
		if err != nil {
			return err
		}
		// srsRAN waits for each channel's samples to be taken, although only the first has any.
		if channel == 0 {
			if err := s.take(ctx, message); err != nil {
				return err
			}
		}
	}
}

var errNotSamples = errors.New("what it sends is not pairs of finite 32-bit floats")

func (s *stream) take(ctx context.Context, message []byte) error {
	var samples []complex64
	if !silent(message) {
		samples = baseband.AppendSamples(nil, message)
	}
	if len(message)%baseband.BytesPerSample != 0 || !baseband.Finite(samples) {
		return errNotSamples
	}
	m := s.m
	r := s.radio
	rate := s.rate
	m.mu.Lock()
	defer m.mu.Unlock()
	if !r.present {
		s.join()
	}
	if samples != nil {
		r.send(s.sends, r.horizon, rate, samples)
	}
	s.sent += instant(len(message)/baseband.BytesPerSample) * sampleTime(rate)
	r.horizon = r.onAir(s.sent)
	m.settle()
	if s.twin != nil && r.horizon <= m.air.settled {
		m.moved.Broadcast() // It is catching up with its twin, and can receive more although the air hasn't moved.
	}
	m.await(ctx, func() bool { return r.horizon < m.air.settled+longestLead })
	return nil
}

var zeros [4096]byte

func silent(message []byte) bool {
	for part := range slices.Chunk(message, len(zeros)) {
		if string(part) != string(zeros[:len(part)]) {
			return false
		}
	}
	return true
}

// join moves the radio's own time up to the air's. It moves by whole periods, so that a radio that was held up
// still finds the subframes where it left them.
func (s *stream) join() {
	r := s.radio
	behind := max(s.m.air.settled-r.onAir(s.sent), 0)
	skipped := (behind + period - 1) / period * period
	r.origin += skipped
	if s.twin != nil && s.twin.radio.present {
		r.origin = s.twin.radio.origin
	}
	r.horizon = r.onAir(s.sent)
	r.present = true
	r.joins++
	s.started = true
	s.m.moved.Broadcast()
	if !s.second {
		s.m.say("%s has joined", r.Name)
	}
}

func (s *stream) leave(why error) {
	m := s.m
	r := s.radio
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case errors.Is(why, errNotSamples), errors.Is(why, zeromq.ErrMalformed):
		m.say("%s is left out: %v", r.Name, why)
	case s.started && !s.second:
		m.say("%s has left", r.Name)
	}
	r.present = false
	r.origin %= period
	r.horizon = 0
	s.sent = 0
	s.started = false
	m.moved.Broadcast()
	m.settle()
}

// receivable returns how far the radio can receive, on its own clock. It has always sent as far as it wants to receive,
// so its own horizon never holds it up.
func (s *stream) receivable() instant {
	if s.m.air.settled >= s.radio.horizon {
		return s.sent
	}
	return s.radio.shows(s.m.air.settled)
}

// serveReceiver answers each request with all that has settled since the last. Waiting for a whole subframe would save
// messages, but makes the radios take turns, and can deadlock.
func (s *stream) serveReceiver(ctx context.Context, conn net.Conn, channel int) {
	m := s.m
	r := s.radio
	rate := s.rate
	ctx, cancel := m.attend(ctx, conn)
	defer cancel()
	socket, err := zeromq.Replier(conn)
	if err != nil {
		return
	}
	requests := make(chan struct{}, 1)
	go func() { // Reading all the time notices a radio that dies while its request waits.
		defer cancel()
		defer close(requests)
		for {
			// A second request before the reply to the first is not ZeroMQ.
			if _, err := socket.Receive(); err != nil || len(requests) > 0 {
				return
			}
			requests <- struct{}{}
		}
	}()
	m.mu.Lock()
	to := m.air.newReceiver(r, s.bands[channel], rate, m.newNoise())
	m.mu.Unlock()

	step := sampleTime(rate)
	samples := make([]complex64, longestReply/step)
	var message []byte
	var delivered instant
	ready := func() instant { return min(s.receivable()-delivered, longestReply) }
	for range requests {
		m.mu.Lock()
		if !m.await(ctx, func() bool { return s.started && ready() >= step }) {
			m.mu.Unlock()
			return
		}
		start := r.onAir(delivered)
		count := int(ready() / step)
		pieces := to.gather(start, count)
		m.mu.Unlock()

		to.mix(samples[:count], start, pieces)
		delivered += instant(count) * step
		message = baseband.AppendBytes(message[:0], samples[:count])
		if socket.Send(message) != nil {
			return
		}
	}
}
