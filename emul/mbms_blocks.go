package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/mch"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/lte"
)

// pmchBlock is a block of a PMCH, with all that is the same for each of its listeners.
type pmchBlock struct {
	*mch.Block
	curve  propagation.Curve
	shares []bearerShare
}

// bearerShare is a bearer's parts in one block. Only the first may continue a packet, and only the last leave one
// unfinished. A packet is known by the address of its first byte.
type bearerShare struct {
	tmgi lte.TMGI
	// Either is nil if there is no such part.
	continued, unfinished *byte
	// ends holds the packets that end in the block. floorMessages counts those of floor control.
	ends          []*callclient.Packet
	floorMessages int
	listeners     []shareListener
}

// shareListener is a receiver that gets a share's packets, from the one with this index on.
type shareListener struct {
	device   *device
	receiver *receiver
	from     int
}

type partialPacket struct {
	tmgi  lte.TMGI
	first *byte
}

// isAmong is slices.Contains, but looks first at what differs between a cell's bearers.
func isAmong(tmgi *lte.TMGI, others []lte.TMGI) bool {
	for i := range others {
		if others[i].Service == tmgi.Service && others[i].PLMN == tmgi.PLMN {
			return true
		}
	}
	return false
}

func (b *pmchBlock) carriesAny(wanted []lte.TMGI) bool {
	for i := range b.shares {
		if isAmong(&b.shares[i].tmgi, wanted) {
			return true
		}
	}
	return false
}

func (s *site) sortBlocks(blocks []mch.Block) []pmchBlock {
	sent := make([]pmchBlock, len(blocks))
	for i := range blocks {
		block := &blocks[i]
		sent[i] = pmchBlock{Block: block, curve: s.curveOf(block), shares: s.sharesOf(block.Parts)}
	}
	return sent
}

func (s *site) sharesOf(parts []mch.Part) (shares []bearerShare) {
	for i, part := range parts {
		if i == 0 || part.TMGI != parts[i-1].TMGI || !part.First || !parts[i-1].Last {
			shares = append(shares, bearerShare{tmgi: part.TMGI})
		}
		share := &shares[len(shares)-1]
		if !part.First {
			share.continued = &part.Packet[0]
		}
		if !part.Last {
			share.unfinished = &part.Packet[0]
			continue
		}
		share.ends = append(share.ends, s.w.broadcasts.Parse(part.Packet))
		if isFloorMessage(part.Packet) {
			share.floorMessages++
		}
	}
	return shares
}

// assemble returns the packets that a share makes whole, and how many floor messages end in it and are not.
func (r *receiver) assemble(share *bearerShare, decoded bool) (whole []*callclient.Packet, floorLost int) {
	missedStart := share.continued != nil
	if at := slices.IndexFunc(r.partial, func(p partialPacket) bool { return p.tmgi == share.tmgi }); at >= 0 {
		missedStart = missedStart && r.partial[at].first != share.continued
		r.partial[at] = r.partial[len(r.partial)-1]
		r.partial = r.partial[:len(r.partial)-1]
	}
	if !decoded {
		return nil, share.floorMessages
	}
	if share.unfinished != nil && (!missedStart || len(share.ends) > 0) {
		r.partial = append(r.partial, partialPacket{share.tmgi, share.unfinished})
	}
	if !missedStart || len(share.ends) == 0 {
		return share.ends, 0
	}
	if isFloorMessage(share.ends[0].IP()) {
		floorLost = 1
	}
	return share.ends[1:], floorLost
}

// isFloorMessage reports whether an IP packet holds RTCP APP, which floor control uses (TS 24.380 8.1.2).
func isFloorMessage(ip []byte) bool {
	const (
		rtcpTypeAt = ipUDPHeaders + 1
		rtcpAPP    = 204
	)
	return len(ip) > rtcpTypeAt && ip[rtcpTypeAt] == rtcpAPP
}

func (s *site) curveOf(block *mch.Block) propagation.Curve {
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
	return propagation.CurveFor(float64(8*block.Bytes)/float64(s.PRB)/elements, modulation)
}
