package head

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
)

// Numbers are little-endian, as samples are. A later version may add fields at the end of a body that has no samples.
//
//	| kind (8) | length of the body in bytes (24) | body |
const (
	headerSize   = 4
	lengthShift  = 8
	subframeSize = 8
	maxBody      = subframeSize + MaxSamples*baseband.BytesPerSample
	magic        = "TAHD"
	// maxSubframe keeps sums of subframes and samples far from overflow.
	maxSubframe = 1 << 40
)

type kind uint8

const (
	kindUnknown kind = iota
	kindHello
	kindWelcome
	kindRefused
	kindTick
	kindTune
	kindTransmit
	kindReceived
	kindFilled
)

// ErrMalformed marks bytes that are not a message. Nothing after them can be read.
var ErrMalformed = errors.New("not a message of the radio head's protocol")

var order = binary.LittleEndian

func (Unknown) kind() kind  { return kindUnknown }
func (Hello) kind() kind    { return kindHello }
func (Welcome) kind() kind  { return kindWelcome }
func (Refused) kind() kind  { return kindRefused }
func (Tick) kind() kind     { return kindTick }
func (Tune) kind() kind     { return kindTune }
func (Transmit) kind() kind { return kindTransmit }
func (Received) kind() kind { return kindReceived }
func (Filled) kind() kind   { return kindFilled }

// Append adds a message's bytes to b.
func Append(b []byte, m Message) []byte {
	start := len(b)
	b = m.appendBody(append(b, make([]byte, headerSize)...))
	order.PutUint32(b[start:], uint32(m.kind())|uint32(len(b)-start-headerSize)<<lengthShift)
	return b
}

func appendFlag(b []byte, set bool) []byte {
	if set {
		return append(b, 1)
	}
	return append(b, 0)
}

func appendSubframe(b []byte, s lte.Subframe) []byte { return order.AppendUint64(b, uint64(s)) }

func (Unknown) appendBody(b []byte) []byte   { return b }
func (m Hello) appendBody(b []byte) []byte   { return order.AppendUint16(append(b, magic...), m.Version) }
func (m Refused) appendBody(b []byte) []byte { return append(b, m.Reason...) }
func (m Filled) appendBody(b []byte) []byte  { return appendSubframe(b, m.Subframe) }

func (m Welcome) appendBody(b []byte) []byte {
	b = order.AppendUint16(b, m.Version)
	b = appendFlag(b, m.Listens)
	return appendFlag(b, m.OffNetwork)
}

func (m Tick) appendBody(b []byte) []byte {
	b = appendSubframe(b, m.Subframe)
	b = order.AppendUint32(b, uint32(m.Timing))
	b = appendFlag(b, m.InCell)
	b = order.AppendUint16(b, uint16(m.TTI))
	b = append(b, byte(m.PRBs))
	b = order.AppendUint32(b, m.Rate)
	b = order.AppendUint32(b, m.Late)
	b = order.AppendUint32(b, m.Barred)
	return order.AppendUint32(b, m.Missed)
}

func (m Tune) appendBody(b []byte) []byte {
	b = order.AppendUint32(b, uint32(m.Timing))
	b = append(b, byte(m.Carrier))
	b = order.AppendUint16(b, uint16(m.TA))
	b = order.AppendUint64(b, uint64(m.Send))
	b = order.AppendUint64(b, uint64(m.Listen))
	return appendSubframe(b, m.Until)
}

func (m Transmit) appendBody(b []byte) []byte {
	return baseband.AppendBytes(appendSubframe(b, m.Subframe), m.Samples)
}

func (m Received) appendBody(b []byte) []byte { return Transmit(m).appendBody(b) }

// A Reader takes messages from a stream.
type Reader struct {
	stream  *bufio.Reader
	body    []byte
	samples []complex64
}

// NewReader reads from r.
func NewReader(r io.Reader) *Reader {
	return &Reader{stream: bufio.NewReader(r), body: make([]byte, maxBody)}
}

// Read returns the next message, or io.EOF. A message's samples are valid until the next Read.
func (r *Reader) Read() (Message, error) {
	header := r.body[:headerSize]
	if _, err := io.ReadFull(r.stream, header); err != nil {
		return nil, err
	}
	kind := kind(header[0])
	size := order.Uint32(header) >> lengthShift
	if size > maxBody {
		return nil, fmt.Errorf("%w: a body of %d bytes is over the limit of %d", ErrMalformed, size, maxBody)
	}
	if _, err := io.ReadFull(r.stream, r.body[:size]); err != nil {
		return nil, err
	}
	f := fields{rest: r.body[:size]}
	m := r.parse(kind, &f)
	if f.wrong {
		return nil, fmt.Errorf("%w: a %T of %d bytes is cut short or has a value out of range", ErrMalformed, m, size)
	}
	return m, nil
}

// parse reads the fields in the order in which they are written here. Sizes are in bits.
//
//	Hello               | "TAHD" | version (16) |
//	Welcome             | version (16) | listens (8) | off network (8) |
//	Refused             | reason ... |
//	Tick                | subframe (64) | timing (32) | in cell (8) | TTI (16) | PRBs (8) | rate (32) |
//	                    | late (32) | barred (32) | missed (32) |
//	Tune                | timing (32) | carrier (8) | TA (16) | send (64) | listen (64) | until (64) |
//	Transmit, Received  | subframe (64) | samples ... |
//	Filled              | subframe (64) |
func (r *Reader) parse(kind kind, f *fields) Message {
	switch kind {
	case kindHello:
		f.require(string(f.take(len(magic))) == magic)
		return Hello{Version: f.uint16()}
	case kindWelcome:
		return Welcome{Version: f.uint16(), Listens: f.flag(), OffNetwork: f.flag()}
	case kindRefused:
		return Refused{Reason: string(f.rest)}
	case kindTick:
		m := Tick{
			Subframe: f.subframe(),
			Timing:   Timing(f.uint32()),
			InCell:   f.flag(),
			TTI:      lte.TTI(f.uint16()),
			PRBs:     lte.PRB(f.byte()),
			Rate:     f.uint32(),
			Losses:   Losses{Late: f.uint32(), Barred: f.uint32(), Missed: f.uint32()},
		}
		f.require(m.TTI < lte.TTIs)
		return m
	case kindTune:
		m := Tune{
			Timing:  Timing(f.uint32()),
			Carrier: Carrier(f.byte()),
			TA:      lte.TimingAdvance(f.uint16()),
			Send:    f.phases(),
			Listen:  f.phases(),
			Until:   f.subframe(),
		}
		f.require(m.Carrier <= LastCarrier && m.TA <= lte.MaxTimingAdvance)
		return m
	case kindTransmit:
		return r.parseSamples(f)
	case kindReceived:
		return Received(r.parseSamples(f))
	case kindFilled:
		return Filled{Subframe: f.subframe()}
	}
	return Unknown{}
}

func (r *Reader) parseSamples(f *fields) Transmit {
	subframe := f.subframe()
	f.require(len(f.rest)%baseband.BytesPerSample == 0)
	if !f.wrong {
		r.samples = baseband.AppendSamples(r.samples[:0], f.rest)
	}
	return Transmit{Subframe: subframe, Samples: r.samples}
}

// fields reads a body from its start, and remembers whether anything was wrong with it.
type fields struct {
	rest  []byte
	wrong bool
}

func (f *fields) require(holds bool) { f.wrong = f.wrong || !holds }

func (f *fields) take(size int) []byte {
	if len(f.rest) < size {
		f.wrong = true
		return make([]byte, size)
	}
	taken := f.rest[:size]
	f.rest = f.rest[size:]
	return taken
}

func (f *fields) byte() byte     { return f.take(1)[0] }
func (f *fields) flag() bool     { return f.byte() != 0 }
func (f *fields) uint16() uint16 { return order.Uint16(f.take(2)) }
func (f *fields) uint32() uint32 { return order.Uint32(f.take(4)) }
func (f *fields) uint64() uint64 { return order.Uint64(f.take(8)) }

func (f *fields) subframe() lte.Subframe {
	count := f.uint64()
	f.require(count < maxSubframe)
	return lte.Subframe(count)
}

func (f *fields) phases() lte.SubframeSet {
	set := lte.SubframeSet(f.uint64())
	f.require(set&^lte.AllSubframes == 0)
	return set
}
