package emul

import (
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/cell"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	// What the LTE link takes: a scheduling request and a grant on the way up, and random access from idle.
	uplinkDelay, downlinkDelay, connectDelay instant = 10, 4, 50
	// inactivity is when srsenb releases a quiet UE.
	inactivity = 30 * second
	driftEvery = second / 2
	firstENB   = 0x101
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
	cycle     []page
	mbms
	// drifts holds, for each group, how late each of its senders last arrived.
	drifts map[lte.GroupID]map[lte.MemberID]lte.TimingAdvance
}

// page is parsed once for all who receive it. One that is not ours has no parsed form.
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
	s.ecgi = lte.ECGI{PLMN: w.spec.PLMN, Cell: lte.CellID(firstENB+index)<<8 | 1}
	// A count is never negative. Whole cycles of the TTI change nothing on the air.
	s.first = cfg.FrameOffset
	if s.first < 0 {
		s.first = lte.Subframe(s.first.TTI())
	}
	const duplexGap, pcis = 18000, 504
	described := cell.Describe(cfg.PRB)
	described.ECGI = s.ecgi
	described.PCI = lte.PCI(index+1) % pcis
	described.TAC = 7
	described.Uplink = cfg.Uplink
	described.Downlink = cfg.Uplink - duplexGap
	if cfg.Clock {
		described.EpochMicros = new(w.origin.UnixMicro() - s.first.Duration().Microseconds())
	}
	if cfg.MBMS != spec.Off {
		described.MBSFN = &control.MBSFN{
			AreaID: 1, Subframes: []int{1, 2, 3, 6, 7, 8}, SignallingMCS: 2, M1U: s.address(userplane.M1UPort).String(), ShortestPeriod: 80,
		}
		if cfg.PRB == 6 {
			described.MBSFN.SignallingMCS = 7 // At 2, one subframe can't hold the MCCH of two bearers.
		}
		s.mbsfn = described.MBSFN
	}
	s.cell = cell.New(cell.Config{
		Cell: described, BootID: fmt.Sprintf("%x-%d", w.origin.UnixMicro(), index), First: s.first,
		Load: cfg.Load, Guaranteed: cfg.Lending.GuaranteedLoad, Air: s,
	})
	return s
}

func (s *site) subframeAt(i instant) lte.Subframe { return s.first + lte.Subframe(i) }

// address is the site's in captures.
func (s *site) address(port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 1, byte((s.index + 1) >> 8), byte(s.index + 1)}), port)
}

func (s *site) tick() {
	now := s.w.now
	s.tickMBMS()
	if s.granted = s.cell.Tick(); !s.granted.Empty() {
		s.w.watch.grant(s, s.granted)
	}
	if now%driftEvery != 0 {
		return
	}
	for _, u := range s.camped {
		if u.rnti != 0 && now-u.activeAt >= inactivity {
			u.goIdle()
		}
	}
	for _, group := range slices.Sorted(maps.Keys(s.drifts)) {
		const bias = lte.MaxTimingAdvance // MeanTA rounds what is not negative.
		if steps := scheduler.MeanTA(slices.Collect(maps.Values(s.drifts[group]))) - bias; steps != 0 {
			s.cell.Drift(group, steps)
		}
	}
	s.drifts = nil
	s.promiseCalls()
}

// overhear measures a direct transmission. It leaves the first half of each interval for the last correction to spread.
func (s *site) overhear(t *tuner) {
	if s.w.now%driftEvery < driftEvery/2 || s.Lending.Timing != scheduler.Observed {
		return
	}
	if s.drifts == nil {
		s.drifts = map[lte.GroupID]map[lte.MemberID]lte.TimingAdvance{}
	}
	if s.drifts[t.group.id] == nil {
		s.drifts[t.group.id] = map[lte.MemberID]lte.TimingAdvance{}
	}
	s.drifts[t.group.id][t.ue.id] = lte.MaxTimingAdvance + t.ue.timingAdvance(s) - t.channel.TA
}

// Cycle implements cell.Air.
func (s *site) Cycle(pages []control.Hex) {
	s.cycle = s.cycle[:0]
	for _, pdu := range pages {
		s.cycle = append(s.cycle, parsePage(pdu))
	}
	s.w.watch.read(s, s.cycle...)
}

// Broadcast implements cell.Air.
func (s *site) Broadcast(index int) {
	p := s.cycle[index]
	s.w.capture.PDU(s.w.time(), capture.BCCH, p.pdu)
	s.w.after(0, func() {
		for _, u := range slices.Clone(s.camped) {
			for _, program := range u.programs {
				program.broadcast(p)
			}
		}
	})
}

// Unicast implements cell.Air.
func (s *site) Unicast(rnti lte.RNTI, pdu []byte) {
	u := s.connected[rnti]
	p := parsePage(pdu)
	s.w.capture.PDU(s.w.time(), capture.BCCH, pdu)
	s.w.watch.read(s, p)
	s.w.convey(downlinkDelay, func() {
		if u != nil && u.site == s && u.rnti == rnti {
			u.activeAt = s.w.now
			for _, program := range u.programs {
				program.unicast(p)
			}
		}
	})
}

func distance(a, b spec.Point) lte.Metres {
	east := float64(a[0] - b[0])
	north := float64(a[1] - b[1])
	return lte.Metres(math.Sqrt(east*east + north*north))
}
