package capture

import (
	"hash/crc32"
	"time"
)

// How many of the latest paths and chunks are remembered, at least.
const (
	pathsRemembered  = 1 << 14
	chunksRemembered = 1 << 17
)

// leastRestart is the silence after which a handshake with a known tag is a new association's, as from an eNB that
// draws the same tag at each start. Sooner it is a copy, which a second interface or machine has captured.
const leastRestart = time.Second

// A flow is one direction of one association, over all its paths.
type flow uint64

// flowKey is what the packets of a flow have in common.
type flowKey struct {
	fromPort, toPort uint16
	tag              uint32
}

// A path is one pair of addresses that a flow uses.
type path struct {
	ends
	flowKey
}

// back is the path of the answers, which have their own tag.
func (p path) back(tag uint32) path {
	return path{ends: p.reversed(), flowKey: flowKey{fromPort: p.toPort, toPort: p.fromPort, tag: tag}}
}

type pathUse struct {
	flow     flow
	lastData time.Time
}

type chunkKey struct {
	flow flow
	tsn  uint32
}

// flows tells which flow a chunk is of, and whether it has come before.
type flows struct {
	count  flow
	byPath recent[path, pathUse]
	// latest is the newest flow's first path, which a path that is new may join.
	latest recent[flowKey, path]
	// chunks has a checksum of each chunk. Packets that a tool has made up often repeat a TSN with other data.
	chunks recent[chunkKey, uint32]
}

// handshake notes an INIT or INIT ACK that gives a path its tag.
func (f *flows) handshake(p path, at time.Time) {
	if use, known := f.byPath.get(p); known && at.Sub(use.lastData) >= leastRestart {
		f.byPath.put(p, pathUse{f.begin(p), at}, pathsRemembered)
	}
}

func (f *flows) begin(p path) flow {
	f.count++
	f.latest.put(p.flowKey, p, pathsRemembered)
	return f.count
}

// note returns a chunk's flow, and whether the flow has had the chunk.
func (f *flows) note(p path, at time.Time, tsn uint32, content []byte) (id flow, repeated bool) {
	sum := crc32.Checksum(content, castagnoli)
	use, known := f.byPath.get(p)
	if id = use.flow; !known {
		id, known = f.flowToJoin(p, tsn, sum)
	}
	if !known {
		id = f.begin(p)
	}
	f.byPath.put(p, pathUse{id, at}, pathsRemembered)
	before, seen := f.chunks.get(chunkKey{id, tsn})
	f.chunks.put(chunkKey{id, tsn}, sum, chunksRemembered)
	return id, seen && before == sum
}

// flowToJoin finds the flow of a multi-homed association that a new path belongs to. Real tags are random and never
// zero, so the ports and the tag would do. The other tests keep made-up associations apart.
func (f *flows) flowToJoin(p path, tsn, sum uint32) (flow, bool) {
	first, found := f.latest.get(p.flowKey)
	opposite := p.fromPort == p.toPort && (p.from == first.to || p.to == first.from)
	if !found || p.tag == 0 || opposite {
		return 0, false
	}
	use, found := f.byPath.get(first)
	before, seen := f.chunks.get(chunkKey{use.flow, tsn})
	return use.flow, found && (!seen || before == sum)
}

// recent is a map that forgets what has not been put in it for long.
type recent[K comparable, V any] struct{ newer, older map[K]V }

func (r *recent[K, V]) get(key K) (V, bool) {
	if value, ok := r.newer[key]; ok {
		return value, true
	}
	value, ok := r.older[key]
	return value, ok
}

// put keeps the last so many keys, and at most twice as many.
func (r *recent[K, V]) put(key K, value V, keep int) {
	if r.newer == nil || len(r.newer) >= keep {
		r.older = r.newer
		r.newer = map[K]V{}
	}
	r.newer[key] = value
}
