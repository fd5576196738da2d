package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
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
	// spareLists is memory for the listeners of the next shares.
	spareLists [][]shareListener
}

// receiver is one client's share of a UE's MBMS reception.
type receiver struct {
	// wanted returns the bearers to decode.
	wanted func() []lte.TMGI
	// mcch takes each MCCH, or nil when the broadcast is lost.
	mcch func(pdu []byte)
	// packets takes those of a bearer that a block completes.
	packets func(lte.TMGI, []*callclient.Packet)
	// idle, unless nil, says whether nobody talks in its group.
	idle func() bool
	// partial holds, for each bearer, the packet of which every segment so far has been decoded.
	partial []partialPacket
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
	var period []pmchBlock
	for _, d := range s.camped {
		for _, r := range d.receivers {
			if period == nil {
				period = s.sortBlocks(blocks)
			}
			s.listenToPMCH(d, r, bearers, period)
		}
	}
	for i := range period {
		for j := range period[i].shares {
			if share := &period[i].shares[j]; len(share.listeners) > 0 {
				s.w.after(instant(period[i].Subframe-s.cell.Subframe())+1, func() { s.deliverShare(share) })
			}
		}
	}
}

// listenToPMCH gives a receiver one period. Without the first block, which has the schedule, it gets none of it.
func (s *site) listenToPMCH(d *device, r *receiver, bearers []control.Bearer, blocks []pmchBlock) {
	wanted := r.wanted()
	carries := func(b control.Bearer) bool { return isAmong(&b.TMGI, wanted) }
	if blocks[0].MCCH == nil && !slices.ContainsFunc(bearers, carries) {
		return
	}
	idle := r.idle != nil && r.idle()
	meanSINR := propagation.BroadcastSINR(distance(d.position(), s.At))
	hasSchedule := true
	for i := range blocks {
		block := &blocks[i]
		if i > 0 && !block.carriesAny(wanted) {
			continue
		}
		decoded := hasSchedule && s.decodes(meanSINR, block.curve)
		if hasSchedule && idle {
			s.w.record.idleDecoded++
		}
		if i == 0 {
			hasSchedule = decoded
			if block.MCCH != nil {
				s.readMCCH(r, block.MCCH, decoded)
			}
		}
		for j := range block.shares {
			if share := &block.shares[j]; isAmong(&share.tmgi, wanted) {
				s.takeShare(d, r, share, decoded)
			}
		}
	}
}

func (s *site) takeShare(d *device, r *receiver, share *bearerShare, decoded bool) {
	packets, floorLost := r.assemble(share, decoded)
	s.w.record.network.FloorMessages += share.floorMessages
	s.w.record.network.FloorLost += floorLost
	if len(packets) == 0 {
		return
	}
	if n := len(s.spareLists); share.listeners == nil && n > 0 {
		share.listeners = s.spareLists[n-1]
		s.spareLists = s.spareLists[:n-1]
	}
	share.listeners = append(share.listeners, shareListener{d, r, len(share.ends) - len(packets)})
}

// deliverShare is for the end of the share's subframe.
func (s *site) deliverShare(share *bearerShare) {
	for _, l := range share.listeners {
		if l.device.site == s {
			l.receiver.packets(share.tmgi, share.ends[l.from:])
		}
	}
	s.spareLists = append(s.spareLists, share.listeners[:0])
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

// decodes draws whether a device decodes a block, from its mean SINR and from fading.
func (s *site) decodes(mean lte.Decibels, curve propagation.Curve) bool {
	loss := curve.Loss(mean + propagation.Fading*lte.Decibels(s.w.chance.NormFloat64()))
	return loss == 0 || s.w.chance.Float64() >= loss
}
