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

// Marshal encodes a BCCH-DL-SCH SystemInformation that holds SIB18 alone.
func (s SIB18) Marshal() ([]byte, error) {
	return marshalAlone(18, func(w *per.Writer) {
		w.Bool(false, s.Pool != nil, s.Extension != nil)
		if s.Pool != nil {
			w.Bits(0, 3) // no transmit pools and no synchronisation
			per.Put(w, 1, 1, maxPools)
			writePool(w, *s.Pool)
		}
		if s.Extension != nil {
			w.Octets(s.Extension)
		}
	})
}

func writePool(w *per.Writer, pool lte.Blocks) {
	w.Bits(0, 1+3+1+4)                           // no extension or option, normal prefix, a period of 40 ms
	per.Put(w, (pool.Count+1)/2, 1, lte.MaxPRBs) // a pool is two bands of this width, which meet in the middle
	per.Put(w, pool.Start, 0, lte.MaxPRBs-1)
	per.Put(w, pool.End()-1, 0, lte.MaxPRBs-1)
	w.Bits(0, 1+9) // no offset
	per.PutOneOf(w, lte.Period, bitmapSizes)
	for phase := range lte.Period {
		w.Bool(pool.Subframes.Has(phase))
	}
	w.Bits(0, 1+9+2+7) // normal prefix, no hopping
}

func (s *SIB18) read(r *per.Reader) {
	_ = r.Bool()
	configured := r.Bool()
	extended := r.Bool()
	if configured {
		plain := r.Bits(3) == 0
		for range per.Get(r, 1, maxPools) {
			if !s.readPool(r) {
				return
			}
		}
		extended = extended && plain
	}
	if extended {
		s.Extension = r.Octets()
	}
}

// readPool is false when it can't tell where the pool ends.
func (s *SIB18) readPool(r *per.Reader) bool {
	extended := r.Bool()
	selected := r.Bool()
	others := r.Bits(2) != 0
	r.Skip(1 + 4)
	if pool := readResources(r); s.Pool == nil {
		s.Pool = &pool
	}
	r.Skip(1 + 9 + 2 + 7)
	if selected {
		subset := r.Bool()
		readResources(r)
		if subset {
			r.Skip(per.Get(r, 3, 5))
		}
	}
	if !others {
		r.Extensions(extended)
	}
	return !others
}

func readResources(r *per.Reader) (pool lte.Blocks) {
	r.Skip(7)
	pool.Start = per.Get(r, 0, lte.MaxPRBs-1)
	pool.Count = per.Get(r, 0, lte.MaxPRBs-1) + 1 - pool.Start
	if pool.Count < 1 {
		r.Fail(errors.New("the pool ends before it starts"))
	}
	r.Skip(9 + bitsIf(r.Bool(), 5))
	size := per.GetOneOf(r, bitmapSizes)
	bitmap := r.Bits(size)
	for phase := range lte.Period {
		pool.Subframes |= lte.SubframeSet(bitmap>>(size-1-phase%size)&1) << phase
	}
	return pool
}
