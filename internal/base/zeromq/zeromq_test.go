package zeromq_test

import (
	"bytes"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/zeromq"
)

// script is a peer that sends these bytes whatever it is told.
type script struct {
	net.Conn
	io.Reader
}

func (s script) Read(b []byte) (int, error) { return s.Reader.Read(b) }
func (script) Write(b []byte) (int, error)  { return len(b), nil }
func (script) SetDeadline(time.Time) error  { return nil }

var (
	greeting = "\xff\x00\x00\x00\x00\x00\x00\x00\x01\x7f\x03\x01NULL" + strings.Repeat("\x00", 48)
	ready    = "\x04\x19\x05READY\x0bSocket-Type\x00\x00\x00\x03REP"
	huge     = "\x00\x00\x10\x00\x00\x00\x00\x00"
)

func receive(sent string) ([]byte, error) {
	socket, err := zeromq.Requester(script{Reader: bytes.NewReader([]byte(sent))})
	if err != nil {
		return nil, err
	}
	return socket.Receive()
}

func TestAReplyIsTheFrameAfterItsEnvelope(t *testing.T) {
	message, err := receive(greeting + ready + "\x01\x00" + "\x00\x02hi")
	require.NoError(t, err)
	require.Equal(t, "hi", string(message))
}

func TestAHugeFrameIsRefusedBeforeAnythingIsAllocated(t *testing.T) {
	for _, sent := range []string{greeting + "\x06" + huge, greeting + ready + "\x02" + huge} {
		_, err := receive(sent)
		require.ErrorIs(t, err, zeromq.ErrMalformed)
	}
}

func FuzzPeer(f *testing.F) {
	f.Add(greeting + ready + "\x01\x00" + "\x00\x02hi")
	f.Add(greeting + "\x04\x06\x05READY")
	f.Fuzz(func(t *testing.T, sent string) {
		message, _ := receive(sent)
		require.LessOrEqual(t, len(message), len(sent))
	})
}
