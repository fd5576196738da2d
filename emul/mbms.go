package emul

import (
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/mch"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// mbms is a site's broadcast.
type mbms struct {
	// mbsfn is nil in a cell without it.
	mbsfn   *control.MBSFN
	bearers []Bearer
	// counted is what the cell last said of each.
	counted map[lte.TMGI]control.BearerCounters
}

// receiver is one client's share of a UE's MBMS reception.
type receiver struct {
	wanted func() []lte.TMGI
	mcch   func(pdu []byte)
	packet func(lte.TMGI, []byte)
	// idle, unless nil, says whether nobody talks in its group.
	idle func() bool
	// whole holds the packets of which it has every segment so far.
	whole map[lte.TMGI]*byte
	// missed counts the MCCHs in a row that it could not read.
	missed int
}

func (s *site) receiveM1U(datagram []byte) {
	if !s.w.reachesServer() {
		return
	}
	s.w.capture.UDP(s.w.time(), capture.GTP, s.address(userplane.M1UPort+1), s.address(userplane.M1UPort), datagram)
	s.cell.MCH.Receive(s.cell.Subframe(), datagram)
}

func (s *site) tickMBMS() {
	if !s.cell.Planned() {
		return
	}
	if s.w.now%(second/10) == 0 {
		s.countBearers()
	}
	blocks := s.cell.MCH.Schedule(s.cell.Subframe())
	if len(blocks) == 0 {
		return
	}
	s.w.record.network.MBSFNSubframes += len(blocks)
	if blocks[0].MCCH != nil {
		s.w.capture.PDU(s.w.time(), capture.BCCH, s.cell.MCH.Plan().SIB13)
		s.w.capture.PDU(s.w.time(), capture.MCCH, blocks[0].MCCH)
	}
	var bearers []control.Bearer
	if pmchs := s.cell.MCH.Plan().PMCHs; len(pmchs) > 0 {
		bearers = pmchs[blocks[0].PMCH].Bearers
	}
	for _, u := range s.camped {
		for _, r := range u.receivers {
			s.listenToPMCH(u, r, bearers, blocks)
		}
	}
}

// listenToPMCH gives a receiver one period. Without the first block, which has the schedule, it gets none of it.
func (s *site) listenToPMCH(u *device, r *receiver, bearers []control.Bearer, blocks []mch.Block) {
	wanted := r.wanted()
	wants := func(p mch.Part) bool { return slices.Contains(wanted, p.TMGI) }
	if blocks[0].MCCH == nil && !slices.ContainsFunc(bearers, func(b control.Bearer) bool { return slices.Contains(wanted, b.TMGI) }) {
		return
	}
	idle := r.idle != nil && r.idle()
	scheduled := true
	for i, block := range blocks {
		if i > 0 && !slices.ContainsFunc(block.Parts, wants) {
			continue
		}
		decoded := scheduled && s.decodes(u, block)
		if scheduled && idle {
			s.w.record.idleDecoded++
		}
		when := instant(block.Subframe-s.cell.Subframe()) + 1
		if i == 0 {
			scheduled = decoded
			if block.MCCH != nil {
				s.readMCCH(r, block.MCCH, decoded)
			}
		}
		for _, part := range block.Parts {
			if wants(part) && s.assemble(r, part, decoded) {
				s.w.after(when, func() {
					if u.site == s {
						r.packet(part.TMGI, part.Packet)
					}
				})
			}
		}
	}
}

func (s *site) readMCCH(r *receiver, pdu []byte, decoded bool) {
	const lostAfter = 3
	if decoded {
		r.missed = 0
		s.w.after(1, func() { r.mcch(pdu) })
		return
	}
	r.missed++
	if r.missed == lostAfter {
		s.w.after(1, func() { r.mcch(nil) })
	}
}

// assemble reports whether a segment completes a packet.
func (s *site) assemble(r *receiver, part mch.Part, decoded bool) bool {
	if r.whole == nil {
		r.whole = map[lte.TMGI]*byte{}
	}
	intact := decoded && (part.First || r.whole[part.TMGI] == &part.Packet[0])
	delete(r.whole, part.TMGI)
	if intact && !part.Last {
		r.whole[part.TMGI] = &part.Packet[0]
	}
	const rtcpAPP, rtcpTypeAt = 204, 28 + 1
	if part.Last && len(part.Packet) > rtcpTypeAt && part.Packet[rtcpTypeAt] == rtcpAPP {
		s.w.record.network.FloorMessages++
		if !intact {
			s.w.record.network.FloorLost++
		}
	}
	return intact && part.Last
}

func (s *site) decodes(u *device, block mch.Block) bool {
	const elements = 102 // in a PRB of an MBSFN subframe, after two control symbols and the reference signals
	modulation := lte.Bits(2)
	if block.MCS >= 10 {
		modulation = 4
	}
	curve := propagation.CurveFor(float64(8*block.Bytes)/float64(s.PRB)/elements, modulation)
	loss := curve.Loss(propagation.BroadcastSINR(distance(u.position(), s.At)) + propagation.Fading*lte.Decibels(s.w.chance.NormFloat64()))
	return loss == 0 || s.w.chance.Float64() >= loss
}

// unicastCost returns the share of a subframe that a datagram to a UE takes, at the scheme that suits its distance.
func (s *site) unicastCost(u *device, size int) float64 {
	const headers, elements = 28 + 5, 120
	efficiency := propagation.UnicastEfficiency(distance(u.position(), s.At), s.Range)
	return math.Ceil(float64(8*(size+headers))/(elements*efficiency)) / float64(s.PRB)
}

// countBearers adds up the cell's counters of the bearers on the air. They start again when a TMGI is used again.
func (s *site) countBearers() {
	if !s.cell.Planned() {
		return
	}
	for _, counters := range s.cell.MCH.Counters().Bearers {
		mcs, onAir := schemeOf(s.cell.MCH.Plan(), counters.TMGI)
		if !onAir {
			continue
		}
		// A manager that has restarted may give a TMGI to a bearer of another kind.
		at := slices.IndexFunc(s.bearers, func(b Bearer) bool { return b.TMGI == counters.TMGI && b.MCS == mcs })
		if at < 0 {
			at = len(s.bearers)
			s.bearers = append(s.bearers, Bearer{Cell: s.Name, TMGI: counters.TMGI, MCS: mcs})
		}
		b := &s.bearers[at]
		last := s.counted[counters.TMGI]
		if counters.Packets < last.Packets {
			last = control.BearerCounters{}
		}
		b.Packets += counters.Packets - last.Packets
		b.Subframes += counters.Subframes - last.Subframes
		if s.counted == nil {
			s.counted = map[lte.TMGI]control.BearerCounters{}
		}
		s.counted[b.TMGI] = counters
		if b.Purpose == "" {
			b.Purpose = s.w.calls.purposeOf(b.TMGI)
		}
	}
}

func schemeOf(plan control.MBMS, tmgi lte.TMGI) (mcs lte.MCS, found bool) {
	for _, pmch := range plan.PMCHs {
		if slices.ContainsFunc(pmch.Bearers, func(b control.Bearer) bool { return b.TMGI == tmgi }) {
			return pmch.MCS, true
		}
	}
	return 0, false
}

// promiseCalls keeps half a PRB of the uplink for each network call that has a member in the cell.
func (s *site) promiseCalls() {
	if s.w.calls == nil {
		return
	}
	present := map[*group]bool{}
	for _, u := range s.camped {
		for _, m := range u.handset.members {
			if m.caller != nil {
				present[m.group] = true
			}
		}
	}
	s.cell.Calls = lte.Share(len(present)) / 2 / lte.Share(s.PRB)
}
