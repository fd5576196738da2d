package convolutional

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// sentBits is what a PSBCH sends.
const sentBits = 1008

// received returns a message's soft bits, with a level for the signal and noise of power 1.
func received(message uint64, level float64, random *rand.Rand) []float64 {
	coded := make([]uint8, sentBits)
	Encode(coded, message)
	soft := make([]float64, sentBits)
	for i, bit := range coded {
		soft[i] = level*(1-2*float64(bit)) + random.NormFloat64()
	}
	return soft
}

func TestTheCRCIsTheOneThatXMODEMUses(t *testing.T) {
	// Python's binascii.crc_hqx(b"12345", 0).
	assert.EqualValues(t, 0x3132333435_546c, seal(0x3132333435))
}

func TestMessagesComeBackFromBelowTheNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		message := random.Uint64N(1 << MessageBits)
		got, ok := Decode(received(message, 0.6, random))
		require.True(t, ok)
		require.Equal(t, message, got)
	}
}

func TestACRCThatHoldsByChanceIsNotEnough(t *testing.T) {
	const message = 0x123456789a
	random := rand.New(rand.NewPCG(1, 1))
	// This is noise, but for a nudge that makes the message the likeliest.
	soft := received(message, 0, random)
	coded := make([]uint8, sentBits)
	Encode(coded, message)
	for first := range sendOrder {
		sum := 0.0
		for i := first; i < sentBits; i += len(sendOrder) {
			sum += soft[i]
		}
		soft[first] += 1 - 2*float64(coded[first]) - sum
	}
	got, ok := Decode(soft)
	assert.EqualValues(t, message, got)
	assert.False(t, ok)

	_, ok = Decode(make([]float64, sentBits))
	assert.False(t, ok, "silence reads as the word of zeros, whose CRC holds")
}
