package meeting

import (
	"cmp"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/beacon"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	bitsPerByte = 8
	// latestSend is how late a runtime may wake and still send in the subframe that was planned.
	latestSend = 20 * time.Millisecond
)

// beacons seals this member's beacons and opens the others'. Each takes one signalling subframe of the preconfigured
// channel.
type beacons struct {
	self      lte.MemberID
	sealer    *direct.Sealer
	parser    *beacon.Parser
	blockSize int
	reserve   func(at time.Time) bool
	// free holds the subframes in which the radio can send one.
	free lte.SubframeSet
	// avoided is what plan was last given.
	avoided lte.SubframeSet
	// sendAt is the start of the subframe that is planned for the next, or zero.
	sendAt time.Time
}

func newBeacons(cfg Config) beacons {
	return beacons{
		self:      cfg.ID,
		sealer:    cfg.Sealer,
		parser:    cmp.Or(cfg.Parser, &beacon.Parser{}),
		blockSize: int(cfg.Preconfigured.Shape.TBS() / bitsPerByte),
		reserve:   cfg.Reserve,
	}
}

// plan picks the next free subframe, if there is any. It keeps off some if it can.
func (b *beacons) plan(now time.Time, avoided lte.SubframeSet) {
	b.cancel()
	b.avoided = avoided
	present := lte.Subframe(now.UnixMilli())
	if next, found := cmp.Or(b.free&^avoided, b.free).Next(present + 1); found {
		began := now.Add(-time.Duration(now.UnixNano()) % time.Millisecond)
		b.sendAt = began.Add((next - present).Duration())
	}
}

func (b *beacons) cancel() { b.sendAt = time.Time{} }

// take returns the planned subframe once it has begun. If the radio has no room there after all, it plans another.
func (b *beacons) take(now time.Time) (at time.Time, due bool) {
	at = b.sendAt
	if at.IsZero() || now.Before(at) {
		return at, false
	}
	if now.Sub(at) > latestSend || !b.free.Has(lte.Subframe(at.UnixMilli()).Phase()) || !b.reserve(at) {
		b.plan(now, b.avoided)
		return at, false
	}
	b.cancel()
	return at, true
}

func bodyOf(view beacon.Beacon) []byte {
	body, _ := view.Marshal() // Its fields have been read from a message with the same bounds, or cut to them.
	return body
}

// block returns a beacon's block.
func (b *beacons) block(at time.Time, view beacon.Beacon) direct.Block {
	m := direct.Message{Type: direct.Beacon, Own: b.self, Originator: b.self, Destination: b.self}
	m.Frames = [][]byte{bodyOf(view)}
	sealed := b.sealer.Seal(at, &m)
	var splitter direct.Splitter
	data := splitter.Fill(b.blockSize, func() (next []byte) {
		next = sealed
		sealed = nil
		return next
	})
	return direct.Block{At: at, Lane: direct.SignalLane, Data: data}
}

// open returns another member's beacon. It is false for anything else, such as another group's or a replay.
func (b *beacons) open(sealed []byte) (beacon.Beacon, bool) {
	m, err := b.sealer.Open(sealed)
	if err != nil || m.Own == b.self || len(m.Frames) != 1 {
		return beacon.Beacon{}, false
	}
	view, err := b.parser.Parse(m.Frames[0])
	return view, err == nil
}
