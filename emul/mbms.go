package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/mch"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// How an emulated cell describes its MBSFN area.
const (
	mbsfnAreaID = 1
	// signallingMCS is the most robust that the MCCH may have.
	signallingMCS lte.MCS = 2
	// narrowSignallingMCS is for a cell of narrowestCell PRBs, where one subframe at signallingMCS can't hold the MCCH
	// of two bearers.
	narrowSignallingMCS lte.MCS       = 7
	narrowestCell       lte.Bandwidth = 6
	// shortestMCHPeriod is the least scheduling period that the cell takes.
	shortestMCHPeriod lte.Subframe = 80
)

const (
	// countBearersEvery is how often the cell's counters are added to the report.
	countBearersEvery = second / 10
	// mcchLostAfter is how many MCCHs in a row a modem fails to read before it says that the broadcast is lost.
	mcchLostAfter = 3
	// ipUDPHeaders is the size of an IPv4 header and a UDP header.
	ipUDPHeaders = 20 + 8
)

// mbms is a site's broadcast.
type mbms struct {
	// mbsfn is nil in a cell without it.
	mbsfn   *control.MBSFN
	bearers []Bearer
	// counted holds the cell's counters of each bearer, as they were when last added to bearers.
	counted map[lte.TMGI]control.BearerCounters
}

// receiver is one client's share of a UE's MBMS reception.
type receiver struct {
	// wanted returns the bearers to decode.
	wanted func() []lte.TMGI
	// mcch takes each MCCH, or nil when the broadcast is lost.
	mcch func(pdu []byte)
	// packet takes each IP packet that arrives whole.
	packet func(lte.TMGI, []byte)
	// idle, unless nil, says whether nobody talks in its group.
	idle func() bool
	// partial holds, for each bearer, the packet of which every segment so far has been decoded. A packet is known by
	// the address of its first byte.
	partial map[lte.TMGI]*byte
	// missed counts the MCCHs in a row that it could not read.
	missed int
}

func (s *site) describeMBSFN() *control.MBSFN {
	mbsfn := &control.MBSFN{
		AreaID:         mbsfnAreaID,
		Subframes:      []int{1, 2, 3, 6, 7, 8}, // all that FDD allows (TS 36.331 6.3.7)
		SignallingMCS:  signallingMCS,
		M1U:            s.address(userplane.M1UPort).String(),
		ShortestPeriod: shortestMCHPeriod,
	}
	if s.PRB == narrowestCell {
		mbsfn.SignallingMCS = narrowSignallingMCS
	}
	return mbsfn
}

func (s *site) receiveM1U(datagram []byte) {
	if !s.w.reachesServer() {
		return
	}
	s.w.capture.UDP(s.w.time(), capture.GTP, s.address(userplane.M1UPort+1), s.address(userplane.M1UPort), datagram)
	s.cell.MCH.Receive(s.cell.Subframe(), datagram)
}

// tickMBMS gives every receiver in the cell the blocks of a PMCH whose period begins in this subframe.
func (s *site) tickMBMS() {
	if !s.cell.Planned() {
		return
	}
	if s.w.now%countBearersEvery == 0 {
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
	for _, d := range s.camped {
		for _, r := range d.receivers {
			s.listenToPMCH(d, r, bearers, blocks)
		}
	}
}

// listenToPMCH gives a receiver one period. Without the first block, which has the schedule, it gets none of it.
func (s *site) listenToPMCH(d *device, r *receiver, bearers []control.Bearer, blocks []mch.Block) {
	wanted := r.wanted()
	wants := func(p mch.Part) bool { return slices.Contains(wanted, p.TMGI) }
	carriesWanted := slices.ContainsFunc(bearers, func(b control.Bearer) bool {
		return slices.Contains(wanted, b.TMGI)
	})
	if blocks[0].MCCH == nil && !carriesWanted {
		return
	}
	idle := r.idle != nil && r.idle()
	hasSchedule := true
	for i, block := range blocks {
		if i > 0 && !slices.ContainsFunc(block.Parts, wants) {
			continue
		}
		decoded := hasSchedule && s.decodes(d, block)
		if hasSchedule && idle {
			s.w.record.idleDecoded++
		}
		when := instant(block.Subframe-s.cell.Subframe()) + 1
		if i == 0 {
			hasSchedule = decoded
			if block.MCCH != nil {
				s.readMCCH(r, block.MCCH, decoded)
			}
		}
		for _, part := range block.Parts {
			if wants(part) && s.assemble(r, part, decoded) {
				s.w.after(when, func() {
					if d.site == s {
						r.packet(part.TMGI, part.Packet)
					}
				})
			}
		}
	}
}

func (s *site) readMCCH(r *receiver, pdu []byte, decoded bool) {
	if decoded {
		r.missed = 0
		s.w.after(1, func() { r.mcch(pdu) })
		return
	}
	r.missed++
	if r.missed == mcchLostAfter {
		s.w.after(1, func() { r.mcch(nil) })
	}
}

// assemble reports whether a segment completes a packet.
func (s *site) assemble(r *receiver, part mch.Part, decoded bool) bool {
	if r.partial == nil {
		r.partial = map[lte.TMGI]*byte{}
	}
	intact := decoded && (part.First || r.partial[part.TMGI] == &part.Packet[0])
	delete(r.partial, part.TMGI)
	if intact && !part.Last {
		r.partial[part.TMGI] = &part.Packet[0]
	}
	if part.Last && isFloorMessage(part.Packet) {
		s.w.record.network.FloorMessages++
		if !intact {
			s.w.record.network.FloorLost++
		}
	}
	return intact && part.Last
}

// isFloorMessage reports whether an IP packet holds RTCP APP, which floor control uses (TS 24.380 8.1.2).
func isFloorMessage(ip []byte) bool {
	const (
		rtcpTypeAt = ipUDPHeaders + 1
		rtcpAPP    = 204
	)
	return len(ip) > rtcpTypeAt && ip[rtcpTypeAt] == rtcpAPP
}

// decodes draws whether a device decodes a block, from its distance and from fading.
func (s *site) decodes(d *device, block mch.Block) bool {
	const (
		// elements is what a PRB of an MBSFN subframe has left after two control symbols and the reference signals.
		elements = 102
		// first16QAM is the lowest MCS that is not QPSK (TS 36.213 table 7.1.7.1-1).
		first16QAM lte.MCS  = 10
		qpsk       lte.Bits = 2
		qam16      lte.Bits = 4
	)
	modulation := qpsk
	if block.MCS >= first16QAM {
		modulation = qam16
	}
	curve := propagation.CurveFor(float64(8*block.Bytes)/float64(s.PRB)/elements, modulation)
	mean := propagation.BroadcastSINR(distance(d.position(), s.At))
	loss := curve.Loss(mean + propagation.Fading*lte.Decibels(s.w.chance.NormFloat64()))
	return loss == 0 || s.w.chance.Float64() >= loss
}
