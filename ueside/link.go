package ueside

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// A Link carries transport blocks between handsets: the emulator's air, UDP multicast, or a sidelink radio.
// A handset calls Receive from one goroutine. It may call the rest from any, that one included, so they must not wait
// for Receive, or block for long.
type Link interface {
	// Tune says where the group's channel lies in frequency and time. Nil turns the link off.
	Tune(*Tuning) error
	// Send is called as the block's subframe begins, or a moment later. The link may keep the bytes.
	Send(Block) error
	// Receive waits for a block, and fails once the link is closed.
	Receive() (Block, error)
	Close() error
}

// A WatchingLink is a Link that can reach the group's preconfigured channel between the subframes of a lent one. That
// is where members find each other when their coverage differs. The emulator's air and UDP multicast are such links.
type WatchingLink interface {
	Link
	// Watch has the link listen on another channel than Tune's, in some subframes. Nil ends that. Meanwhile a block
	// that is marked Watched is sent on that channel, in whichever subframe.
	Watch(*Watch) error
}

// Watch is some subframes of a preconfigured channel.
type Watch struct {
	Tuning
	Subframes lte.SubframeSet
}

// A ClockedLink is a Link whose radio keeps the time, and needs each block well before its subframe. The handset then
// runs on that time and not the computer's, and so far ahead of the air that Send comes early enough. [Radio] is one.
type ClockedLink interface {
	Link
	// Tick waits until there is a later subframe to fill, or a notice, and fails once the link is closed. It is called
	// from one goroutine, each time after the blocks up to the last tick have been sent.
	Tick() (Tick, error)
	// Permit says until when the serving cell has confirmed the channel.
	// Nothing may be sent from then on, or at all with zero.
	Permit(until time.Time) error
}

// Tick is the time on a ClockedLink.
type Tick struct {
	// At is when the subframe begins that is to be filled now. It never goes back.
	At time.Time
	// InCell says that the radio follows a cell, which numbers that subframe TTI.
	InCell bool
	TTI    lte.TTI
	// NewTiming says that the radio has found or lost a cell.
	// It may be another cell, so nothing is permitted until its SIB is read.
	NewTiming bool
	// Notices are sentences for the user. Each becomes a Notice event.
	Notices []string
	// Causes has the cause of each of Notices. One that is missing is CauseOther.
	Causes []Cause
}

func (t *Tick) notify(why Cause, words string) {
	t.Notices = append(t.Notices, words)
	t.Causes = append(t.Causes, why)
}

// Tuning is a channel in time.
type Tuning struct {
	Channel lte.Channel
	// Epoch is a moment at which a period began.
	Epoch time.Time
	// Uplink is the carrier of a lent channel. Zero stands for the one that the radio is set up for.
	Uplink lte.EARFCN
}

// Block is what one subframe carries.
type Block struct {
	// At is when the subframe began, and Slot its place in the period as the local Tuning counts.
	// A block that is received with no such place counts as malformed.
	At   time.Time
	Slot int
	// Data is nil for energy in which nothing could be decoded. It may end in zeros.
	Data []byte
	// Margin is by how much a received block could have been weaker. For energy it is how much stronger that
	// was than a block needs to be, or zero if the radio can't tell.
	Margin lte.Decibels
	// Source tells senders apart, on a link where two can be received in one subframe.
	Source uint64
	// Watched says that the block is on a WatchingLink's watched channel.
	Watched bool
	// BackOff is how far below its full power a block is to be sent. A link that has no say in power ignores it.
	BackOff lte.Decibels
}

// A Modem carries RRC messages between a handset and its serving cell. It is called as a Link is.
type Modem interface {
	// Send takes an UL-DCCH message.
	Send(pdu []byte) error
	// Receive waits for news, and fails once the modem is closed.
	Receive() (News, error)
	Close() error
}

// A CellChooser is a Modem that can choose its cell. When the serving cell refuses to extend the group's channel, the
// handset sends it back to the channel's origin, and lets it choose freely again once the channel is gone or the
// handset closes.
type CellChooser interface {
	Modem
	// Prefer registers with a cell, if the modem hears it. The modem then stays there though others are somewhat
	// stronger, and keeps off those that it was sent from. The zero cell ends that.
	Prefer(cell lte.ECGI) error
}

// NewsKind is what a modem has to report.
type NewsKind uint8

// The kinds, with the fields of News that each has.
const (
	// Connected (Cell, Copies, Uplink) comes on attaching, and with each new cell or RNTI.
	Connected NewsKind = iota
	Disconnected
	// Page (PDU) is a BCCH-DL-SCH message, off the air or as a copy.
	Page
	// Clock (At, TTI) says when a subframe began. A modem that can't tell sends none.
	Clock
	// PathLoss (Loss) comes after Connected, and as the loss changes. With a modem that sends none, the handset takes
	// no notice of the cell's power cap.
	PathLoss
)

// News is one report from a modem.
type News struct {
	Kind NewsKind
	// Cell is zero if the modem can't tell. Copies says that it can't read the SIB off the air.
	Cell   lte.ECGI
	Copies bool
	PDU    []byte
	At     time.Time
	TTI    lte.TTI
	// Uplink is the cell's, or zero if the modem can't tell.
	Uplink lte.EARFCN
	// Loss is that between the handset and the cell, with the antennas' gains. Zero says that it is no longer known.
	Loss lte.Decibels
}
