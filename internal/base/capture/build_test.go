package capture_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"net/netip"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
)

var (
	be = binary.BigEndian
	le = binary.LittleEndian
)

const (
	linkRaw   = 101
	protoUDP  = 17
	protoSCTP = 132
	x2Port    = 36422
	x2PPID    = 27

	middle = 0
	last   = 1
	first  = 2
	whole  = first | last
)

// pack lays out numbers of fixed sizes and slices of bytes.
func pack(order binary.ByteOrder, fields ...any) (b []byte) {
	for _, field := range fields {
		var err error
		if b, err = binary.Append(b, order, field); err != nil {
			panic(err)
		}
	}
	return b
}

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }

func chunk(kind, flags byte, fields ...any) []byte {
	body := pack(be, fields...)
	return pad(pack(be, kind, flags, uint16(4+len(body)), body))
}

func dataOf(ppid uint32, stream uint16, tsn uint32, flags byte, text string) []byte {
	return chunk(0, flags, tsn, stream, uint16(0), ppid, []byte(text))
}

func data(tsn uint32, flags byte, text string) []byte { return dataOf(x2PPID, 0, tsn, flags, text) }

func iData(tsn uint32, flags byte, message, ppidOrNumber uint32, text string) []byte {
	return chunk(64, flags, tsn, uint32(0), message, ppidOrNumber, []byte(text))
}

var sack = chunk(3, 0, [3]uint32{})

func sctpPacket(from, to uint16, tag uint32, chunks ...[]byte) []byte {
	packet := pack(be, from, to, tag, uint32(0), slices.Concat(chunks...))
	le.PutUint32(packet[8:], crc32.Checksum(packet, crc32.MakeTable(crc32.Castagnoli)))
	return packet
}

func udpPacket(from, to uint16, payload []byte) []byte {
	return pack(be, from, to, uint16(8+len(payload)), uint16(0), payload)
}

// A route is two addresses of one IP version.
type route struct{ from, to string }

var (
	ab  = route{"192.0.2.1", "192.0.2.2"}
	ba  = route{"192.0.2.2", "192.0.2.1"}
	cd  = route{"198.51.100.1", "198.51.100.2"}
	ab6 = route{"2001:db8::1", "2001:db8::2"}
)

func (r route) ip(protocol byte, payload []byte) []byte {
	from := netip.MustParseAddr(r.from).AsSlice()
	to := netip.MustParseAddr(r.to).AsSlice()
	if len(from) == 16 {
		return pack(be, uint32(6<<28), uint16(len(payload)), protocol, byte(64), from, to, payload)
	}
	return pack(
		be,
		uint16(0x4500),
		uint16(20+len(payload)),
		uint32(0),
		byte(64),
		protocol,
		uint16(0),
		from,
		to,
		payload,
	)
}

func (r route) sctp(tag uint32, chunks ...[]byte) []byte {
	return r.ip(protoSCTP, sctpPacket(x2Port, x2Port, tag, chunks...))
}

// fragments cuts an SCTP packet into IP packets with payloads of a size.
func (r route) fragments(id uint16, size int, payload []byte) (packets [][]byte) {
	for at := 0; at < len(payload); at += size {
		part := payload[at:min(at+size, len(payload))]
		var more uint16
		if at+size < len(payload) {
			more = 1
		}
		if netip.MustParseAddr(r.from).Is6() {
			packets = append(packets, r.ip(44, pack(be, byte(protoSCTP), byte(0), uint16(at)|more, uint32(id), part)))
			continue
		}
		packet := r.ip(protoSCTP, part)
		copy(packet[4:], pack(be, id, more<<13|uint16(at/8)))
		packets = append(packets, packet)
	}
	return packets
}

func pcapHeader(order binary.ByteOrder, magic, link uint32) []byte {
	return pack(order, magic, uint16(2), uint16(4), uint64(0), uint32(1<<18), link)
}

func record(order binary.ByteOrder, seconds, fraction uint32, packet []byte) []byte {
	return pack(order, seconds, fraction, uint32(len(packet)), uint32(len(packet)), packet)
}

func pcapOf(link uint32, packets ...[]byte) []byte {
	file := pcapHeader(le, 0xa1b2c3d4, link)
	for _, packet := range packets {
		file = append(file, record(le, 1, 0, packet)...)
	}
	return file
}

// ng makes the blocks of pcapng.
type ng struct{ binary.ByteOrder }

func (n ng) block(kind uint32, fields ...any) []byte {
	body := pad(pack(n.ByteOrder, fields...))
	return pack(n.ByteOrder, kind, uint32(12+len(body)), body, uint32(12+len(body)))
}

func (n ng) option(code uint16, value any) []byte {
	return pad(pack(n.ByteOrder, code, uint16(binary.Size(value)), value))
}

func (n ng) section() []byte {
	return n.block(0x0a0d0d0a, uint32(0x1a2b3c4d), uint16(1), uint16(0), int64(-1), n.option(1, []byte("a comment")))
}

func (n ng) device(link uint16, options ...[]byte) []byte {
	return n.block(1, link, uint16(0), uint32(0), slices.Concat(options...))
}

func (n ng) packet(device uint32, ticks uint64, packet []byte) []byte {
	size := uint32(len(packet))
	return n.block(6, device, uint32(ticks>>32), uint32(ticks), size, size, pad(packet), n.option(1, []byte("look")))
}

// found is all that a reader made of a file.
type found struct {
	messages []capture.Message
	skipped  map[string]int64
	damage   string
}

func readAll(t testing.TB, file []byte) found { return readFrom(t, bytes.NewReader(file)) }

func readFrom(t testing.TB, in io.Reader) found {
	t.Helper()
	r, err := capture.NewReader(in)
	require.NoError(t, err)
	var f found
	for {
		m, err := r.Next()
		if err != nil {
			require.Equal(t, io.EOF, err)
			break
		}
		m.Data = slices.Clone(m.Data)
		f.messages = append(f.messages, m)
	}
	for _, s := range r.Skipped() {
		if f.skipped == nil {
			f.skipped = map[string]int64{}
		}
		f.skipped[s.What] = s.Count
	}
	f.damage = r.Damage()
	return f
}

// texts gives each message as "frame data".
func (f found) texts() (list []string) {
	for _, m := range f.messages {
		list = append(list, strconv.FormatInt(m.Frame, 10)+" "+string(m.Data))
	}
	return list
}
