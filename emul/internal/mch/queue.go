package mch

import (
	"bytes"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

type packet struct {
	data    []byte
	arrived lte.Subframe
}

// queue holds one bearer's packets.
type queue struct {
	packets  []packet
	sent     int // how much of the first packet has left
	bytes    int // all that has not
	counters control.BearerCounters
	// waits counts packets by their wait. The last entry takes all longer ones.
	waits [control.MaxQueueWait + 1]uint64
}

func (q *queue) push(now lte.Subframe, data []byte) {
	if q.bytes+len(data) > control.MaxQueuedBytes {
		q.counters.Dropped++
		return
	}
	q.packets = append(q.packets, packet{bytes.Clone(data), now})
	q.bytes += len(data)
}

func (q *queue) pop() {
	q.bytes -= len(q.packets[0].data) - q.sent
	q.packets[0] = packet{}
	q.sent = 0
	q.packets = q.packets[1:]
}

// expire gives up stale packets, even a half-sent one: a receiver drops its
// start when the next packet's arrives.
func (q *queue) expire(now lte.Subframe) {
	for len(q.packets) > 0 && now-q.packets[0].arrived > control.MaxQueueWait {
		q.counters.Dropped++
		q.pop()
	}
}

func (q *queue) demand() int { return q.bytes + control.PacketOverhead*len(q.packets) }

// moveInto moves packets into a block until its room, the budget or the queue ends.
func (q *queue) moveInto(block *Block, room, budget *int) {
	if *budget <= control.PacketOverhead {
		*budget = 0
		return
	}
	*room -= control.ChannelOverhead
	q.counters.Subframes++
	for len(q.packets) > 0 && min(*room, *budget) > control.PacketOverhead {
		head := q.packets[0]
		rest := len(head.data) - q.sent
		size := min(rest, *room-control.PacketOverhead, *budget-control.PacketOverhead)
		part := Part{TMGI: q.counters.TMGI, Packet: head.data, First: q.sent == 0, Last: size == rest}
		block.Parts = append(block.Parts, part)
		*room -= size + control.PacketOverhead
		// A packet's length indicator is charged once, with its end, however it is cut.
		*budget -= size
		q.sent += size
		q.bytes -= size
		if size < rest {
			return
		}
		*budget -= control.PacketOverhead
		q.counters.Packets++
		q.counters.Bytes += uint64(len(head.data))
		q.waits[min(max(block.Subframe-head.arrived, 0), control.MaxQueueWait)]++
		q.pop()
	}
}

func (q *queue) report() control.BearerCounters {
	counters := q.counters
	counters.Queued = uint64(len(q.packets))
	// The 95th percentile is the first wait at which the running count reaches that share of the packets.
	const percentile = 95
	for seen := q.waits[0]; seen*100 < counters.Packets*percentile; seen += q.waits[counters.WaitP95] {
		counters.WaitP95++
	}
	return counters
}
