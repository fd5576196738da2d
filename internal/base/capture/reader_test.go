package capture_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
)

// reset is an X2AP Reset Request.
const reset = "\x00\x07\x00\x08\x00\x00\x01\x00\x05\x40\x01\x64"

var (
	mac = make([]byte, 12)
	// linkHeaders has what comes before an IPv4 packet, by link type.
	linkHeaders = []struct {
		link   uint16
		header []byte
	}{
		{1, pack(be, mac, uint16(0x0800))},
		{1, pack(be, mac, []uint16{0x88a8, 5, 0x8100, 6, 0x0800})},
		{113, pack(be, []uint16{0, 1, 6}, uint64(0), uint16(0x0800))},
		{276, pack(be, []uint16{0x0800, 0, 0, 2, 1, 6}, uint64(0))},
		{0, pack(le, uint32(2))},
		{108, pack(be, uint32(2))},
		{linkRaw, nil},
		{228, nil},
	}
)

// variedPcapng has a Reset Request on each link type, in sections of both byte orders, among blocks of other kinds.
func variedPcapng() (file []byte, messages int) {
	next := func() []byte {
		messages++
		return ab.sctp(7, data(uint32(messages), whole, reset))
	}
	for _, n := range []ng{{le}, {be}} {
		file = slices.Concat(file, n.section(), n.device(linkRaw, n.option(9, byte(9)), n.option(14, int64(100))))
		for _, l := range linkHeaders {
			file = slices.Concat(file, n.device(l.link))
		}
		for i, l := range linkHeaders {
			file = slices.Concat(file, n.packet(uint32(1+i), 1_500_001, slices.Concat(l.header, next())))
		}
		old := next()
		file = slices.Concat(file,
			n.block(4, uint32(0)),                      // names
			n.block(5, [3]uint32{}),                    // statistics
			n.block(0xbad, uint32(32473), []byte("x")), // a custom block
			n.block(0x7777, make([]byte, 1<<9)),
			n.packet(0, 1_000_000_123, next()),
			n.block(2, uint32(0), uint32(0), uint32(5), uint32(len(old)), uint32(len(old)), old),
			n.block(3, uint32(len(old)), next()),
		)
	}
	return file, messages
}

func zipped(file []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(file)
	_ = w.Close()
	return packed.Bytes()
}

func TestPcapngOfEveryLinkTypeAndBlockIsRead(t *testing.T) {
	file, messages := variedPcapng()
	got := readAll(t, file)
	require.Len(t, got.messages, messages)
	require.Equal(t, counts{"records that are not packets": 2}, got.skipped)
	require.Empty(t, got.damage)
	require.Equal(t, time.Unix(1, 500_001_000), got.messages[0].Time)
	require.Equal(t, time.Unix(101, 123), got.messages[messages-3].Time)
	require.Zero(t, got.messages[messages-1].Time)
	require.Equal(t, got, readAll(t, zipped(file)))
	require.Equal(t, got, readFrom(t, iotest.OneByteReader(bytes.NewReader(file))))
}

func TestPcapIsReadInBothByteOrdersAndResolutions(t *testing.T) {
	for _, order := range []binary.ByteOrder{le, be} {
		for magic, nanoseconds := range map[uint32]int64{0xa1b2c3d4: 5000, 0xa1b23c4d: 5} {
			for _, l := range linkHeaders {
				const withFCS = 0x24000000
				packet := slices.Concat(l.header, ab.sctp(7, data(1, whole, "a")), []byte("FCS!"))
				got := readAll(
					t,
					append(pcapHeader(order, magic, withFCS|uint32(l.link)), record(order, 9, 5, packet)...),
				)
				require.Equal(t, []string{"1 a"}, got.texts(), l.link)
				require.Equal(t, time.Unix(9, nanoseconds), got.messages[0].Time)
				require.Empty(t, got.skipped)
			}
		}
	}
}

func TestWhatAWriterWroteIsReadBack(t *testing.T) {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	w.PDU(at, capture.BCCH, []byte{1})
	w.Titled(at, capture.Data, "title", a6, b6, []byte{2, 3})
	w.SCTP(at, capture.X2AP, a4, a4, []byte{4})
	w.PDU(at, capture.Data, make([]byte, 1<<19))
	got := readAll(t, file.Bytes())
	require.Equal(t, []capture.Message{
		{Frame: 1, Time: at, Dissector: capture.BCCH, Data: []byte{1}},
		{Frame: 2, Time: at, Dissector: capture.Data, From: a6, To: b6, Data: []byte{2, 3}},
		{Frame: 3, Time: at, Dissector: capture.X2AP, From: a4, To: a4, Data: []byte{4}},
	}, got.messages)
	require.Equal(t, counts{"packets cut short by the snap length": 1}, got.skipped)
}

func TestASmallSnapLengthKeepsTheChunksThatAreAllThere(t *testing.T) {
	packet := ab.sctp(7, data(1, whole, "abcd"), data(2, whole, "efgh"))
	for size := range len(packet) {
		got := readAll(
			t,
			append(pcapOf(linkRaw), pack(le, uint64(0), uint32(size), uint32(len(packet)), packet[:size])...),
		)
		require.Equal(t, size >= len(packet)-20, len(got.messages) == 1, size)
		require.Equal(t, counts{"packets cut short by the snap length": 1}, got.skipped, size)
	}
}

func TestAFileThatIsCutAnywhereGivesWhatCameBefore(t *testing.T) {
	n := ng{le}
	a := ab.sctp(7, data(1, whole, "a"))
	b := ab.sctp(7, data(2, whole, "b"))
	for _, parts := range [][2][]byte{
		{pcapOf(linkRaw, a), record(le, 1, 0, b)},
		{slices.Concat(n.section(), n.device(linkRaw), n.packet(0, 0, a)), n.packet(0, 0, b)},
	} {
		for size := 1; size < len(parts[1]); size++ {
			got := readAll(t, slices.Concat(parts[0], parts[1][:size]))
			require.Equal(t, []string{"1 a"}, got.texts())
			require.Equal(t, "the capture is cut short after frame 1", got.damage)
		}
	}
	packed := zipped(pcapOf(linkRaw, a))
	got := readAll(t, packed[:len(packed)-8])
	require.Equal(t, []string{"1 a"}, got.texts())
	require.Equal(t, "the capture is cut short after frame 1", got.damage)
}

func TestALengthThatIsWrongEndsTheReading(t *testing.T) {
	n := ng{le}
	a := ab.sctp(7, data(1, whole, "a"))
	begun := slices.Concat(n.section(), n.device(linkRaw), n.packet(0, 0, a))
	for want, file := range map[string][]byte{
		"a packet claims 4294967295 bytes":   append(pcapOf(linkRaw, a), pack(le, uint64(0), int64(-1))...),
		"claims only 12 bytes":               slices.Concat(begun, n.block(6)),
		"gives its length as 12 and then as": slices.Concat(begun, pack(le, []uint32{5, 12, 16})),
		"cut short after frame 1":            slices.Concat(begun, pack(le, []uint32{6, 0xfffffffc, 0})),
	} {
		got := readAll(t, file)
		require.Equal(t, []string{"1 a"}, got.texts())
		require.Contains(t, got.damage, want)
	}
}

func TestWhatIsNoCaptureIsRefusedWithTheReason(t *testing.T) {
	for file, want := range map[string]string{
		"":                            "it is empty",
		"0006002a":                    "neither pcap nor pcapng, since it begins with the bytes 30 30 30 36",
		"\x28\xb5\x2f\xfd":            "compressed with zstd",
		string(zipped([]byte("hi!"))): "ends before a capture's header",
		string(pcapOf(1)[:20]):        "ends before a capture's header",
		"\n\r\r\n and other text":     "no byte-order mark",
	} {
		_, err := capture.NewReader(bytes.NewReader([]byte(file)))
		require.ErrorContains(t, err, want)
	}
}

func TestAFailureToReadIsNotTakenForTheEnd(t *testing.T) {
	failure := errors.New("the disk has gone")
	file := pcapOf(linkRaw, ab.sctp(7, data(1, whole, "a")))
	r, err := capture.NewReader(io.MultiReader(bytes.NewReader(file), iotest.ErrReader(failure)))
	require.NoError(t, err)
	_, err = r.Next()
	require.NoError(t, err)
	_, err = r.Next()
	require.Equal(t, failure, err)
}

func FuzzReader(f *testing.F) {
	varied, _ := variedPcapng()
	long := sctpPacket(x2Port, x2Port, 7, data(1, first, reset), iData(2, first, 0, x2PPID, "a"), data(2, last, reset))
	var own bytes.Buffer
	capture.NewWriter(&own).SCTP(at, capture.X2AP, a6, b6, []byte(reset))
	f.Add(varied)
	f.Add(own.Bytes())
	f.Add(pcapOf(linkRaw, slices.Concat(ab.fragments(1, 40, long), ab6.fragments(1, 40, long))...))
	f.Add(zipped(pcapOf(linkRaw, ab.ip(protoUDP, udpPacket(1, 2, long)))))
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := capture.NewReader(bytes.NewReader(file)); err != nil {
			return
		}
		got := readAll(t, file)
		require.True(
			t,
			slices.IsSortedFunc(got.messages, func(a, b capture.Message) int { return int(a.Frame - b.Frame) }),
		)
		for what := range got.skipped {
			require.Equal(t, `"`+what+`"`, strconv.QuoteToASCII(what))
		}
	})
}

// FuzzPackets spares the fuzzer the file's lengths, so that it spends its time on the packets.
func FuzzPackets(f *testing.F) {
	long := sctpPacket(x2Port, x2Port, 7, data(1, first, reset), data(2, last, reset))
	for _, way := range []route{ab, ab6} {
		parts := way.fragments(1, 40, long)
		f.Add(parts[0], parts[1], way.ip(protoUDP, udpPacket(1, 2, long)))
	}
	sound := cd.sctp(0, data(1, whole, "still read"))
	f.Fuzz(func(t *testing.T, a, b, c []byte) {
		if len(a)+len(b)+len(c) > 1<<16 {
			return
		}
		got := readAll(t, pcapOf(linkRaw, a, b, c, a, sound))
		require.Contains(t, got.texts(), "5 still read")
	})
}

func save(t *testing.T, name string, file []byte) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, file, 0o600))
	return path
}
