package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/lte"
)

// Output is what a Handset has to say. Carry it out in the order of the fields, so that the radio is tuned before it
// is given blocks.
type Output struct {
	// Calls may have several for one call, in their order.
	Calls   []CallWork
	Tunings []Tuning
	Watches []Watch
	Blocks  []Block
	// Uplinks are RRC messages for the serving cell.
	Uplinks [][]byte
	Answers []Answer
	Events  []Event
	// Prefer, unless nil, asks the modem to register with that cell and to keep off the present one. The zero cell
	// lets it choose freely again. A modem that can't choose its cell ignores this.
	Prefer *lte.ECGI
}

// CallWork is what one call has to say, besides its events.
type CallWork struct {
	Call *Call
	// Packets go to its server.
	Packets []packet.Packet
	Lists   []List
	// Fatal is why the server has refused its login or the call itself, which trying again won't cure.
	Fatal string
}

// Tuning points the radio at a group's channel, or takes it off.
type Tuning struct {
	Group   lte.GroupID
	Off     bool
	Channel lte.Channel
	// Epoch is a moment at which a period began.
	Epoch time.Time
	// Uplink is the carrier of a lent channel. Zero stands for the one that the radio is set up for.
	Uplink lte.EARFCN
}

// Watch has the radio leave a group's Tuning in some subframes, for its preconfigured channel.
type Watch struct {
	Tuning
	// Subframes are those of the preconfigured channel. None ends the watch.
	Subframes lte.SubframeSet
}

// Block is what one subframe of a group's channel carries.
type Block struct {
	Group lte.GroupID
	// At is when the subframe begins, and Slot its place in the channel's period.
	At   time.Time
	Slot int
	// Data is nil for energy that was received and could not be decoded.
	Data []byte
	// Margin is by how much a received block could have been weaker. For energy it is how much stronger that
	// was than a block needs to be, or zero if the radio can't tell.
	Margin lte.Decibels
	// Source tells senders apart, on a link where two can be received in one subframe.
	Source uint64
	// Watched says that the subframe is the Watch's, and not the Tuning's.
	Watched bool
	// BackOff is how far below its full power the radio is to send the block.
	BackOff lte.Decibels
}

func (b *Block) overIP() bool { return b.Source != 0 }

// Answer is the outcome of a request to the cell, whether the application or the handset itself made it.
type Answer struct {
	Group lte.GroupID
	membership.Answer
}
