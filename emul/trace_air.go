package emul

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// The air knows blocks, and the trace frames. This file opens what is sent, to learn which blocks carry which frame.

// groupAir is what one group has on the direct link.
type groupAir struct {
	sealer *direct.Sealer
	lanes  map[senderLane]*laneAir
	// latest holds the blocks of the last subframe in which it sent, by their transmissions.
	latest []sentBlock
}

type senderLane struct {
	sender *tuner
	lane   direct.Lane
}

// laneAir joins the messages of one sender in one lane. blocks begins with the first block of the latest message.
type laneAir struct {
	joiner direct.Joiner
	blocks []*tracedBlock
}

type sentBlock struct {
	*transmission
	traced *tracedBlock
}

// tracedBlock is how one block came to each member, in the group's order.
type tracedBlock struct {
	at       instant
	arrivals []arrival
}

type arrival struct {
	sinr          float32
	came, decoded bool
}

// An airing is one message on the air. It is received only if all its blocks are.
type airing struct {
	sender *device
	blocks []*tracedBlock
}

// sent takes each transmission, before anyone hears it.
func (t *tracer) sent(sent *transmission, at instant) {
	from := sent.from
	g := t.air[from.group]
	if g == nil {
		g = &groupAir{sealer: direct.NewSealer(from.group.id, 0, from.group.media), lanes: map[senderLane]*laneAir{}}
		t.air[from.group] = g
	}
	block := &tracedBlock{at: at, arrivals: make([]arrival, len(from.group.members))}
	g.latest = slices.DeleteFunc(g.latest, func(old sentBlock) bool { return old.traced.at != at })
	g.latest = append(g.latest, sentBlock{sent, block})
	lane, _ := direct.LaneOf(&from.channel.Shape, from.slotAt(at))
	if lane == direct.SignalLane || from.isWatch() {
		return
	}
	l := g.lanes[senderLane{from, lane}]
	if l == nil {
		l = &laneAir{}
		g.lanes[senderLane{from, lane}] = l
	}
	if !l.joiner.Busy() {
		l.blocks = nil
	}
	l.blocks = append(l.blocks, block)
	const noGap = time.Hour // The sender misses none of its own blocks.
	_ = l.joiner.Add(direct.Block{At: t.w.timeAt(at), Data: sent.data}, noGap, func(sealed []byte) {
		began := t.w.instantAt(l.joiner.Began())
		for l.blocks[0].at < began {
			l.blocks = l.blocks[1:]
		}
		if m, err := g.sealer.Open(sealed); err == nil && m.Type == direct.Media {
			t.aired(from.group, &m, airing{from.ue, l.blocks})
		}
	}) // A block that is malformed carries no frame.
}

// aired gives a message to each of the frames in it.
func (t *tracer) aired(g *group, m *direct.Message, message airing) {
	talker := g.memberNamed(g.roster[cmp.Or(m.Speaker, m.Originator)])
	for i := 0; talker != nil && i < len(m.Frames); i++ {
		p, index := talker.pressOf(&ue.Event{Path: ue.Direct, Sequence: m.Sequence + uint16(i)})
		if f := t.byName[frameName{p, index}]; f != nil {
			f.copies = append(f.copies, message)
		}
	}
}

// reached takes what a radio made of a block.
func (t *tracer) reached(to *tuner, sent *transmission, _ instant, sinr lte.Decibels, decoded bool) {
	listener, isMember := to.listener.(*member)
	if !isMember || sent.from.group != to.group {
		return
	}
	for _, block := range t.air[to.group].latest {
		if block.transmission == sent {
			block.traced.arrivals[listener.index] = arrival{sinr: float32(sinr), came: true, decoded: decoded}
		}
	}
}

// drowned takes the mixture at a radio, and notes the blocks of its group that were lost under a stronger one.
func (t *tracer) drowned(to *tuner, m *mixture, at instant) {
	if t == nil || t.air[to.group] == nil {
		return
	}
	for _, block := range t.air[to.group].latest {
		if block.traced.at != at || block.transmission == m.best {
			continue
		}
		if block.carrier != to.carrier || block.prbs != m.best.prbs || block.mcs != m.best.mcs {
			continue
		}
		weaker := *m
		weaker.best = block.transmission
		weaker.signal = t.w.air.snr(block.transmission, to.ue, at)
		weaker.late = 0
		if weaker.signal > 0 {
			t.reached(to, block.transmission, at, t.w.air.sinr(&weaker), false)
		}
	}
}

// arrivalAt returns how a message came to a member: as its worst block did.
func (a airing) arrivalAt(listener *member) arrival {
	whole := arrival{sinr: math.MaxFloat32, decoded: true}
	for _, block := range a.blocks {
		part := block.arrivals[listener.index]
		whole.decoded = whole.decoded && part.decoded
		if part.came {
			whole.came = true
			whole.sinr = min(whole.sinr, part.sinr)
		}
	}
	return whole
}

// signalAt returns the copy by which a listener heard the frame, or else the best that came to it. The sender is nil
// if none came, or if it heard the frame through the network.
func (f *tracedFrame) signalAt(listener *member) (sender *device, sinr lte.Decibels) {
	fate := &f.fates[listener.index]
	if fate.networked {
		return nil, 0
	}
	for _, message := range slices.Backward(f.copies) {
		a := message.arrivalAt(listener)
		if fate.heard && a.decoded && message.blocks[len(message.blocks)-1].at < fate.at {
			return message.sender, lte.Decibels(a.sinr)
		}
		if a.came && (sender == nil || lte.Decibels(a.sinr) > sinr) {
			sender = message.sender
			sinr = lte.Decibels(a.sinr)
		}
	}
	return sender, sinr
}
