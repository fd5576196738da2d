// Package head is the protocol between a handset and its radio head, which moves timed samples and does nothing else.
// docs/radio-head.md describes it. srsue's plugin, talkaround-radio and the mixer serve it.
package head

import (
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// Version is the newest version of the protocol. Welcome names the one to use, at most the one in Hello.
	Version = 1
	// MaxSamples is one subframe at the highest rate.
	MaxSamples = 30720
	// MaxAhead is how far beyond the last Tick a head takes samples.
	MaxAhead lte.Subframe = 60
	// MaxAmplitude bounds each part of a sample that is to be sent. The modem's mean power is 1.
	MaxAmplitude = 8
	// SocketSuffix, after the path of srsue's socket, gives the path of its head's.
	SocketSuffix = ".radio"
)

// A Message is one of the types in this file.
type Message interface {
	kind() kind
	appendBody([]byte) []byte
}

// Hello is a handset's first message.
type Hello struct{ Version uint16 }

// Welcome accepts a handset. A head has one at a time.
type Welcome struct {
	Version uint16
	// Listens is false for a head that only sends.
	Listens bool
	// OffNetwork says that the head can tune to the preconfigured carriers.
	OffNetwork bool
}

// Refused is followed by the end of the connection.
type Refused struct{ Reason string }

// Tick says how far the radio's clock has come. There is one for each subframe, or fewer while there is no cell.
type Tick struct {
	// Subframe is being sent, so samples for it are too late. The count is the head's own, and only rises.
	Subframe lte.Subframe
	// Timing changes when the head finds or loses a cell, or the cell's subframes move.
	Timing Timing
	// InCell says that the head follows a cell, which numbers the subframe TTI and has this many PRBs at this Rate.
	InCell bool
	TTI    lte.TTI
	PRBs   lte.PRB
	Rate   uint32
	Losses
}

// Timing names one stretch of time in which a head's subframes follow each other evenly.
type Timing uint32

// Losses count subframes of samples since the handset connected.
type Losses struct {
	// Late ones came after their time, and Barred ones were not allowed by the last Tune or were no usable signal.
	Late, Barred uint32
	// Missed ones were asked for and not delivered, because the handset or the head was behind.
	Missed uint32
}

// Carrier is what a head is tuned to: the cell's uplink, or preconfigured carrier 1 to 10.
type Carrier uint8

// The carriers.
const (
	Uplink      Carrier = 0
	LastCarrier Carrier = 10
)

// PreconfiguredPRBs is the width of a preconfigured carrier: one channel.
const PreconfiguredPRBs lte.PRB = 10

// PreconfiguredRate is its samples a second, which are those of a cell of 15 PRBs.
const PreconfiguredRate = 3_840_000

// Tune replaces what the head listens to and may send. Samples that it has already taken keep their time.
type Tune struct {
	// Timing is that of the last Tick. On the uplink, a Tune for any other allows nothing.
	Timing  Timing
	Carrier Carrier
	// TA is how long before the downlink's subframes ours begin, both to send and to listen.
	TA lte.TimingAdvance
	// Send and Listen are phases of the head's own count.
	Send, Listen lte.SubframeSet
	// Until is the first subframe in which nothing may be sent.
	Until lte.Subframe
}

// Transmit is one whole subframe to send. Each is for a later subframe than the one before.
type Transmit struct {
	Subframe lte.Subframe
	Samples  []complex64
}

// Received is one whole subframe that Tune asked for.
type Received struct {
	Subframe lte.Subframe
	Samples  []complex64
}

// Filled says that no Transmit will come for this subframe or an earlier one. The mixer waits for it; a real
// radio can't.
type Filled struct{ Subframe lte.Subframe }

// Unknown is a message of a later version, which is passed over.
type Unknown struct{}
