package sib

import (
	"errors"

	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/lte"
)

// SIB18 configures sidelink communication (TS 36.331 6.3.1).
type SIB18 struct {
	// Pool is the first receive pool, or nil. When read, its subframes are those of the first 40 ms of its bitmap.
	Pool *lte.Blocks `json:"pool,omitempty"`
	// Extension is the content of lateNonCriticalExtension. It is not found behind pools that use transmit settings,
	// synchronisation or TDD, which Talkaround never sends.
	Extension []byte `json:"-"`
}

// bitmapSizes lists the choices of SubframeBitmapSL-r12.
var bitmapSizes = []int{4, 8, 12, 16, 30, 40, 42}

const maxPools = 16

// The widths, in bits, of the fields of SL-CommResourcePool-r12 that are written as zeros and skipped when read.
const (
	cyclicPrefixBits     = 1 // sc-CP-Len and data-CP-Len; 0 is normal
	scPeriodBits         = 4 // 0 is 40 ms
	hoppingParameterBits = 9
	numSubbandsBits      = 2 // 0 is one sub-band, so there is no hopping
	rbOffsetBits         = 7
	smallOffsetBits      = 9
	largeOffsetBits      = 14
)

// commConfigOptions counts the optional fields of commConfig: two lists of transmit pools, and synchronisation.
const commConfigOptions = 3

// Marshal encodes a BCCH-DL-SCH SystemInformation that holds SIB18 alone.
func (s SIB18) Marshal() ([]byte, error) {
	return marshalAlone(18, func(w *per.Writer) {
		w.Bool(false)              // no additions
		w.Bool(s.Pool != nil)      // commConfig is present
		w.Bool(s.Extension != nil) // lateNonCriticalExtension is present
		if s.Pool != nil {
			w.Bits(0, commConfigOptions)
			per.Put(w, 1, 1, maxPools)
			writePool(w, *s.Pool)
		}
		if s.Extension != nil {
			w.Octets(s.Extension)
		}
	})
}

// writePool follows SL-CommResourcePool-r12 (TS 36.331 6.3.8).
func writePool(w *per.Writer, pool lte.Blocks) {
	w.Bool(false) // no additions
	w.Bool(false) // ue-SelectedResourceConfig is absent
	w.Bool(false) // rxParametersNCell is absent
	w.Bool(false) // txParameters is absent
	w.Bits(0, cyclicPrefixBits)
	w.Bits(0, scPeriodBits)
	writeResources(w, pool)
	w.Bits(0, cyclicPrefixBits)
	w.Bits(0, hoppingParameterBits)
	w.Bits(0, numSubbandsBits)
	w.Bits(0, rbOffsetBits)
}

// writeResources follows SL-TF-ResourceConfig-r12. A pool is two bands of prb-Num PRBs, and ours meet in the middle.
func writeResources(w *per.Writer, pool lte.Blocks) {
	per.Put(w, (pool.Count+1)/2, 1, lte.MaxPRBs) // prb-Num
	per.Put(w, pool.Start, 0, lte.MaxPRBs-1)     // prb-Start
	per.Put(w, pool.End()-1, 0, lte.MaxPRBs-1)   // prb-End
	w.Bool(false)                                // offsetIndicator is small
	w.Bits(0, smallOffsetBits)
	per.PutOneOf(w, lte.Period, bitmapSizes)
	for phase := range lte.Period {
		w.Bool(pool.Subframes.Has(phase))
	}
}

func (s *SIB18) read(r *per.Reader) {
	r.Skip(1) // whether there are additions; they come last and are left unread
	hasCommConfig := r.Bool()
	hasExtension := r.Bool()
	if hasCommConfig && !s.readCommConfig(r) {
		return
	}
	if hasExtension {
		s.Extension = r.Octets()
	}
}

// readCommConfig reads the receive pools, and reports whether it has reached the end of commConfig.
func (s *SIB18) readCommConfig(r *per.Reader) bool {
	onlyReceivePools := r.Bits(commConfigOptions) == 0
	for range per.Get(r, 1, maxPools) {
		if !s.readPool(r) {
			return false
		}
	}
	return onlyReceivePools
}

// readPool is false when it can't tell where the pool ends.
func (s *SIB18) readPool(r *per.Reader) bool {
	extended := r.Bool()
	hasSelectedResources := r.Bool()
	hasRxParameters := r.Bool()
	hasTxParameters := r.Bool()
	r.Skip(cyclicPrefixBits)
	r.Skip(scPeriodBits)
	if pool := readResources(r); s.Pool == nil {
		s.Pool = &pool
	}
	r.Skip(cyclicPrefixBits)
	r.Skip(hoppingParameterBits)
	r.Skip(numSubbandsBits)
	r.Skip(rbOffsetBits)
	if hasSelectedResources {
		hasSubset := r.Bool()
		readResources(r)
		if hasSubset {
			r.Skip(per.Get(r, 3, 5)) // trpt-Subset, a string of 3 to 5 bits
		}
	}
	if hasRxParameters || hasTxParameters {
		return false
	}
	r.Extensions(extended)
	return true
}

func readResources(r *per.Reader) (pool lte.Blocks) {
	r.Skip(7) // prb-Num
	pool.Start = per.Get(r, 0, lte.MaxPRBs-1)
	last := per.Get(r, 0, lte.MaxPRBs-1)
	pool.Count = last + 1 - pool.Start
	if pool.Count < 1 {
		r.Fail(errors.New("the pool ends before it starts"))
	}
	if largeOffset := r.Bool(); largeOffset {
		r.Skip(largeOffsetBits)
	} else {
		r.Skip(smallOffsetBits)
	}
	// The bitmap has subframe 0 in its highest bit, and one that is shorter than the period repeats.
	size := per.GetOneOf(r, bitmapSizes)
	bitmap := r.Bits(size)
	for phase := range lte.Period {
		pool.Subframes |= lte.SubframeSet(bitmap>>(size-1-phase%size)&1) << phase
	}
	return pool
}
