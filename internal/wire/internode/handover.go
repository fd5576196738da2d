// Package internode writes the RRC messages that one base station gives another inside X2AP (TS 36.331 clause 10 and
// TS 38.331 clause 11). They are the least that is well formed, for a neighbour that has no radio.
package internode

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	present = true
	absent  = false
	// unextended is the bit of an extension marker that has nothing behind it.
	unextended = false

	maxPCI = 503
	// A channel number above maxShortEARFCN needs the field that Release 9 added.
	maxShortEARFCN = 65535
	maxEARFCN      = 262143
)

// HandoverCommand tells a UE, through its source eNB, to come to the target cell.
type HandoverCommand struct {
	PCI              lte.PCI
	Uplink, Downlink lte.EARFCN
	Bandwidth        lte.Bandwidth
	// RNTI is the UE's identity in the target cell.
	RNTI lte.RNTI
	// NextHop is the chaining count of the key that the source has derived, from 0 to 7.
	NextHop uint8
}

// Marshal returns the content of X2AP's Target eNB To Source eNB Transparent Container.
func (h HandoverCommand) Marshal() ([]byte, error) {
	var w per.Writer
	per.Put(&w, 0, 0, 1) // criticalExtensions: c1
	per.Put(&w, 0, 0, 7) // handoverCommand-r8
	w.Bool(absent)       // nonCriticalExtension
	w.Open(h.putReconfiguration)
	return w.Bytes()
}

// putReconfiguration writes the DL-DCCH message that the source passes on to the UE.
func (h HandoverCommand) putReconfiguration(w *per.Writer) {
	per.Put(w, 0, 0, 1)  // c1
	per.Put(w, 4, 0, 15) // rrcConnectionReconfiguration
	per.Put(w, 0, 0, 3)  // rrc-TransactionIdentifier
	per.Put(w, 0, 0, 1)  // criticalExtensions: c1
	per.Put(w, 0, 0, 7)  // rrcConnectionReconfiguration-r8
	w.Bool(absent)       // measConfig
	w.Bool(present)      // mobilityControlInfo
	w.Bool(absent)       // dedicatedInfoNASList
	w.Bool(absent)       // radioResourceConfigDedicated
	w.Bool(present)      // securityConfigHO
	w.Bool(absent)       // nonCriticalExtension
	h.putMobilityControl(w)
	h.putSecurity(w)
}

func (h HandoverCommand) putMobilityControl(w *per.Writer) {
	const (
		oneSecond = 5 // of t304
		rntiBits  = 16
	)
	wide := max(h.Uplink, h.Downlink) > maxShortEARFCN
	w.Bool(wide)    // the extension marker
	w.Bool(!wide)   // carrierFreq
	w.Bool(present) // carrierBandwidth
	w.Bool(absent)  // additionalSpectrumEmission
	w.Bool(absent)  // rach-ConfigDedicated
	per.Put(w, h.PCI, 0, maxPCI)
	if !wide {
		h.putCarriers(w, maxShortEARFCN)
	}
	widths := lte.Bandwidths()
	w.Bool(absent) // ul-Bandwidth, which is then the downlink's
	per.Put(w, slices.Index(widths[:], h.Bandwidth), 0, 15)
	per.Put(w, oneSecond, 0, 7)
	w.Bits(uint64(h.RNTI), rntiBits)
	putCommonResources(w)
	if wide {
		w.Extensions(func(w *per.Writer) {
			w.Bool(present) // carrierFreq-v9e0
			h.putCarriers(w, maxEARFCN)
		})
	}
}

func (h HandoverCommand) putCarriers(w *per.Writer, most lte.EARFCN) {
	w.Bool(present) // ul-CarrierFreq
	per.Put(w, h.Downlink, 0, most)
	per.Put(w, h.Uplink, 0, most)
}

// putCommonResources writes a RadioResourceConfigCommon that has only its mandatory fields.
func putCommonResources(w *per.Writer) {
	const optionalFields = 9
	w.Bool(unextended)
	w.Bits(0, optionalFields)
	w.Bool(absent)        // prach-ConfigInfo
	per.Put(w, 0, 0, 837) // rootSequenceIndex
	per.Put(w, 1, 1, 4)   // n-SB
	per.Put(w, 0, 0, 1)   // hoppingMode: interSubFrame
	per.Put(w, 0, 0, 98)  // pusch-HoppingOffset
	w.Bool(false)         // enable64QAM
	w.Bool(false)         // groupHoppingEnabled
	per.Put(w, 0, 0, 29)  // groupAssignmentPUSCH
	w.Bool(false)         // sequenceHoppingEnabled
	per.Put(w, 0, 0, 7)   // cyclicShift
	per.Put(w, 0, 0, 1)   // ul-CyclicPrefixLength: len1
}

func (h HandoverCommand) putSecurity(w *per.Writer) {
	w.Bool(unextended)
	per.Put(w, 0, 0, 1) // handoverType: intraLTE
	w.Bool(absent)      // securityAlgorithmConfig: the UE keeps its algorithms
	w.Bool(false)       // keyChangeIndicator
	per.Put(w, h.NextHop, 0, 7)
}
