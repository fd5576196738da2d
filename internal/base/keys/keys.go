// Package keys holds the three kinds of key, and the proofs and sealing made with them.
package keys

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"log/slog"
	"strings"
)

// Size is the length of every key in bytes.
const Size = 32

// Key is secret bytes. It is hex in files, and only its checksum in logs and formatted text.
type Key [Size]byte

type (
	// Credential proves one member's requests. That member and the agents hold it.
	Credential struct{ Key }
	// Signalling seals a group's entry in the SIB. The members and the agents hold it.
	Signalling struct{ Key }
	// Media seals what members say to each other. No agent or server holds it.
	Media struct{ Key }
)

// Derive returns a key for one purpose, which tells nothing of k or of the keys for other purposes.
func (k Key) Derive(purpose string) Key {
	mac := hmac.New(sha256.New, k[:])
	mac.Write([]byte(purpose))
	return Key(mac.Sum(nil))
}

// IsZero reports whether the key was never set.
func (k Key) IsZero() bool { return k == Key{} }

// Checksum returns a few characters for people to compare.
func (k Key) Checksum() string {
	sum := k.Derive("talkaround checksum")
	return fmt.Sprintf("%X-%X", sum[:2], sum[2:4])
}

func (k Key) String() string { return "key " + k.Checksum() }

// LogValue keeps the key out of logs, which would otherwise use MarshalText.
func (k Key) LogValue() slog.Value { return slog.StringValue(k.String()) }

// MarshalText writes the key itself, in hex.
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// UnmarshalText reads 64 hex digits. Its error never quotes them.
func (k *Key) UnmarshalText(text []byte) error {
	raw, err := hex.DecodeString(strings.TrimSpace(string(text)))
	if err != nil || len(raw) != Size {
		return fmt.Errorf("a key is %d hex digits", 2*Size)
	}
	*k = Key(raw)
	return nil
}
