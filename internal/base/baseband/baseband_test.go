package baseband_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
)

func TestSamplesAreLittleEndianFloatPairs(t *testing.T) {
	samples := []complex64{complex(1, -2)}
	data := []byte{0, 0, 0x80, 0x3f, 0, 0, 0, 0xc0}
	require.Equal(t, append([]byte{7}, data...), baseband.AppendBytes([]byte{7}, samples))
	require.Equal(t, []complex64{5, samples[0]}, baseband.AppendSamples([]complex64{5}, append(data, 1, 2, 3)))
}

func TestConvertingIntoRoomAllocatesNothing(t *testing.T) {
	samples := make([]complex64, 100)
	data := make([]byte, 100*baseband.BytesPerSample)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		baseband.AppendSamples(samples[:0], baseband.AppendBytes(data[:0], samples))
	}))
}

func TestNaNAndInfinityAreFoundInEitherPart(t *testing.T) {
	require.True(t, baseband.Finite([]complex64{0, math.MaxFloat32, -math.SmallestNonzeroFloat32}))
	for _, bad := range []float32{float32(math.NaN()), float32(math.Inf(1)), float32(math.Inf(-1))} {
		require.Equal(t, 1, baseband.FirstNonFinite([]complex64{1, complex(bad, 0)}))
		require.False(t, baseband.Finite([]complex64{complex(0, bad)}))
	}
}

func TestAddScaledStopsAtTheShorterSlice(t *testing.T) {
	sum := []complex64{1, 1i}
	baseband.AddScaled(sum, []complex64{2 + 4i}, 0.5)
	require.Equal(t, []complex64{2 + 2i, 1i}, sum)
	baseband.AddScaled(sum[:1], []complex64{1, 1}, 1)
	require.Equal(t, []complex64{3 + 2i, 1i}, sum)
}

func TestAddDelayedKeepsWhatFallsInside(t *testing.T) {
	for delay, want := range map[int][]complex64{
		-2: {1, 1, 1},
		-1: {-1, 1, 1},
		0:  {1 + 1i, -1, 1},
		2:  {1, 1, 1 + 1i},
		3:  {1, 1, 1},
	} {
		sum := []complex64{1, 1, 1}
		baseband.AddDelayed(sum, []complex64{1, 2i}, delay, 1i)
		require.Equal(t, want, sum, "delay %d", delay)
	}
}

func TestASpectrumPlacesAToneAndReadsNoiseAtItsPower(t *testing.T) {
	const size, bin = 64, -5
	analyser := baseband.NewAnalyser(size)
	tone := make([]complex64, 10*size)
	for i := range tone {
		tone[i] = complex64(cmplx.Rect(1, 2*math.Pi*bin*float64(i)/size))
	}
	spectrum := analyser.Spectrum(tone)
	require.Equal(t, size/2+bin, slices.Index(spectrum, slices.Max(spectrum)))
	require.Less(t, spectrum[size/2-bin], 1e-9)

	for _, power := range analyser.Spectrum(noise(1, 2000*size, 3)) {
		require.InEpsilon(t, 3, power, 0.1)
	}
}

func noise(seed uint64, count int, power float64) []complex64 {
	samples := make([]complex64, count)
	baseband.NewNoise(seed).Fill(samples, power)
	return samples
}

func correlation(a, b []complex64) float64 {
	var sum complex128
	for i := range b {
		sum += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
	}
	return cmplx.Abs(sum) / float64(len(b))
}

func TestNoiseIsWhiteAndGaussian(t *testing.T) {
	const count = 200_001
	samples := noise(1, count, 1)
	require.InEpsilon(t, 0.25, baseband.MeanPower(noise(1, count, 0.25)), 0.01)
	require.NotZero(t, samples[count-1])
	chance := 4 / math.Sqrt(count)
	for lag := 1; lag <= 32; lag++ {
		require.Less(t, correlation(samples, samples[lag:]), chance, "lag %d", lag)
	}
	require.Less(t, correlation(samples, noise(2, count, 1)), chance)
	// The power of a complex Gaussian sample is exponentially distributed.
	peaks := 0
	for _, sample := range samples {
		if cmplx.Abs(complex128(sample)) > 2 {
			peaks++
		}
	}
	require.InEpsilon(t, math.Exp(-4)*count, peaks, 0.06)
}

func TestNoiseRepeatsForASeedAndMovesOnBetweenCalls(t *testing.T) {
	source := baseband.NewNoise(3)
	samples := make([]complex64, 10)
	source.Fill(samples, 1)
	require.Equal(t, noise(3, 10, 1), samples)
	source.Fill(samples, 1)
	require.NotEqual(t, noise(3, 10, 1), samples)
}

func BenchmarkNoise(b *testing.B) {
	source := baseband.NewNoise(1)
	samples := make([]complex64, 5760)
	for b.Loop() {
		source.Fill(samples, 1)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(samples)), "ns/sample")
}
