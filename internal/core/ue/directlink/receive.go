package directlink

import (
	"errors"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

const (
	maxJoiners = 64
	maxCarried = 16
)

type receiver struct {
	joiners map[stream]*direct.Joiner
	gaps    [direct.Lanes]time.Duration
	// busyAt is when each lane last had energy in it.
	busyAt [direct.Lanes]time.Time
}

type stream struct {
	lane   direct.Lane
	source uint64
}

// Collision reports a subframe with energy in it but nothing that could be decoded.
func (h *Link) Collision(now time.Time, lane direct.Lane) {
	h.Advance(now)
	if lane >= 0 && lane < direct.Lanes {
		h.sense(lane)
		if b := h.current; b != nil && lane >= direct.RelayLane {
			b.route.Clash(int(lane - direct.RelayLane))
		}
	}
}

func (h *Link) sense(lane direct.Lane) {
	h.busyAt[lane] = h.air.Now
	if lane == direct.SignalLane {
		h.signalled++
	} else if lane >= direct.RelayLane {
		h.air.InUse |= 1 << (lane - direct.RelayLane)
	}
}

// Receive takes a block that was decoded. It doesn't keep the bytes.
func (h *Link) Receive(now time.Time, block direct.Block) {
	h.Advance(now)
	if !h.tuned {
		return
	}
	if block.Lane.In(&h.tuning.Shape) == 0 {
		h.counters.Malformed++
		return
	}
	h.sense(block.Lane)
	key := stream{block.Lane, block.Source}
	joiner := h.joiners[key]
	if joiner == nil {
		if h.joiners == nil || len(h.joiners) == maxJoiners {
			h.joiners = map[stream]*direct.Joiner{}
		}
		joiner = new(direct.Joiner)
		h.joiners[key] = joiner
	}
	if joiner.Add(block, h.gaps[block.Lane], func(raw []byte) { h.open(raw, block) }) != nil {
		h.counters.Malformed++
	}
}

func (h *Link) open(raw []byte, block direct.Block) {
	m, err := h.sealer.Open(raw)
	switch {
	case errors.Is(err, direct.ErrForeign):
		h.counters.Foreign++
	case errors.Is(err, direct.ErrForged):
		h.counters.Forged++
	case errors.Is(err, direct.ErrReplayed) || err == nil && m.Own == h.cfg.ID:
		h.counters.Replayed++
	case err != nil || m.Own == 0 || m.Originator == 0:
		h.counters.Malformed++
	case m.Type <= direct.Text:
		if m.Type == direct.Media {
			h.air.Patience = max(h.air.Patience, 2*(h.airtime(len(raw))-3*step))
		}
		if m.Type == direct.Ack {
			h.countAck(m.Own)
		}
		h.learnHop(&m)
		h.handle(&m, block)
	}
}

func (h *Link) handle(m *direct.Message, block direct.Block) {
	talker := m.Other
	switch m.Type {
	case direct.Text:
		h.hearText(m)
		return
	case direct.Media, direct.Claim, direct.Release:
		talker = m.Originator
	case direct.Ack:
		talker = m.Destination
	}
	if talker == h.cfg.ID {
		if m.Type == direct.Ack && m.Burst == h.own.number {
			h.ackedAt = h.air.Now
		}
		return
	}
	switch m.Type {
	case direct.Release:
		h.hearRelease(m)
	case direct.KeepAlive, direct.Deactivate, direct.Deactivated, direct.Reject: // These don't show that anyone talks.
		if b := h.burstOf(talker); b != nil {
			b.route.Hear(m, block)
			if m.Type == direct.KeepAlive && m.Destination == h.cfg.ID {
				b.keptAt = h.air.Now
			}
			h.sendRelaySignals(b)
		}
	default:
		if b := h.sign(talker, m); b != nil {
			h.hearAbout(b, m, block)
		}
	}
}

func (h *Link) hearAbout(b *burst, m *direct.Message, block direct.Block) {
	if m.Own == b.talker {
		b.route.HearTalker(m.Type == direct.Claim, block.Margin)
	} else {
		b.route.Hear(m, block)
	}
	fresh := m.Type == direct.Media && (h.since(b.beatAt) > 2*time.Second || int8(m.Beat-b.beat) > 0)
	if fresh {
		b.beat, b.beatAt, b.heldUntil = m.Beat, h.air.Now, h.air.Now.Add(floorSilence)
		b.route.Fresh()
	}
	h.contest(b)
	h.choose()
	h.sendRelaySignals(b)
	h.wake(step)
	switch {
	case m.Type == direct.Claim && m.Other == h.cfg.ID && m.Destination != h.cfg.ID:
		h.carryClaim(*m)
	case b != h.current:
	case m.Type == direct.Media:
		h.hearMedia(b, m, fresh)
	case m.Type == direct.Ack && m.Other == h.cfg.ID && len(b.acknowledged) < maxCarried && !slices.Contains(b.acknowledged, m.Originator):
		b.acknowledged = append(b.acknowledged, m.Originator)
	}
	// Two talkers that can't hear each other learn from whoever hears both.
	if c := h.current; c != nil && c != b && c.route.Fed() && m.Own == b.talker && c.ackAt.Sub(h.air.Now) > 2*claimEvery {
		c.ackAt = h.within(2 * claimEvery)
	}
}

// carryClaim repeats a claim one hop nearer to the talker that it pre-empts. Its figures count the hops.
func (h *Link) carryClaim(m direct.Message) {
	holder := h.burstOf(m.Destination)
	if holder == nil || !holder.route.Serves(m.Own) || m.Figures.Hops >= h.cfg.Relay.HopLimit {
		return
	}
	m.Figures.Hops++
	m.Other, _ = holder.route.Via()
	if m.Other != 0 {
		h.signal(signal{message: m, at: h.within(step)})
	}
}

func (h *Link) hearMedia(b *burst, m *direct.Message, fresh bool) {
	_, relaying := b.route.Set()
	if fresh && relaying && len(m.Frames) == 0 && len(h.queue) == 0 {
		h.enqueue(item{burst: b})
	}
	via, hops := b.route.Via()
	if via == 0 {
		via = m.Own
		hops = max(m.Figures.Hops, 1) + 1
	}
	if hops > h.cfg.Relay.HopLimit { // The relay's route grew while these frames waited for their slots.
		return
	}
	for i, payload := range m.Frames {
		sequence := m.Sequence + uint16(i)
		if !b.unseen(sequence) {
			h.counters.Duplicates++
			continue
		}
		h.emit(Event{Kind: Frame, Member: b.talker, Sequence: sequence, Payload: payload, Datagram: m.Datagrams, Via: via, Hops: hops})
		if relaying {
			h.enqueue(item{burst: b, sequence: sequence, payload: slices.Clone(payload), datagram: m.Datagrams})
		}
	}
}

func (h *Link) hearRelease(m *direct.Message) {
	b := h.burstOf(m.Originator)
	if b == nil || b.released || b.number != m.Burst {
		return
	}
	_, relaying := b.route.Set()
	if relaying && b == h.current {
		for range releases {
			h.enqueue(item{burst: b, kind: direct.Release})
		}
	}
	// A relay's slots may clash, and those beyond the last hop have only its acknowledgements to go by.
	if relaying || b == h.current && b.route.Fed() && b.route.LastHop() {
		h.signalRelease(b, max(claimEvery, h.air.AckEvery/2))
	}
	b.released = true
	b.signAt = h.air.Now
	h.signals = slices.DeleteFunc(h.signals, func(s signal) bool { return s.about == b })
	h.choose()
}
