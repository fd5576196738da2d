//go:build !purego

package dft

import "golang.org/x/sys/cpu"

var vectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func (s *stage) runVectors(rows []Row, butterflies, lanes int) {
	switch s.radix {
	case 2:
		radix2(rows, &s.twiddles[0], s.span, butterflies, lanes)
	case 3:
		radix3(rows, &s.twiddles[0], s.span, butterflies, lanes)
	case 4:
		radix4(rows, &s.twiddles[0], s.span, butterflies, lanes)
	case 5:
		radix5(rows, &s.twiddles[0], s.span, butterflies, lanes)
	}
}

func (t *Transform) loadVectors(signals [][]complex64, factors []complex64) {
	for lane := 0; lane < len(signals); lane += vectorLanes {
		four := t.fourFrom(signals, lane)
		load(&t.Rows[0][lane], &four, factors[:len(t.Rows)], &t.places[0])
	}
}

func (t *Transform) storeVectors(signals [][]complex64, factors []complex64) {
	for lane := 0; lane < len(signals); lane += vectorLanes {
		four := t.fourFrom(signals, lane)
		store(&t.Rows[0][lane], &four, factors[:len(t.Rows)])
	}
}

// fourFrom returns the starts of four signals, having checked their lengths. The last signal stands in for any that are
// missing, which is why store writes the lanes from the highest down.
func (t *Transform) fourFrom(signals [][]complex64, lane int) (starts [vectorLanes]*complex64) {
	for i := range starts {
		signal := signals[min(lane+i, len(signals)-1)]
		starts[i] = &signal[:len(t.Rows):len(signal)][0]
	}
	return starts
}

//go:noescape
func radix2(rows []Row, twiddles *complex64, span, butterflies, lanes int)

//go:noescape
func radix3(rows []Row, twiddles *complex64, span, butterflies, lanes int)

//go:noescape
func radix4(rows []Row, twiddles *complex64, span, butterflies, lanes int)

//go:noescape
func radix5(rows []Row, twiddles *complex64, span, butterflies, lanes int)

//go:noescape
func load(column *complex64, signals *[vectorLanes]*complex64, factors []complex64, places *int32)

//go:noescape
func store(column *complex64, signals *[vectorLanes]*complex64, factors []complex64)
