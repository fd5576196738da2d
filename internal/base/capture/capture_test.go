package capture_test

import (
	"bytes"
	"errors"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const (
	fileHeaderSize   = 24
	recordHeaderSize = 16
)

var (
	at = time.Unix(0x01020304, 5000)
	a4 = netip.MustParseAddrPort("192.0.2.1:258")
	b4 = netip.MustParseAddrPort("[::ffff:192.0.2.2]:772")
	a6 = netip.MustParseAddrPort("[2001:db8::1]:258")
	b6 = netip.MustParseAddrPort("[2001:db8::2]:772")
)

func TestARecordIsItsTagsAndThenItsMessage(t *testing.T) {
	var file bytes.Buffer
	capture.NewWriter(&file).UDP(at, capture.RTP, a4, b4, []byte{0xfe, 0xed})
	require.Equal(t, testenv.Hex(t, "d4c3b2a1 0200 0400 00000000 00000000 00000400 fc000000"+ // link type 252
		"04030201 05000000 36000000 36000000"+ // seconds, microseconds, and the size twice
		"000c 0004 72747000"+ // the dissector, padded
		"0014 0004 c0000201 0015 0004 c0000202"+ // addresses
		"0018 0004 00000003 0019 0004 00000102 001a 0004 00000304"+ // UDP, and its ports
		"0000 0000 feed"), file.Bytes())
}

func TestWiresharkFindsEachRecordsEndsAndMessage(t *testing.T) {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	w.PDU(at, capture.Data, []byte{1})
	w.UDP(at, capture.Data, a4, b4, []byte{2})
	w.TCP(at, capture.Data, a6, b6, []byte{3})
	w.SCTP(at, capture.Data, b4, a4, []byte{4})
	require.NoError(t, w.Err())
	path := t.TempDir() + "/all.pcap"
	require.NoError(t, os.WriteFile(path, file.Bytes(), 0o644))
	require.Equal(t, [][]string{
		{"", "", "", "", "01"},
		{"3", "192.0.2.1", "", "772", "02"},
		{"2", "", "2001:db8::2", "772", "03"},
		{"1", "192.0.2.2", "", "258", "04"},
	}, testenv.Tshark(t, path,
		"exported_pdu.port_type", "exported_pdu.ipv4_src", "exported_pdu.ipv6_dst", "exported_pdu.dst_port", "data"))
}

func TestARecordIsCutToTheMostThatWiresharkOpens(t *testing.T) {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	w.PDU(at, capture.Data, make([]byte, 1<<19))
	require.NoError(t, w.Err())
	require.Equal(t, fileHeaderSize+recordHeaderSize+1<<18, file.Len())
}

var errFull = errors.New("the disk is full")

// fullDisk takes only the file's header.
type fullDisk struct{ writes int }

func (d *fullDisk) Write(b []byte) (int, error) {
	d.writes++
	if d.writes > 1 {
		return 0, errFull
	}
	return len(b), nil
}

func TestAfterAFailedWriteNothingMoreIsWritten(t *testing.T) {
	var disk fullDisk
	w := capture.NewWriter(&disk)
	require.NoError(t, w.Err())
	w.PDU(at, capture.Data, []byte{1})
	w.PDU(at, capture.Data, []byte{2})
	require.ErrorContains(t, w.Err(), errFull.Error())
	require.Equal(t, 2, disk.writes)
}

func TestANilWriterDoesNothing(t *testing.T) {
	var w *capture.Writer
	w.UDP(at, capture.Data, a4, b4, []byte{1})
	require.NoError(t, w.Err())
}
