package ueside

import (
	"log/slog"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
)

// A Key is secret bytes. It is hex in files, and only its checksum in logs and formatted text.
type Key [32]byte

// NewKey returns a key from the operating system's randomness.
func NewKey() Key { return Key(keys.New()) }

// Checksum returns a few characters by which people can tell that they hold the same key.
func (k Key) Checksum() string { return keys.Key(k).Checksum() }

// String shows the checksum, and never the key.
func (k Key) String() string { return keys.Key(k).String() }

// LogValue keeps the key out of logs.
func (k Key) LogValue() slog.Value { return keys.Key(k).LogValue() }

// MarshalText writes the key itself, in hex.
func (k Key) MarshalText() ([]byte, error) { return keys.Key(k).MarshalText() }

// UnmarshalText reads 64 hex digits.
func (k *Key) UnmarshalText(text []byte) error { return (*keys.Key)(k).UnmarshalText(text) }
