package mixer

import (
	"context"
	"net"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// A session is one handset's use of a head. Its fields are under the mixer's lock.
type session struct {
	*radioHead
	// now is the last tick that has been written, with the losses so far.
	now  head.Tick
	tune head.Tune
	// lastTaken is the latest subframe that is to be sent.
	lastTaken lte.Subframe
	// tookPart says that the air has waited for this handset.
	tookPart bool
	// wanted holds the subframes that are being received.
	wanted    []reception
	receivers map[band]*receiver
}

type reception struct {
	subframe   lte.Subframe
	start, end instant
	to         *receiver
}

// airsSubframe returns the subframe that the air has reached, as this radio counts.
func (s *session) airsSubframe() lte.Subframe {
	return lte.Subframe(s.radio.shows(s.m.air.settled) / subframe)
}

// startOf returns when one of this radio's subframes begins on the air.
func (s *session) startOf(n lte.Subframe) instant { return s.radio.onAir(instant(n) * subframe) }

// follow copies the cell's timing into the tick. What was to be sent is withdrawn if the cell has come or gone.
func (s *session) follow() {
	if s.cell == nil {
		return
	}
	s.now.InCell = s.cell.present
	// The timing is odd while the cell is there, and so changes both when it joins and when it leaves.
	timing := 2 * s.cell.joins
	if s.cell.present {
		// srsenb sends its subframe 0 four subframes after its first sample.
		const firstSent = 4
		timing--
		s.now.TTI = (s.now.Subframe - lte.Subframe(s.cell.origin/subframe) - firstSent).TTI()
		s.now.PRBs = lte.PRB(s.m.cfg.PRB)
		s.now.Rate = uint32(s.m.cfg.rate())
	}
	if timing != s.now.Timing && s.tune.Carrier == head.Uplink {
		s.withdraw()
	}
	s.now.Timing = timing
}

// withdraw takes back the bursts that have not begun.
func (s *session) withdraw() {
	before := len(s.radio.bursts)
	s.radio.bursts = slices.DeleteFunc(s.radio.bursts, func(b burst) bool { return b.start >= s.m.air.settled })
	s.now.Barred += uint32(before - len(s.radio.bursts))
}

func (s *session) end() {
	s.m.mu.Lock()
	defer s.m.mu.Unlock()
	s.withdraw()
	s.busy = false
	s.radio.present = false
	s.m.settle()
}

// place returns where and when a subframe lies, and is false while the head is not tuned.
func (s *session) place(n lte.Subframe) (start instant, rate sidelink.SampleRate, tuned bool) {
	if s.tune.Carrier != head.Uplink {
		return s.startOf(n), head.PreconfiguredRate, true
	}
	if !s.now.InCell || s.tune.Timing != s.now.Timing {
		return 0, 0, false
	}
	return s.startOf(n) + delay(s.cell, s.radio) - instant(s.tune.TA)*advanceStep, s.m.cfg.rate(), true
}

func (s *session) read(reader *head.Reader) error {
	for {
		message, err := reader.Read()
		if err != nil {
			return err
		}
		s.m.mu.Lock()
		switch m := message.(type) {
		case head.Tune:
			s.tune = m
		case head.Transmit:
			s.transmit(m)
		case head.Filled:
			s.fill(m.Subframe)
		}
		s.m.mu.Unlock()
	}
}

// fill lets the air move on. The next subframe may begin most of one early, for its timing advance.
func (s *session) fill(filled lte.Subframe) {
	horizon := s.startOf(min(filled, s.now.Subframe+head.MaxAhead))
	if s.radio.present {
		horizon = max(horizon, s.radio.horizon)
	}
	s.radio.horizon = horizon
	if !s.radio.present && horizon > s.m.air.settled {
		if s.tookPart {
			s.m.say("%s is back", s.radio.Name)
		}
		s.radio.present = true
		s.tookPart = true
	}
	s.m.settle()
}

func usable(sample complex64) bool {
	re := real(sample)
	im := imag(sample)
	return re >= -head.MaxAmplitude && re <= head.MaxAmplitude && im >= -head.MaxAmplitude && im <= head.MaxAmplitude
}

func (s *session) transmit(m head.Transmit) {
	// On the uplink the last symbol is the sidelink's gap (TS 36.211 9.2.5), whatever the handset has put there.
	const (
		lastSymbol = 2048 + 144 // in Ts, with its cyclic prefix
		whole      = 30720      // a subframe, in Ts
	)
	sent := m.Samples
	if s.tune.Carrier == head.Uplink {
		sent = sent[:len(sent)-len(sent)*lastSymbol/whole]
	}
	start, rate, tuned := s.place(m.Subframe)
	allowed := tuned && s.tune.Send.Has(m.Subframe.Phase()) && m.Subframe < s.tune.Until
	inOrder := m.Subframe > s.lastTaken && m.Subframe <= s.now.Subframe+head.MaxAhead
	switch {
	case !allowed || !inOrder || len(m.Samples) != int(rate)/1000:
		s.now.Barred++
	case start < s.m.air.settled || m.Subframe <= s.now.Subframe:
		s.now.Late++
	case slices.ContainsFunc(sent, func(sample complex64) bool { return !usable(sample) }):
		s.now.Barred++
	default:
		s.lastTaken = m.Subframe
		s.radio.send(band(s.tune.Carrier), start, rate, slices.Clone(sent))
	}
}

// write sends a tick for each subframe as the air reaches it, and the samples of those that are over.
// A handset that doesn't read holds up this goroutine alone.
func (s *session) write(ctx context.Context, conn net.Conn) {
	m := s.m
	out := head.Append(nil, head.Welcome{Version: head.Version, Listens: true, OffNetwork: true})
	var samples []complex64
	for {
		m.mu.Lock()
		if !m.await(ctx, func() bool { return s.airsSubframe() > s.now.Subframe }) {
			m.mu.Unlock()
			return
		}
		out = head.Append(out, s.tick())
		ended, pieces := s.takeEnded()
		m.mu.Unlock()

		for i, r := range ended {
			count := int(r.to.rate) / 1000
			samples = slices.Grow(samples[:0], count)[:count]
			r.to.mix(samples, r.start, pieces[i])
			out = head.Append(out, head.Received{Subframe: r.subframe, Samples: samples})
		}
		if _, err := conn.Write(out); err != nil {
			return
		}
		out = out[:0]
	}
}

// tick moves on by one subframe. A handset so far behind that the samples are gone skips to the present.
func (s *session) tick() head.Tick {
	if s.startOf(s.now.Subframe) < s.m.air.settled-history/2 {
		skipped := s.airsSubframe() - 1 - s.now.Subframe
		s.now.Missed += uint32(len(s.wanted) + int(skipped)*s.tune.Listen.Count()/lte.Period)
		s.now.Subframe += skipped
		s.wanted = nil
	}
	s.now.Subframe++
	s.follow()
	if start, rate, tuned := s.place(s.now.Subframe); tuned && s.tune.Listen.Has(s.now.Subframe.Phase()) {
		end, _, _ := s.place(s.now.Subframe + 1)
		s.wanted = append(s.wanted, reception{s.now.Subframe, start, end, s.receiver(band(s.tune.Carrier), rate)})
	}
	return s.now
}

func (s *session) receiver(b band, rate sidelink.SampleRate) *receiver {
	if s.receivers[b] == nil {
		s.receivers[b] = s.m.air.newReceiver(s.radio, b, rate, s.m.newNoise())
	}
	return s.receivers[b]
}

// takeEnded returns the wanted subframes that have ended, each with what reached the radio in it.
func (s *session) takeEnded() (ended []reception, pieces [][]piece) {
	for len(s.wanted) > 0 && s.wanted[0].end <= s.m.air.settled {
		r := s.wanted[0]
		s.wanted = s.wanted[1:]
		ended = append(ended, r)
		pieces = append(pieces, r.to.gather(r.start, int(r.to.rate)/1000))
	}
	return ended, pieces
}
