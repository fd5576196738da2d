// Package control is the protocol between an agent and its cell: one JSON object a line, on a stream.
//
// The agent opens with Hello. The cell answers with Welcome, then a UE for each connected UE, then Reports and other
// facts as they arise. Each request after Hello has an ID, and gets an Ack or an Error with that ID. A request that
// gets an Error changes nothing. Both ends ignore unknown fields; the agent ignores unknown types, and the cell answers
// them with an Error. A cell serves one agent at a time, and CanExclude says which.
// What an agent has set stays in force, connected or not, until its stated subframe.
package control

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// Version is the newest version of the protocol.
	Version = 1
	// UEPort is where a stock UE sends its requests by UDP, at any address beyond its default bearer.
	UEPort = 4770
)

// The limits. A line past MaxLine closes the connection; the others draw an Error.
const (
	MaxLine         = 1 << 20
	MaxReservations = 1024
	MaxPages        = 128
	MaxPDU          = 1400
	// MaxLease bounds how far ahead a Plan or SIB may lapse.
	MaxLease lte.Subframe = 60_000
	// ReportEvery is the longest gap between Reports.
	ReportEvery lte.Subframe = 100
	// MaxName is how many bytes of an agent's name a cell keeps.
	MaxName = 200
)

// The times for which a rival waits at a cell with CanExclude.
const (
	// RivalGrace lets the cell read what a dead agent has left in the socket, which is no sign of life.
	RivalGrace = 200 * time.Millisecond
	// RivalWait is how long the agent has to send a line before it counts as hung.
	RivalWait = 5 * time.Second
)

// Nameless stands for an agent whose Hello has no Name.
const Nameless = "an agent that gave no name"

// Capability is something that a cell can do.
type Capability string

// The capabilities.
const (
	CanReserve Capability = "reserve"
	CanSIB     Capability = "sib"
	// CanUnicast is for Uplink and Downlink.
	CanUnicast Capability = "unicast"
	// CanDrift is for measuring the timing of a group's own transmissions.
	CanDrift Capability = "drift"
	CanMBMS  Capability = "mbms"
	// CanExclude is for keeping a second agent out. Its Hello makes it a rival, which waits. It is refused once the
	// agent sends a line, and welcomed if the agent leaves or sends none for RivalWait. If the cell lacks this, or
	// neither of the two has a Name, the second replaces the first at once.
	CanExclude Capability = "exclude"
	// CanWatch is for Plan.Watch and Symbols.
	CanWatch Capability = "watch"
)

// RequestID pairs a request with its answer. It counts from 1.
type RequestID uint64

// Hello opens a connection.
type Hello struct {
	Versions []int `json:"versions"`
	// Observer asks for the Welcome and Reports only, and leaves the cell's agent in place.
	Observer bool `json:"observer,omitempty"`
	// Name is what the cell calls this agent when it tells another.
	Name string `json:"name,omitempty"`
}

// Welcome answers Hello. With no version in common the cell sends an Error and closes.
type Welcome struct {
	Version      int          `json:"version"`
	Software     string       `json:"software"`
	Capabilities []Capability `json:"capabilities"`
	// BootID changes when the cell restarts, and its count of subframes with it.
	BootID   string       `json:"boot_id"`
	Subframe lte.Subframe `json:"subframe"`
	Cell     Cell         `json:"cell"`
	// Warnings says in words what is wrong with the cell, such as hooks that have not fired.
	Warnings []string `json:"warnings,omitempty"`
	// Unsupported is what the cell serves only in part, and each is among the Warnings too. It is nil from a cell that
	// doesn't check.
	Unsupported []Unsupported `json:"unsupported,omitzero"`
}

// Unsupported is a feature of the cell's configuration that direct mode doesn't work with.
type Unsupported struct {
	// What names the feature and says what follows. Change says how to do without it.
	What   string `json:"what"`
	Change string `json:"change"`
}

// Cell is a cell's configuration.
type Cell struct {
	ECGI     lte.ECGI   `json:"ecgi"`
	PCI      lte.PCI    `json:"pci"`
	TAC      lte.TAC    `json:"tac"`
	Downlink lte.EARFCN `json:"dl_earfcn"`
	Uplink   lte.EARFCN `json:"ul_earfcn"`
	Layout   lte.Layout `json:"layout"`
	// SIBytes is the most that one page of the SIB may hold, and SIPeriod how often a page is sent.
	SIBytes  int          `json:"si_bytes"`
	SIPeriod lte.Subframe `json:"si_period"`
	// EpochMicros is when subframe 0 began, in microseconds of a clock that neighbours share. It is absent when the
	// radio has no such clock.
	EpochMicros *int64 `json:"epoch_us,omitempty"`
	// TAOffset is the calibration that the cell takes off every timing advance.
	TAOffset lte.TimingAdvance `json:"ta_offset,omitempty"`
	// MBSFN is present in a cell that has CanMBMS.
	MBSFN *MBSFN `json:"mbsfn,omitempty"`
}

// Plan replaces all reservations at once. Its subframes, like all in this protocol, are counted on the air: a
// reservation for subframe n keeps PUSCH out of subframe n. The count modulo 10240 is the TTI.
// A cell refuses blocks outside Layout.Lendable, and reservations that share a block at the same time.
type Plan struct {
	ID           RequestID     `json:"id"`
	Reservations []Reservation `json:"reservations"`
	// Watch names the blocks whose Symbols the agent wants, under the same rules. It is for a cell that has CanWatch.
	Watch []Reservation `json:"watch,omitempty"`
	// Lapses is when every reservation ends unless a newer Plan has come.
	Lapses lte.Subframe `json:"lapses"`
}

// Reservation keeps the cell's own traffic out of some blocks from one subframe until just before another.
// From may be past. A cell that schedules ahead honours a new reservation within 10 subframes.
type Reservation struct {
	// Group is zero for a pool, which stands for all the channels in it.
	Group lte.GroupID `json:"group"`
	lte.Blocks
	From  lte.Subframe `json:"from"`
	Until lte.Subframe `json:"until"`
}

// SIB replaces what the cell broadcasts. Each page is a whole BCCH-DL-SCH message that holds SIB18 alone. The cell pads
// it with zeros, and in the SI period numbered n (the subframe count ÷ SIPeriod) sends page n modulo their number,
// unchanged through the SI window. With no pages, or after Lapses, it sends nothing of ours.
type SIB struct {
	ID     RequestID    `json:"id"`
	Pages  []Hex        `json:"pages"`
	Lapses lte.Subframe `json:"lapses"`
}

// Downlink sends a PDU to one UE, at the address from which its last UDP Uplink came. It draws an Error when the RNTI
// is not connected, and is dropped with an Ack when the UE has sent nothing that way.
type Downlink struct {
	ID   RequestID `json:"id"`
	RNTI lte.RNTI  `json:"rnti"`
	PDU  Hex       `json:"pdu"`
}

// Ack says that a request was applied.
type Ack struct {
	ID RequestID `json:"id"`
}

// Error says why a request was refused. Its ID is 0 when the line had none that could be read.
type Error struct {
	ID    RequestID `json:"id"`
	Cause string    `json:"cause"`
	// Holder names the cell's agent to a client that is not, or no longer, that agent. The cell then closes.
	Holder string `json:"holder,omitempty"`
	// Rival names to the cell's agent a client that was refused its place.
	Rival string `json:"rival,omitempty"`
	// Unsupported is set when a Hello is refused because of the cell's configuration.
	Unsupported []Unsupported `json:"unsupported,omitempty"`
}

// Report gives the cell's time and load.
type Report struct {
	Subframe lte.Subframe `json:"subframe"`
	// Load is the share of the uplink granted to ordinary traffic since the last Report.
	Load lte.Share `json:"load"`
	// Guaranteed is the share that guaranteed-rate traffic needs.
	Guaranteed lte.Share `json:"guaranteed"`
	// MBMS is present once the cell has had a plan of bearers.
	MBMS *MBMSCounters `json:"mbms,omitempty"`
	// Warnings is as in Welcome, and replaces the last.
	Warnings []string `json:"warnings,omitempty"`
	// Clock is present only if the subframes have moved in time since the last Report, as an overflow moves them, or
	// the common clock has been lost or found.
	Clock *Clock `json:"clock,omitempty"`
}

// Clock replaces what the Welcome said of the common clock.
type Clock struct {
	// EpochMicros is as in Cell.
	EpochMicros *int64 `json:"epoch_us,omitempty"`
}

// UE says that a UE has arrived, or that its timing advance has changed. It comes before the UE's first Uplink.
type UE struct {
	RNTI lte.RNTI          `json:"rnti"`
	TA   lte.TimingAdvance `json:"ta"`
}

// Gone says that an RNTI is no longer in use.
type Gone struct {
	RNTI lte.RNTI `json:"rnti"`
}

// Uplink carries a UL-DCCH PDU from a UE.
type Uplink struct {
	RNTI lte.RNTI `json:"rnti"`
	PDU  Hex      `json:"pdu"`
}

// Drift says how many steps late a group's transmissions reach the cell, with the advance that was broadcast.
// Early is negative.
type Drift struct {
	Group lte.GroupID       `json:"group"`
	Steps lte.TimingAdvance `json:"steps"`
}

// Unknown stands for a message of a type that this version doesn't have.
type Unknown struct {
	Name string    `json:"-"`
	ID   RequestID `json:"id,omitempty"`
}
