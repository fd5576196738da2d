package keys

import (
	cryptorand "crypto/rand"
	"math/rand/v2"
)

// New returns a key from the operating system's randomness.
func New() (key Key) {
	_, _ = cryptorand.Read(key[:]) // It never fails.
	return key
}

// Rand returns a cryptographically strong generator whose output depends on the key alone.
func (k Key) Rand() *rand.Rand { return rand.New(rand.NewChaCha8(k)) }

// NewRand returns the generator that a runtime gives to a core.
func NewRand() *rand.Rand { return New().Rand() }
