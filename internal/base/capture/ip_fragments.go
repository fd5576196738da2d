package capture

import (
	"bytes"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
)

const (
	fragmentUnit = 8
	mostPayload  = 1 << 16
	// mostDatagrams is how many fragmented packets are remembered.
	mostDatagrams = 256
	// fragmentLife is how long a fragment waits for the others (RFC 8200 4.5). Later its number may be another's.
	fragmentLife = time.Minute
)

// A fragment is a place in an IP packet's payload.
type fragment struct {
	id     uint32
	offset int
	more   bool
}

type datagramKey struct {
	ends
	protocol layers.IPProtocol
	id       uint32
}

// A datagram is an IP packet that comes in fragments. It is kept once whole, to know late copies of them.
type datagram struct {
	key        datagramKey
	began      time.Time
	firstFrame int64
	fragments  int64
	payload    []byte
	// have has an entry for each unit of the payload, and units counts those that are set.
	have  []bool
	units int
	// ended says that the last fragment has come.
	ended bool
}

// datagrams joins IP fragments.
type datagrams struct {
	skipped *tally
	list    []*datagram // the oldest first
}

// add returns the payload that the fragment makes whole, or nil.
func (ds *datagrams) add(p ipPacket, place fragment, in frame) []byte {
	size := len(p.payload)
	if size == 0 || place.offset+size > mostPayload || place.more && size%fragmentUnit != 0 {
		ds.skipped.add(skippedMalformed, 1, in.number)
		return nil
	}
	d := ds.find(p, place, in)
	if !d.take(place, p.payload) {
		ds.skipped.add(skippedFragmentCopy, 1, in.number)
		return nil
	}
	if !d.whole() {
		return nil
	}
	return d.payload
}

func (ds *datagrams) find(p ipPacket, place fragment, in frame) *datagram {
	key := datagramKey{ends: p.ends, protocol: p.protocol, id: place.id}
	i := slices.IndexFunc(ds.list, func(d *datagram) bool { return d.key.id == key.id && d.key == key })
	switch {
	case i >= 0 && in.time.Sub(ds.list[i].began) <= fragmentLife && ds.list[i].fits(place, p.payload):
		return ds.list[i]
	case i >= 0:
		ds.abandon(i)
	case len(ds.list) == mostDatagrams:
		ds.abandon(max(0, slices.IndexFunc(ds.list, (*datagram).whole)))
	}
	d := &datagram{key: key, began: in.time, firstFrame: in.number}
	ds.list = append(ds.list, d)
	return d
}

func (ds *datagrams) abandon(i int) {
	if d := ds.list[i]; !d.whole() {
		ds.skipped.add(skippedFragments, d.fragments, d.firstFrame)
	}
	ds.list = slices.Delete(ds.list, i, i+1)
}

func (ds *datagrams) abandonAll() {
	for len(ds.list) > 0 {
		ds.abandon(0)
	}
}

func (d *datagram) whole() bool { return d.ended && d.units == len(d.have) }

// fits reports whether a fragment agrees with those that have come.
func (d *datagram) fits(place fragment, data []byte) bool {
	end := place.offset + len(data)
	if d.ended && end > len(d.payload) || !place.more && end < len(d.payload) {
		return false
	}
	for at := place.offset; at < min(end, len(d.payload)); at += fragmentUnit {
		unit := d.payload[at:min(at+fragmentUnit, len(d.payload))]
		if d.have[at/fragmentUnit] && !bytes.HasPrefix(data[at-place.offset:], unit) {
			return false
		}
	}
	return true
}

// take reports whether the fragment brought anything new.
func (d *datagram) take(place fragment, data []byte) bool {
	end := place.offset + len(data)
	endUnit := (end + fragmentUnit - 1) / fragmentUnit
	d.payload = append(d.payload, make([]byte, max(0, end-len(d.payload)))...)
	d.have = append(d.have, make([]bool, max(0, endUnit-len(d.have)))...)
	copy(d.payload[place.offset:], data)
	news := !place.more && !d.ended
	d.ended = d.ended || !place.more
	for unit := place.offset / fragmentUnit; unit < endUnit; unit++ {
		if !d.have[unit] {
			d.have[unit] = true
			d.units++
			news = true
		}
	}
	if news {
		d.fragments++
	}
	return news
}
