package emul

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/cell"
	"github.com/talkaround-lte/talkaround/emul/internal/phones"
	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// The delays of the LTE link.
const (
	// uplinkDelay is a scheduling request, its grant and the transmission.
	uplinkDelay   instant = 10
	downlinkDelay instant = 4
	// connectDelay is random access from idle.
	connectDelay instant = 50
)

const (
	// inactivity is when srsenb releases a quiet UE.
	inactivity = 30 * second
	// upkeepEvery is how often a cell releases quiet UEs, reports drift and counts its network calls.
	upkeepEvery = second / 2
)

// How an emulated cell describes itself.
const (
	// firstENB is the eNB ID of the scenario's first cell. Each eNB has one cell, which is numbered 1.
	firstENB = 0x101
	// cellBits is the part of a cell's identity that follows a macro eNB's (TS 36.413 9.2.1.37).
	cellBits = 8
	// pciCount is how many physical cell identities there are (TS 36.211 6.11).
	pciCount = 504
	// trackingArea is srsenb's default.
	trackingArea = 7
	// duplexGap is an FDD band's uplink EARFCN less its downlink's (TS 36.101 5.7.3).
	duplexGap = 18000
)

// site is a cell in its place, with the UEs that camp on it.
type site struct {
	spec.Cell
	w     *world
	index int
	ecgi  lte.ECGI
	// first is the cell's count at the start.
	first lte.Subframe
	cell  *cell.Cell
	// host is nil when the agent is another process.
	host *host
	// granted is what ordinary traffic has in the present subframe.
	granted lte.PRBSet
	// rate is zero until carrier has worked it out.
	rate sidelink.SampleRate

	camped    []*device
	connected map[lte.RNTI]*device
	// cycle holds the pages of the SIB, which the cell broadcasts in turn.
	cycle []page
	// read has a bit for each of them that every handset here has been given. A modem doesn't pass those on again.
	read uint64
	mbms
	phoneUsers
	// drifts holds, for each group, how late each of its senders last arrived, plus driftBias.
	drifts map[lte.GroupID]map[lte.MemberID]lte.TimingAdvance
}

// page is one page of a SIB, parsed once for all who receive it. One that is not ours has no parsed form.
type page struct {
	pdu    []byte
	parsed *sib.Page
}

func parsePage(pdu []byte) page {
	if parsed, err := sib.ParsePage(pdu); err == nil {
		return page{pdu, &parsed}
	}
	return page{pdu: pdu}
}

func newSite(w *world, index int, cfg spec.Cell) *site {
	s := &site{Cell: cfg, w: w, index: index, connected: map[lte.RNTI]*device{}}
	s.ecgi = lte.ECGI{PLMN: w.spec.PLMN, Cell: lte.CellID(firstENB+index)<<cellBits | 1}
	// A count is never negative. Whole cycles of the TTI change nothing on the air.
	s.first = cfg.FrameOffset
	if s.first < 0 {
		s.first = lte.Subframe(s.first.TTI())
	}
	if cfg.MBMS != spec.Off {
		s.mbsfn = s.describeMBSFN()
	}
	described := cell.Describe(cfg.PRB)
	described.ECGI = s.ecgi
	described.PCI = lte.PCI(index+1) % pciCount
	described.TAC = trackingArea
	described.Uplink = cfg.Uplink
	described.Downlink = cfg.Uplink - duplexGap
	described.MBSFN = s.mbsfn
	if cfg.Clock {
		described.EpochMicros = new(w.origin.UnixMicro() - s.first.Duration().Microseconds())
	}
	if cfg.PhoneCount() > 0 {
		s.Load = cmp.Or(cfg.Load, 1)
	}
	s.cell = cell.New(cell.Config{
		Cell:       described,
		BootID:     fmt.Sprintf("%x-%d", w.origin.UnixMicro(), index),
		First:      s.first,
		Load:       s.Load,
		Guaranteed: cfg.Lending.GuaranteedLoad,
		Air:        s,
	})
	return s
}

func (s *site) subframeAt(i instant) lte.Subframe { return s.first + lte.Subframe(i) }

// address is the site's in captures.
func (s *site) address(port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 1, byte((s.index + 1) >> 8), byte(s.index + 1)}), port)
}

// tick runs the cell's present subframe.
func (s *site) tick() {
	s.tickMBMS()
	s.granted = s.cell.Tick()
	if s.phones != nil {
		s.phones.Schedule(phones.Tick(s.w.now), s.granted)
	}
	if !s.granted.Empty() {
		s.w.watch.grant(s, s.granted)
	}
	if s.w.now%upkeepEvery == 0 {
		s.releaseQuietUEs()
		s.reportDrift()
		s.reserveForCalls()
	}
}

func (s *site) releaseQuietUEs() {
	for _, d := range s.camped {
		if d.rnti != 0 && s.w.now-d.activeAt >= inactivity {
			d.goIdle()
		}
	}
}

// Cycle implements cell.Air.
func (s *site) Cycle(pages []control.Hex) {
	s.cycle = s.cycle[:0]
	s.read = 0
	for _, pdu := range pages {
		s.cycle = append(s.cycle, parsePage(pdu))
	}
	s.w.watch.read(s, s.cycle...)
}

// Broadcast implements cell.Air.
func (s *site) Broadcast(index int) {
	p := s.cycle[index]
	s.w.capture.PDU(s.w.time(), capture.BCCH, p.pdu)
	if s.read>>index&1 == 1 {
		return
	}
	if s.host != nil { // Other processes come and go unseen, so they get every page.
		s.read |= 1 << index
	}
	s.w.after(0, func() {
		for _, d := range slices.Clone(s.camped) {
			if d.changingCell(s.w.now) {
				s.read = 0
				continue
			}
			for _, program := range d.programs {
				program.broadcast(p)
			}
		}
	})
}

// Unicast implements cell.Air.
func (s *site) Unicast(rnti lte.RNTI, pdu []byte) {
	d := s.connected[rnti]
	p := parsePage(pdu)
	s.w.capture.PDU(s.w.time(), capture.BCCH, pdu)
	s.w.watch.read(s, p)
	s.w.convey(downlinkDelay, func() {
		if d != nil && d.site == s && d.rnti == rnti {
			d.activeAt = s.w.now
			s.read = 0
			for _, program := range d.programs {
				program.unicast(p)
			}
		}
	})
}

func distance(a, b spec.Point) lte.Metres { return radio.Distance(a, b) }
