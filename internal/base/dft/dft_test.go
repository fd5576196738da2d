package dft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func randomSignals(random *rand.Rand, lanes, size int) [][]complex64 {
	signals := make([][]complex64, lanes)
	for lane := range signals {
		for range size {
			signals[lane] = append(signals[lane], complex64(complex(random.NormFloat64(), random.NormFloat64())))
		}
	}
	return signals
}

func requireClose(t *testing.T, want, got complex128, size int) {
	t.Helper()
	if !(cmplx.Abs(want-got) < 1e-4*math.Sqrt(float64(size))) {
		require.Fail(t, "values differ", "%v is not %v, at size %d", got, want, size)
	}
}

func TestEachLaneIsTheTransformByDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i, size := range []int{12, 24, 36, 60, 108, 128, 180, 300, 384, 900, 972, 1200, 1536, 2048, 3600, 4} {
		lanes, transform := Lanes-i, New(size)
		signals, factors := randomSignals(random, lanes, size), randomSignals(random, 1, size)[0]
		outputs := 1 + random.IntN(size)
		transform.Load(signals, factors)
		transform.RunFirst(outputs, lanes)
		for lane, signal := range signals {
			for _, k := range []int{0, random.IntN(outputs), outputs - 1} {
				var want complex128
				for n := range signal {
					want += complex128(signal[n]*factors[n]) * Phasor(-float64(n*k%size)/float64(size))
				}
				requireClose(t, want, complex128(transform.Rows[k][lane]), size)
			}
		}
	}
}

func TestTheInverseUndoesTheTransform(t *testing.T) {
	const size = 60
	signal := randomSignals(rand.New(rand.NewPCG(1, 1)), 1, size)[0]
	forward, inverse := New(size), New(size)
	for n, value := range signal {
		forward.Input(n)[0] = value
	}
	forward.Run(1)
	for k := range size {
		inverse.InverseInput(k)[0] = forward.Rows[k][0]
	}
	inverse.Run(1)
	for n, value := range signal {
		requireClose(t, complex128(value), complex128(inverse.Rows[n][0])/size, size)
	}
}

func TestVectorsAgreeWithPortableCode(t *testing.T) {
	if !vectors {
		t.Skip("this build or processor has no vector code")
	}
	const size = 2 * 3 * 3 * 4 * 5 * 5
	random := rand.New(rand.NewPCG(1, 1))
	for lanes := 1; lanes <= Lanes; lanes++ {
		signals, factors := randomSignals(random, lanes, size), randomSignals(random, 1, size)[0]
		got, want := randomSignals(random, lanes, size), randomSignals(random, lanes, size)
		fast, portable := New(size), New(size)
		fast.Load(signals, factors)
		fast.Run(lanes)
		fast.Store(got, factors)
		portable.loadPortable(signals, factors)
		for _, stage := range portable.stages {
			stage.runPortable(portable.Rows, stage.span, lanes)
		}
		portable.storePortable(want, factors)
		all := slices.Concat(got...)
		for i, value := range slices.Concat(want...) {
			requireClose(t, complex128(value), complex128(all[i]), size)
		}
	}
}

func TestNothingIsWrittenBeyondTheRowsOrTheSignals(t *testing.T) {
	const spare, mark = 4, 7
	for _, size := range []int{6, 12, 15, 128} {
		transform, random := New(size), rand.New(rand.NewPCG(1, 1))
		rows, signal := make([]Row, size+spare), slices.Repeat([]complex64{mark}, size+spare)
		transform.Rows = rows[:size]
		for i := range rows {
			copy(rows[i][:], slices.Repeat([]complex64{mark}, Lanes))
		}
		beyond, factors := slices.Clone(rows[size:]), randomSignals(random, 1, size)[0]
		transform.Load(randomSignals(random, Lanes, size), factors)
		for _, count := range []int{-1, 0, Lanes + 1, size + 1} {
			transform.RunFirst(count, Lanes)
			transform.RunFirst(size, count)
		}
		transform.Store([][]complex64{signal[:size]}, factors)
		require.Equal(t, beyond, rows[size:])
		require.Equal(t, slices.Repeat([]complex64{mark}, spare), signal[size:])
	}
}
