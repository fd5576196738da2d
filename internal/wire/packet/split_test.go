package packet_test

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

const first, second = "A\r\ncontent-length : 4\r\n\r\n\r\n\r\n", "B\r\nl:0\r\n\r\n"

func TestAStreamIsCutIntoMessagesHoweverItArrives(t *testing.T) {
	const stream = "\r\n\r\n" + first + "\r\n" + second + "\r\n"
	for _, reader := range []io.Reader{strings.NewReader(stream), iotest.OneByteReader(strings.NewReader(stream))} {
		var got []string
		messages := packet.NewScanner(reader)
		for messages.Scan() {
			got = append(got, messages.Text())
		}
		require.NoError(t, messages.Err())
		require.Equal(t, []string{packet.Ping, first, second}, got)
	}
}

func TestAStreamEndsWhereAMessageHasNoEnd(t *testing.T) {
	for stream, want := range map[string]error{
		"A\r\n\r\n":                        packet.ErrFraming,
		"A\r\nl: -1\r\n\r\n":               packet.ErrFraming,
		"A\r\nl: 65000\r\n\r\n":            packet.ErrFraming,
		strings.Repeat("A", packet.MaxSIP): packet.ErrFraming,
		first[:len(first)-1]:               io.ErrUnexpectedEOF,
	} {
		messages := packet.NewScanner(strings.NewReader(stream))
		require.False(t, messages.Scan())
		require.ErrorIs(t, messages.Err(), want)
	}
}
