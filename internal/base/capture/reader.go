package capture

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"time"
)

var be = binary.BigEndian

// Message is one whole PDU of a capture.
type Message struct {
	// Frame is Wireshark's number for the packet that made the message whole.
	Frame int64
	// Time is zero if the file doesn't give it.
	Time      time.Time
	Dissector Dissector
	// From and To are invalid if the file doesn't give them. For SCTP over UDP they have UDP's ports.
	From, To netip.AddrPort
	// Stream is the SCTP stream, or nil.
	Stream *uint16
	// Data is valid until the next call of [Reader.Next].
	Data []byte
}

// A frame is one record of a file.
type frame struct {
	number int64
	time   time.Time
	link   linkType
	data   []byte
	// cut says that the packet was longer than data.
	cut bool
}

// A format gives a file's frames, without their numbers. Only between two of them does it return io.EOF.
type format interface{ next() (frame, error) }

// Reader finds the messages in a capture. It reads no further than it must, so the capture may still be growing, and
// its memory is bounded.
type Reader struct {
	source *source
	file   format
	frame  frame
	ready  []Message
	err    error

	skipped   tally
	damage    string
	datagrams datagrams
	flows     flows
	pieces    pieces
}

// source remembers a failure to read, which unlike all other errors says nothing about the file's content.
type source struct {
	io.Reader
	err error
}

func (s *source) Read(b []byte) (int, error) {
	n, err := s.Reader.Read(b)
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	return n, err
}

// NewReader reads the header of pcap or pcapng, which may be compressed with gzip.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{source: &source{Reader: in}}
	r.datagrams.skipped = &r.skipped
	r.pieces.skipped = &r.skipped
	var err error
	switch r.file, err = open(r.source); {
	case err == nil:
		return r, nil
	case r.source.err != nil:
		return nil, r.source.err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("it ends before a capture's header does")
	}
	return nil, err
}

const (
	magicSize = 4
	gzipMagic = "\x1f\x8b"
)

func open(from io.Reader) (format, error) {
	in := bufio.NewReaderSize(from, 1<<16)
	magic, err := in.Peek(magicSize)
	if strings.HasPrefix(string(magic), gzipMagic) {
		var unpacked io.Reader
		if unpacked, err = gzip.NewReader(in); err != nil {
			return nil, err
		}
		in = bufio.NewReader(unpacked)
		magic, err = in.Peek(magicSize)
	}
	switch {
	case len(magic) == 0 && errors.Is(err, io.EOF):
		return nil, errors.New("it is empty")
	case err != nil:
		return nil, err
	case be.Uint32(magic) == blockSection:
		return openPcapng(in)
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, be} {
		if kind, ok := pcapKinds[order.Uint32(magic)]; ok {
			return openPcap(in, order, kind)
		}
	}
	return nil, notACapture(magic)
}

func notACapture(magic []byte) error {
	for prefix, packer := range map[string]string{
		"\x28\xb5\x2f\xfd": "zstd", "\x04\x22\x4d\x18": "lz4", "\xfd7zX": "xz", "BZh": "bzip2", "PK\x03\x04": "zip",
	} {
		if strings.HasPrefix(string(magic), prefix) {
			return fmt.Errorf("it is compressed with %s; unpack it first", packer)
		}
	}
	return fmt.Errorf("it is neither pcap nor pcapng, since it begins with the bytes % x", magic)
}

// Next returns the next message, or io.EOF after the last that can be had: see [Reader.Damage]. Any other error is
// one that the underlying reader gave.
func (r *Reader) Next() (Message, error) {
	for len(r.ready) == 0 {
		if r.err != nil {
			return Message{}, r.err
		}
		next, err := r.file.next()
		if err != nil {
			r.end(err)
			continue
		}
		next.number = r.frame.number + 1
		r.frame = next
		r.readLink()
	}
	message := r.ready[0]
	r.ready = r.ready[1:]
	return message, nil
}

func (r *Reader) end(err error) {
	r.datagrams.abandonAll()
	r.pieces.abandonAll()
	r.err = io.EOF
	switch {
	case r.source.err != nil:
		r.err = r.source.err
	case errors.Is(err, io.ErrUnexpectedEOF):
		r.damage = fmt.Sprintf("the capture is cut short after frame %d", r.frame.number)
	case !errors.Is(err, io.EOF):
		const damaged = "the capture is damaged after frame %d, and the rest is skipped: %v"
		r.damage = fmt.Sprintf(damaged, r.frame.number, err)
	}
}

// Frames returns how many frames have been read.
func (r *Reader) Frames() int64 { return r.frame.number }

// Damage says why the messages ended before the file did. It is empty for a sound file.
func (r *Reader) Damage() string { return r.damage }

// give queues a message of the present frame.
func (r *Reader) give(m Message) {
	m.Frame = r.frame.number
	m.Time = r.frame.time
	r.ready = append(r.ready, m)
}

// readFull is io.ReadFull for bytes that must be there.
func readFull(in io.Reader, b []byte) error {
	_, err := io.ReadFull(in, b)
	return unexpected(err)
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
