// Package zeromq is one end of a ZeroMQ request and its reply, on a connection that the caller owns.
//
// The zmq4 library does the handshake. The frames are read here, because the library would allocate whatever size a
// peer claims for each one.
package zeromq

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

const (
	// MaxMessage is the largest that srsRAN's driver sends.
	MaxMessage       = 3_072_000 * 8
	handshakeTimeout = 5 * time.Second
)

// A frame begins with these flags, and then has a length of one byte, or of eight if it is long (ZMTP 3.0).
// A request or a reply is an empty frame and then one with the message.
const (
	moreFlag    = 1
	longFlag    = 2
	commandFlag = 4
)

// ErrMalformed marks a peer that doesn't speak ZeroMQ as srsRAN does.
var ErrMalformed = errors.New("it is not a ZeroMQ radio")

// A Socket may be read from one goroutine and written from one.
type Socket struct {
	conn    net.Conn
	reader  *bufio.Reader
	message []byte
}

// Requester returns the end that sends first.
func Requester(conn net.Conn) (*Socket, error) { return open(conn, zmq4.Req) }

// Replier returns the end that answers.
func Replier(conn net.Conn) (*Socket, error) { return open(conn, zmq4.Rep) }

func open(conn net.Conn, kind zmq4.SocketType) (socket *Socket, err error) {
	defer func() { // The library panics at some handshakes, such as one that names no type of socket.
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%w: %v", ErrMalformed, fault)
		}
	}()
	_ = conn.SetDeadline(time.Now().Add(handshakeTimeout))
	if _, err := zmq4.Open(&handshake{Conn: conn}, null.Security(), kind, nil, kind == zmq4.Rep, nil); err != nil {
		return nil, err
	}
	return &Socket{conn: conn, reader: bufio.NewReader(conn)}, conn.SetDeadline(time.Time{})
}

// handshake is the connection as the library sees it. It refuses a long frame after the greeting, which no radio sends
// and for which the library would allocate any size.
type handshake struct {
	net.Conn
	read int
}

func (h *handshake) Read(b []byte) (int, error) {
	const greetingSize = 64
	n, err := h.Conn.Read(b)
	if flags := greetingSize - h.read; flags >= 0 && flags < n && b[flags] != commandFlag {
		return 0, ErrMalformed
	}
	h.read += n
	return n, err
}

// Send writes one request or reply.
func (s *Socket) Send(message []byte) error {
	frames := net.Buffers{binary.BigEndian.AppendUint64([]byte{moreFlag, 0, longFlag}, uint64(len(message))), message}
	_, err := frames.WriteTo(s.conn)
	return err
}

// Receive returns the next request or reply, which is valid until the next call.
func (s *Socket) Receive() ([]byte, error) {
	for {
		flags, size, err := s.readHeader()
		if err != nil {
			return nil, err
		}
		if size > MaxMessage {
			return nil, fmt.Errorf("%w: a frame of %d bytes is over the limit of %d", ErrMalformed, size, MaxMessage)
		}
		s.message = slices.Grow(s.message[:0], int(size))[:size]
		if _, err := io.ReadFull(s.reader, s.message); err != nil {
			return nil, err
		}
		if flags&(moreFlag|commandFlag) == 0 {
			return s.message, nil
		}
	}
}

func (s *Socket) readHeader() (flags byte, size uint64, err error) {
	if flags, err = s.reader.ReadByte(); err != nil {
		return 0, 0, err
	}
	var length [8]byte
	given := length[7:]
	if flags&longFlag != 0 {
		given = length[:]
	}
	_, err = io.ReadFull(s.reader, given)
	return flags, binary.BigEndian.Uint64(length[:]), err
}
