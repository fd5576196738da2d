package sib

import "github.com/talkaround-lte/talkaround/internal/base/per"

// SIB3 holds the main figures of cell reselection.
type SIB3 struct {
	Priority int `json:"reselection_priority"`
	// LeastLevel is q-RxLevMin in dBm.
	LeastLevel int `json:"q_rx_lev_min_dbm"`
}

const (
	maxReselectionPriority = 7
	// q-RxLevMin counts in steps of 2 dB.
	leastRxLevel = -70
	mostRxLevel  = -22
	rxLevelStep  = 2
)

// readSIB3 follows SystemInformationBlockType3 (TS 36.331 6.3.1).
func readSIB3(r *per.Reader) *SIB3 {
	s := new(SIB3)
	extended := r.Bool()
	skipReselectionInfoCommon(r)
	s.readServingFreqInfo(r)
	s.readIntraFreqInfo(r)
	r.Extensions(extended)
	return s
}

func skipReselectionInfoCommon(r *per.Reader) {
	hasSpeedParameters := r.Bool()
	r.Skip(4) // q-Hyst
	if hasSpeedParameters {
		r.Skip(14) // mobilityStateParameters
		r.Skip(4)  // q-HystSF
	}
}

func (s *SIB3) readServingFreqInfo(r *per.Reader) {
	hasNonIntraSearch := r.Bool()
	r.SkipIf(hasNonIntraSearch, 5) // s-NonIntraSearch
	r.Skip(5)                      // threshServingLow
	s.Priority = per.Get(r, 0, maxReselectionPriority)
}

func (s *SIB3) readIntraFreqInfo(r *per.Reader) {
	hasPMax := r.Bool()
	hasIntraSearch := r.Bool()
	hasBandwidth := r.Bool()
	hasSpeedScaling := r.Bool()
	s.LeastLevel = rxLevelStep * per.Get(r, leastRxLevel, mostRxLevel)
	r.SkipIf(hasPMax, 6)         // p-Max
	r.SkipIf(hasIntraSearch, 5)  // s-IntraSearch
	r.SkipIf(hasBandwidth, 3)    // allowedMeasBandwidth
	r.Skip(1)                    // presenceAntennaPort1
	r.Skip(2)                    // neighCellConfig
	r.Skip(3)                    // t-ReselectionEUTRA
	r.SkipIf(hasSpeedScaling, 4) // t-ReselectionEUTRA-SF
}
