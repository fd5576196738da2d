package capture_test

import (
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const (
	repeats     = "retransmitted or duplicated SCTP chunks"
	loosePieces = "pieces of SCTP messages that lack another piece"
	noData      = "SCTP packets without data"
	notSCTP     = "UDP packets that are not SCTP"
)

type counts = map[string]int64

var initAck = chunk(2, 0, uint32(7), [3]uint32{})

func TestEachMessageIsGivenOnceAndTheRestIsCounted(t *testing.T) {
	long := sctpPacket(x2Port, x2Port, 7, data(1, whole, "a message in three parts"))
	other := sctpPacket(x2Port, x2Port, 7, data(2, whole, "another one, of its size"))
	parts := ab.fragments(5, 24, long)
	parts6 := ab6.fragments(5, 24, long)
	spoiled := func(packet []byte) []byte { return slices.Concat(packet[:8], []byte{1, 2, 3, 4}, packet[12:]) }
	for name, c := range map[string]struct {
		packets [][]byte
		want    []string
		skipped counts
	}{
		"bundled": {
			[][]byte{ab.sctp(7, sack, data(1, whole, "odd"), data(2, whole, "next")), ba.sctp(8, sack)},
			[]string{"1 odd", "1 next"}, counts{noData: 1},
		},
		"pieces out of order across the wrap": {
			[][]byte{
				ab.sctp(7, data(1, last, "d")), ab.sctp(7, data(math.MaxUint32-1, first, "a")),
				ab.sctp(7, data(0, middle, "c")), ab.sctp(7, data(math.MaxUint32, middle, "b")),
			},
			[]string{"4 abcd"}, nil,
		},
		"pieces of two associations with the same TSNs": {
			[][]byte{
				ab.sctp(7, data(1, first, "a")), cd.sctp(9, data(1, first, "x")),
				cd.sctp(9, data(2, last, "y")), ab.sctp(7, data(2, last, "b")),
			},
			[]string{"3 xy", "4 ab"}, nil,
		},
		"a missing piece spoils only its message": {
			[][]byte{ab.sctp(7, data(1, first, "a"), data(3, last, "c"), data(4, first, "d"), data(5, last, "e"))},
			[]string{"1 de"}, counts{loosePieces: 2},
		},
		"a message's end and another's start are missing": {
			[][]byte{ab.sctp(7, data(1, first, "a"), data(4, last, "d"), data(5, middle, "e"), data(6, last, "f"))},
			nil, counts{loosePieces: 4},
		},
		"I-DATA interleaves messages": {
			[][]byte{
				ab.sctp(7, iData(1, first, 0, x2PPID, "a"), iData(2, first, 1, 18, "s"), iData(5, last, 0, 2, "c")),
				ab.sctp(7, iData(3, middle, 0, 1, "b"), iData(4, last, 1, 1, "1")),
			},
			[]string{"2 abc"}, counts{"S1AP messages": 1},
		},
		"retransmissions": {
			[][]byte{
				ab.sctp(7, data(1, whole, "a"), data(2, first, "b")),
				ab.sctp(7, data(1, whole, "a"), data(2, first, "b"), data(3, last, "c")),
				ab.sctp(7, data(3, last, "c"), data(4, whole, "a")),
			},
			[]string{"1 a", "2 bc", "3 a"}, counts{repeats: 3},
		},
		"a second path": {
			[][]byte{
				ab.sctp(7, data(1, whole, "a"), data(2, first, "b")),
				cd.sctp(7, data(1, whole, "a")), ab6.sctp(7, data(3, last, "c")),
			},
			[]string{"1 a", "3 bc"}, counts{repeats: 1},
		},
		"a new association with the same ends": {
			[][]byte{ab.sctp(7, data(1, whole, "a")), ab.sctp(8, data(1, whole, "a"))},
			[]string{"1 a", "2 a"}, nil,
		},
		"a second interface's copies come after the first's": {
			[][]byte{ab.sctp(7, data(1, whole, "a")), ba.sctp(3, initAck), ab.sctp(7, data(1, whole, "a"))},
			[]string{"1 a"}, counts{noData: 1, repeats: 1},
		},
		"made-up packets with one tag and one TSN": {
			[][]byte{
				ab.sctp(7, data(1, whole, "a")), ba.sctp(7, data(1, whole, "a")), ab.sctp(7, data(1, whole, "b")),
				ab.sctp(0, data(1, whole, "c")), cd.sctp(0, data(1, whole, "c")),
			},
			[]string{"1 a", "2 a", "3 b", "4 c", "5 c"}, nil,
		},
		"the PPID, or else the port": {
			[][]byte{
				ab.ip(protoSCTP, sctpPacket(1, 2, 7, data(1, whole, "a"), dataOf(0, 0, 2, whole, "?"))),
				ab.sctp(7, dataOf(0, 0, 1, whole, "b"), dataOf(x2PPID<<24, 0, 2, whole, "c")),
				ab.sctp(7, dataOf(18, 0, 3, first, "s"), dataOf(18, 0, 4, last, "1")),
				ab.ip(protoSCTP, sctpPacket(1, 38412, 7, dataOf(0, 0, 1, whole, "n"))),
			},
			[]string{"1 a", "2 b", "2 c"},
			counts{"SCTP messages with PPID 0": 1, "S1AP messages": 1, "NGAP messages": 1},
		},
		"UDP": {
			[][]byte{
				ab.ip(protoUDP, udpPacket(1, 2, sctpPacket(3, 4, 7, data(1, whole, "a")))),
				ab.ip(protoUDP, udpPacket(1, 2, spoiled(sctpPacket(3, 4, 7, data(2, whole, "?"))))),
				ab.ip(protoUDP, udpPacket(1, 9899, spoiled(sctpPacket(3, 4, 7, data(3, whole, "b"))))),
				ab6.ip(protoUDP, udpPacket(1, 2, spoiled(sctpPacket(3, x2Port, 7, data(4, whole, "c"))))),
				ab.ip(protoUDP, udpPacket(1, 53, make([]byte, 40))),
			},
			[]string{"1 a", "3 b", "4 c"}, counts{notSCTP: 2},
		},
		"IPv4 fragments, out of order and twice": {
			[][]byte{parts[2], parts[0], parts[0], parts[1], parts[1]},
			[]string{"4 a message in three parts"}, counts{"duplicated IP fragments": 2},
		},
		"IPv6 fragments": {[][]byte{parts6[1], parts6[2], parts6[0]}, []string{"3 a message in three parts"}, nil},
		"a lost fragment, and its number used again": {
			slices.Concat(parts[:2], ab.fragments(5, 24, other)),
			[]string{"5 another one, of its size"}, counts{"IP fragments of packets that lack another fragment": 2},
		},
		"IPv6 options": {
			[][]byte{ab6.ip(0, slices.Concat([]byte{protoSCTP, 1, 15: 0}, long))},
			[]string{"1 a message in three parts"}, nil,
		},
		"other traffic": {
			[][]byte{ab.ip(6, nil), ab.ip(50, nil), ab.ip(89, nil), ab.sctp(7, data(1, whole, "")), {0x45}},
			nil, counts{
				"TCP packets": 1, "IPsec packets, which are encrypted": 1, "packets of IP protocol 89": 1,
				"malformed packets": 2,
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := readAll(t, pcapOf(linkRaw, c.packets...))
			require.Equal(t, c.want, got.texts())
			require.Equal(t, c.skipped, got.skipped)
		})
	}
}

func TestALaterHandshakeBeginsANewAssociationEvenWithTheSameTag(t *testing.T) {
	a := ab.sctp(7, data(1, whole, "a"))
	file := slices.Concat(pcapOf(linkRaw, a), record(le, 9, 0, ba.sctp(3, initAck)), record(le, 9, 1, a))
	require.Equal(t, []string{"1 a", "3 a"}, readAll(t, file).texts())
}

func TestTheEndsOfSCTPOverUDPHaveUDPsPorts(t *testing.T) {
	got := readAll(t, pcapOf(linkRaw,
		ab.ip(protoSCTP, sctpPacket(3, 4, 7, dataOf(x2PPID, 5, 1, whole, "a"))),
		ab6.ip(protoUDP, udpPacket(1, 2, sctpPacket(3, 4, 8, data(1, whole, "b")))),
	)).messages
	require.Equal(t, "192.0.2.1:3 192.0.2.2:4", got[0].From.String()+" "+got[0].To.String())
	require.Equal(t, "[2001:db8::1]:1 [2001:db8::2]:2", got[1].From.String()+" "+got[1].To.String())
	require.Equal(t, []uint16{5, 0}, []uint16{*got[0].Stream, *got[1].Stream})
}

func TestMessagesSurviveAnyOrderAndAnyRepeats(t *testing.T) {
	testenv.Check(t, func(t2 *rapid.T) {
		var packets [][]byte
		var want, got []string
		for tag := range uint32(3) {
			tsn := math.MaxUint32 - rapid.Uint32Range(0, 9).Draw(t2, "start")
			message := rapid.SliceOfN(rapid.StringN(1, 3, -1), 1, 4)
			for _, parts := range rapid.SliceOfN(message, 1, 4).Draw(t2, "parts") {
				stream := rapid.Uint16Range(0, 1).Draw(t2, "stream")
				for i, part := range parts {
					flags := map[bool]byte{true: first}[i == 0] | map[bool]byte{true: last}[i == len(parts)-1]
					for _, way := range rapid.SliceOfN(rapid.SampledFrom([]route{ab, cd}), 1, 2).Draw(t2, "ways") {
						packets = append(packets, way.sctp(1+tag, dataOf(x2PPID, stream, tsn, flags, part)))
					}
					tsn++
				}
				want = append(want, strings.Join(parts, ""))
			}
		}
		result := readAll(t, pcapOf(linkRaw, rapid.Permutation(packets).Draw(t2, "order")...))
		for _, m := range result.messages {
			got = append(got, string(m.Data))
		}
		require.ElementsMatch(t2, want, got)
		require.NotContains(t2, result.skipped, loosePieces)
	})
}

func TestMemoryStaysBoundedAndLaterMessagesStillCome(t *testing.T) {
	const packets = 2000 // of each kind, and 120 MB of them
	filler := strings.Repeat("x", 60_000)
	from, to := io.Pipe()
	go func() {
		defer to.Close()
		_, _ = to.Write(pcapOf(linkRaw))
		for i := range uint32(packets) {
			_, _ = to.Write(record(le, 1, 0, ab.sctp(1+i, data(i, first, filler))))
			_, _ = to.Write(record(le, 1, 0, ab.fragments(uint16(i), 60_000, []byte(filler+"x"))[1]))
			_, _ = to.Write(record(le, 1, 0, ab.sctp(7, dataOf(1000+i, 0, i, whole, "x"))))
		}
		_, _ = to.Write(record(le, 1, 0, cd.sctp(7, data(1, first, "a"), data(2, last, "b"))))
	}()
	r, err := capture.NewReader(from)
	require.NoError(t, err)
	m, err := r.Next()
	require.NoError(t, err)
	require.Equal(t, "ab", string(m.Data))

	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	require.Less(t, memory.HeapAlloc, uint64(64<<20))

	_, err = r.Next()
	require.Equal(t, io.EOF, err)
	var total int64
	for _, s := range r.Skipped() {
		total += s.Count
	}
	require.EqualValues(t, 3*packets, total)
	require.Less(t, len(r.Skipped()), 70)
}
