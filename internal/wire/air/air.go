// Package air is the protocol between a handset program and what stands for its radio:
// the emulator's air, or the plugin in srsue.
//
// It is JSON, one message a line, over TCP or a Unix socket. Bytes are hex. The UE begins with
// Hello, and the air answers Welcome or Refused. Both ends ignore unknown fields and types.
package air

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// Version is the newest version of the protocol. Welcome names the one to use, at most the one in Hello.
	Version = 1
	// DefaultAddress is where the emulator serves unless told otherwise.
	DefaultAddress = "127.0.0.1:4771"
	// MaxLine is the longest line, in bytes. A longer one ends the connection.
	MaxLine = 64 << 10
)

// Type names a message.
type Type string

// From the UE, with the fields that each has.
const (
	// Hello (Version, UE) comes first. One UE may attach several times, once for each group.
	Hello Type = "hello"
	// Uplink (PDU) is an UL-DCCH message for the serving cell.
	Uplink Type = "uplink"
	// Tune (Group, Channel, At, Uplink) points the direct-link radio at a channel whose period began At.
	// No Channel turns it off.
	Tune Type = "tune"
	// Watch (Group, Channel, At, Subframes) has the radio leave the tuned channel in those subframes of another.
	// No Channel ends that.
	Watch Type = "watch"
	// Transmit (At, Slot, Data, Watched, BackOff) is a transport block on the tuned channel, or on the watched one. It
	// arrives late, and is judged by At.
	Transmit Type = "transmit"
	// Join (TMGI) starts decoding a bearer.
	Join Type = "join"
	// Leave (TMGI) stops it.
	Leave Type = "leave"
	// Prefer (Cell) asks the modem to register with a cell. With no Cell, the modem chooses freely again.
	Prefer Type = "prefer"
)

// From the air.
const (
	// Welcome (Version, Capabilities, At) accepts a UE. At is the air's clock.
	Welcome Type = "welcome"
	// Refused (Reason) is followed by the end of the connection.
	Refused Type = "refused"
	// Connected (Cell, RNTI, Areas, Uplink) comes on attaching in coverage, and with each new cell or RNTI.
	Connected Type = "connected"
	// Disconnected says that there is no network. The client then drops its own unicast IP, which
	// doesn't pass through here.
	Disconnected Type = "disconnected"
	// Broadcast (At, TTI, PDU) is a SystemInformation message that was on the air in subframe TTI.
	Broadcast Type = "broadcast"
	// Unicast (PDU) is the agent's copy for this UE.
	Unicast Type = "unicast"
	// Receive (At, Slot, Margin, Data, Watched) is a decoded direct-link block, in that place of the receiver's period.
	Receive Type = "receive"
	// Collision (At, Slot, Margin) is energy on the tuned channel in which nothing could be decoded.
	Collision Type = "collision"
	// MCCH (PDU) is an MBSFNAreaConfiguration, each time it is read. No PDU means that the MCCH can't be read any more.
	MCCH Type = "mcch"
	// Packet (TMGI, TTI, Data) is a whole IP packet from a joined bearer.
	Packet Type = "packet"
	// Clock (At, TTI) tells when a subframe began. It is optional.
	Clock Type = "clock"
	// PathLoss (Loss) is that to the serving cell. It is optional.
	PathLoss Type = "path_loss"
)

// The capabilities in Welcome.
const (
	CanRRC    = "rrc"
	CanDirect = "direct"
	CanMBMS   = "mbms"
	// CanRadio says that a radio head is served beside this socket: see package head.
	CanRadio = "radio"
	// CanPrefer says that Prefer has an effect.
	CanPrefer = "prefer"
	// CanWatch says that Watch has an effect.
	CanWatch = "watch"
)

// Micros is Unix time in microseconds. Both ends are on one host, or keep their clocks together.
type Micros int64

// MicrosOf returns t for the wire.
func MicrosOf(t time.Time) Micros { return Micros(t.UnixMicro()) }

// Near returns the moment on now's monotonic clock, so that it compares with the local timers.
func (m Micros) Near(now time.Time) time.Time {
	return now.Add(time.UnixMicro(int64(m)).Sub(now))
}

// Message is any message. A field that is left out is zero.
type Message struct {
	Type         Type     `json:"type"`
	Version      int      `json:"version,omitzero"`
	UE           string   `json:"ue,omitzero"`
	Capabilities []string `json:"capabilities,omitempty"`
	Reason       string   `json:"reason,omitzero"`

	Cell   lte.ECGI   `json:"cell,omitzero"`
	RNTI   lte.RNTI   `json:"rnti,omitzero"`
	Uplink lte.EARFCN `json:"ul_earfcn,omitzero"`
	// Areas are the cell's MBMS service areas.
	Areas []uint16     `json:"areas,omitempty"`
	Loss  lte.Decibels `json:"loss_db,omitzero"`

	// At is when the subframe began.
	At  Micros      `json:"at_us,omitzero"`
	TTI lte.TTI     `json:"tti,omitzero"`
	PDU control.Hex `json:"pdu,omitempty"`

	Group     lte.GroupID     `json:"group,omitzero"`
	Channel   *lte.Channel    `json:"channel,omitempty"`
	Subframes lte.SubframeSet `json:"subframes,omitzero"`
	Watched   bool            `json:"watched,omitzero"`
	// Slot is the subframe's place in the channel's period.
	Slot   int         `json:"slot,omitzero"`
	Margin float64     `json:"margin_db,omitzero"`
	TMGI   lte.TMGI    `json:"tmgi,omitzero"`
	Data   control.Hex `json:"data,omitempty"`
	// BackOff is how far below full power the block is sent.
	BackOff lte.Decibels `json:"back_off_db,omitzero"`
}

// Append adds the message's line to buf. A margin that is not a number can't be written, and adds nothing.
func Append(buf []byte, m Message) []byte {
	line, err := json.Marshal(m)
	if err != nil {
		return buf
	}
	return append(append(buf, line...), '\n')
}

// ErrMalformed marks a line that is not a message. The lines after it can still be read.
var ErrMalformed = errors.New("not a message of the air protocol")

// A Reader takes messages from a stream.
type Reader struct{ lines *bufio.Scanner }

// NewReader reads from r.
func NewReader(r io.Reader) *Reader {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, MaxLine)
	return &Reader{lines}
}

// Read returns the next message, or io.EOF.
func (r *Reader) Read() (Message, error) {
	if !r.lines.Scan() {
		if err := r.lines.Err(); err != nil {
			return Message{}, err
		}
		return Message{}, io.EOF
	}
	var m Message
	if err := json.Unmarshal(r.lines.Bytes(), &m); err != nil {
		return Message{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if m.Type == "" || m.TTI >= lte.TTIs || m.Slot < 0 || m.Slot >= lte.Period {
		return Message{}, fmt.Errorf("%w: type %q, TTI %d, slot %d", ErrMalformed, m.Type, m.TTI, m.Slot)
	}
	return m, nil
}

// Network splits "unix:PATH", a path with a slash, or "HOST:PORT" into arguments for net.Dial and net.Listen.
func Network(address string) (network, where string) {
	if path, ok := strings.CutPrefix(address, "unix:"); ok || strings.Contains(address, "/") {
		return "unix", path
	}
	return "tcp", address
}
