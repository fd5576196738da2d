package packet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// MaxSIP is the size of the longest SIP message, headers and body together.
const MaxSIP = 65000

const endOfHeaders = "\r\n\r\n"

// A client keeps its connection alive with Ping, which is answered with Pong (RFC 5626 4.4.1).
const (
	Ping = "\r\n\r\n"
	Pong = "\r\n"
)

// ErrFraming means that the end of a SIP message cannot be found, so the rest
// of its stream is of no use.
var ErrFraming = errors.New("SIP stream cannot be framed")

// NewScanner reads the SIP messages of a stream, and each Ping between them.
func NewScanner(stream io.Reader) *bufio.Scanner {
	messages := bufio.NewScanner(stream)
	messages.Buffer(nil, 2*MaxSIP)
	messages.Split(split)
	return messages
}

// split is a bufio.SplitFunc that cuts whole SIP messages out of a stream
// (RFC 3261 18.3) and skips the line ends between them that make no Ping.
func split(data []byte, atEOF bool) (int, []byte, error) {
	if bytes.HasPrefix(data, []byte(Ping)) {
		return len(Ping), data[:len(Ping)], nil
	}
	if bytes.HasPrefix([]byte(Ping), data) { // The rest of one may follow.
		return 0, nil, nil
	}
	rest := bytes.TrimLeft(data, "\r\n")
	skipped := len(data) - len(rest)
	size := len(rest) + 1 // Until its headers are whole, a message is longer than what has come.
	if head, _, whole := bytes.Cut(rest, []byte(endOfHeaders)); whole {
		body, err := contentLength(head)
		if err != nil {
			return 0, nil, err
		}
		size = len(head) + len(endOfHeaders) + body
	}
	switch {
	case size > MaxSIP:
		return 0, nil, fmt.Errorf("%w: a message is longer than %d bytes", ErrFraming, MaxSIP)
	case size <= len(rest):
		return skipped + size, rest[:size], nil
	case atEOF && len(rest) > 0:
		return 0, nil, io.ErrUnexpectedEOF
	}
	return skipped, nil, nil
}

func contentLength(head []byte) (int, error) {
	for line := range bytes.SplitSeq(head, []byte("\r\n")) {
		name, value, _ := bytes.Cut(line, []byte(":"))
		name = bytes.TrimRight(name, " \t")
		if !bytes.EqualFold(name, []byte("Content-Length")) && !bytes.EqualFold(name, []byte("l")) {
			continue
		}
		n, err := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 30)
		if err != nil {
			return 0, fmt.Errorf("%w: Content-Length is not a usable number", ErrFraming)
		}
		return int(n), nil
	}
	return 0, fmt.Errorf("%w: no Content-Length", ErrFraming)
}
