package control

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

// WatchEvery says in which subframes a cell looks at the blocks of Plan.Watch: those whose count is a multiple of it.
// It shares no factor with the period, so each subframe of the period has its turn.
const WatchEvery lte.Subframe = 13

// SymbolsPerPRB is the number of resource elements in a PRB's two reference symbols.
const SymbolsPerPRB = 24

// Symbols is one look at one entry of Plan.Watch. A cell that is behind may leave a look out.
type Symbols struct {
	Subframe lte.Subframe `json:"subframe"`
	lte.PRBRange
	// IQ has symbol 3 after the cell's FFT, from the lowest subcarrier up, and then symbol 10. Each value is two signed
	// bytes, the real part first. They are scaled so that the largest is 127, unless all are zero.
	IQ Hex `json:"iq"`
}

// PackIQ returns finite values as Symbols.IQ.
func PackIQ(values []complex64) Hex {
	largest := float32(0)
	for _, v := range values {
		largest = max(largest, real(v), -real(v), imag(v), -imag(v))
	}
	iq := make(Hex, 2*len(values))
	if largest == 0 {
		return iq
	}
	pack := func(part float32) byte { return byte(int8(math.Round(float64(part / largest * math.MaxInt8)))) }
	for i, v := range values {
		iq[2*i] = pack(real(v))
		iq[2*i+1] = pack(imag(v))
	}
	return iq
}

// Values unpacks IQ. It returns nil if that is not as long as the PRBs need.
func (s Symbols) Values() []complex64 {
	if s.Count > lte.MaxPRBs || s.Count < 1 || len(s.IQ) != 2*SymbolsPerPRB*int(s.Count) {
		return nil
	}
	values := make([]complex64, len(s.IQ)/2)
	for i := range values {
		values[i] = complex(float32(int8(s.IQ[2*i])), float32(int8(s.IQ[2*i+1])))
	}
	return values
}

// Watched returns the runs of PRBs that a cell with this plan looks at in a subframe.
func (p Plan) Watched(at lte.Subframe) (runs []lte.PRBRange) {
	if at%WatchEvery != 0 || at >= p.Lapses {
		return nil
	}
	for _, r := range p.Watch {
		if r.From <= at && at < r.Until && r.Subframes.Has(at.Phase()) {
			runs = append(runs, r.PRBRange)
		}
	}
	return runs
}
