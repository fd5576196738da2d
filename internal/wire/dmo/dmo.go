// Package dmo codes the types that our extensions share. docs/talkaround.asn defines them.
package dmo

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// The first two bytes of each extension tell it from what 3GPP or a vendor may put in the same place.
const (
	mark       = 'T'
	version    = 1
	prefixSize = 2
)

// The bounds of the counts that the extensions carry.
const (
	MaxCounter   uint64       = 1<<48 - 1
	MaxChallenge uint64       = 1<<48 - 1
	MaxSubframe  lte.Subframe = 1<<40 - 1
	// MaxSoon is about a minute, and MaxLater twelve days.
	MaxSoon  lte.Subframe = 1<<16 - 1
	MaxLater lte.Subframe = 1<<30 - 1
)

const (
	// maxCause leaves room for the causes of later versions.
	maxCause  = 63
	maxEARFCN = 262143

	bitsPerKilobit = 1000
	// rateRounding keeps a whole number of bits a second from being rounded up for the error of its binary fraction.
	rateRounding = 1e-6
)

// The uses of a channel's subframe. Relay set i is useRelay+i.
const (
	useTalk = iota
	useSignal
	useRelay
)

// ErrNotOurs reports an extension that is someone else's, or of a version that this one can't read.
var ErrNotOurs = errors.New("not Talkaround's extension, version 1")

// Marshal returns an extension: the mark, the version, and what code writes.
func Marshal(code func(per.Codec)) ([]byte, error) {
	body, err := per.Marshal(code)
	return append([]byte{mark, version}, body...), err
}

// Unmarshal is the inverse of Marshal.
func Unmarshal(extension []byte, code func(per.Codec)) error {
	if len(extension) < prefixSize || extension[0] != mark || extension[1] != version {
		return ErrNotOurs
	}
	return per.Unmarshal(extension[prefixSize:], code)
}

// ECGI codes a cell's identity.
func ECGI(c per.Codec, cell *lte.ECGI) {
	octets := cell.PLMN.X2Bytes()
	for i := range octets {
		per.Number(c, &octets[i], 0, math.MaxUint8)
	}
	per.Number(c, &cell.Cell, 0, lte.MaxCellID)
	plmn, err := lte.PLMNFromX2(octets)
	c.Fail(err)
	if c.Reading() {
		cell.PLMN = plmn
	}
}

// EARFCN codes a carrier.
func EARFCN(c per.Codec, carrier *lte.EARFCN) { per.Number(c, carrier, 0, maxEARFCN) }

// Group codes a group's identity.
func Group(c per.Codec, group *lte.GroupID) { per.Number(c, group, 0, lte.MaxGroupID) }

// Member codes a member's identity.
func Member(c per.Codec, member *lte.MemberID) { per.Number(c, member, 0, lte.MaxMemberID) }

// Channel codes a channel's identity.
func Channel(c per.Codec, id *lte.ChannelID) { per.Number(c, id, 0, lte.MaxChannelID) }

// Revision codes a channel's revision.
func Revision(c per.Codec, revision *lte.Revision) { per.Number(c, revision, 0, math.MaxUint32) }

// Serial codes the number that pairs a member's request with its answer.
func Serial(c per.Codec, serial *uint16) { per.Number(c, serial, 0, math.MaxUint16) }

// Cause codes why a request was not granted in full.
func Cause(c per.Codec, cause *lte.Cause) { per.Number(c, cause, 0, maxCause) }

// Verdict codes an outcome and its cause.
func Verdict(c per.Codec, outcome *lte.Outcome, cause *lte.Cause) {
	per.Number(c, outcome, lte.Refused, lte.Undersized)
	Cause(c, cause)
}

// Timing codes a timing advance and a guard.
func Timing(c per.Codec, ta *lte.TimingAdvance, guard *lte.Guard) {
	per.Number(c, ta, 0, lte.MaxTimingAdvance)
	per.Number(c, guard, lte.GuardNone, lte.GuardLast)
}

// QoS codes what a member asks for. The rate is rounded up to a bit a second.
func QoS(c per.Codec, qos *lte.QoS) {
	rate := int64(math.Ceil(float64(qos.Rate)*bitsPerKilobit - rateRounding))
	duration := qos.Duration.Milliseconds()
	if qos.Rate > 0 {
		rate = max(rate, 1)
	}
	per.Number(c, &qos.Kind, lte.Voice, lte.Data)
	per.Number(c, &rate, 1, int64(lte.MaxRate)*bitsPerKilobit)
	per.Number(c, &qos.MCS, 0, lte.MaxMCS)
	per.Number(c, &duration, 1, lte.MaxDuration.Milliseconds())
	if c.Reading() {
		qos.Rate = lte.Kbps(rate) / bitsPerKilobit
		qos.Duration = time.Duration(duration) * time.Millisecond
	}
}

// Blocks codes a run of PRBs and its subframes.
func Blocks(c per.Codec, blocks *lte.Blocks) {
	per.Number(c, &blocks.Start, 0, lte.MaxPRBs-1)
	per.Number(c, &blocks.Count, 1, lte.MaxPRBs)
	per.Number(c, &blocks.Subframes, 0, lte.AllSubframes)
}

// Shape codes a channel's blocks, and then the use of each of its subframes in rising order.
func Shape(c per.Codec, shape *lte.Shape) {
	blocks := shape.Blocks()
	Blocks(c, &blocks)
	per.Number(c, &shape.MCS, 0, lte.MaxMCS)
	uses := [useRelay + lte.MaxRelaySets]*lte.SubframeSet{useTalk: &shape.Talk, useSignal: &shape.Signal}
	for i := range shape.Relay {
		uses[useRelay+i] = &shape.Relay[i]
	}
	count := blocks.Subframes.Count()
	per.Number(c, &count, 0, lte.Period)
	if count != blocks.Subframes.Count() {
		c.Fail(fmt.Errorf("%w: %d uses for %d subframes", per.ErrRange, count, blocks.Subframes.Count()))
	}
	for phase := range blocks.Subframes.All() {
		use := 0
		for !c.Reading() && !uses[use].Has(phase) {
			use++
		}
		per.Number(c, &use, 0, len(uses)-1)
		*uses[use] |= 1 << phase
	}
	shape.PRBs = blocks.PRBRange
	if err := shape.Validate(); err != nil {
		c.Fail(fmt.Errorf("%w: %w", per.ErrRange, err))
	}
}

// Soon codes a subframe as its distance from stamp. One that is past becomes stamp itself.
func Soon(c per.Codec, subframe *lte.Subframe, stamp lte.Subframe) {
	relative(c, subframe, stamp, MaxSoon)
}

// Later is Soon for the end of a channel, which may be a week away.
func Later(c per.Codec, subframe *lte.Subframe, stamp lte.Subframe) {
	relative(c, subframe, stamp, MaxLater)
}

func relative(c per.Codec, subframe *lte.Subframe, stamp, most lte.Subframe) {
	ahead := max(*subframe-stamp, 0)
	per.Number(c, &ahead, 0, most)
	if c.Reading() {
		*subframe = stamp + ahead
	}
}
