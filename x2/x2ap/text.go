package x2ap

import (
	"encoding/hex"
	"fmt"
	"strconv"
)

// nameOf returns the nth name, or n itself for a value from a later release.
func nameOf[T ~uint8](n T, names ...string) string {
	if int(n) < len(names) {
		return names[n]
	}
	return strconv.Itoa(int(n))
}

func (v Criticality) String() string { return nameOf(v, "reject", "ignore", "notify") }
func (v Kind) String() string {
	return nameOf(v, "initiatingMessage", "successfulOutcome", "unsuccessfulOutcome")
}
func (v ENBKind) String() string      { return nameOf(v, "macro", "home", "short-macro", "long-macro") }
func (v ProblemType) String() string  { return nameOf(v, "not-understood", "missing") }
func (v Interference) String() string { return nameOf(v, "high", "medium", "low") }
func (b Bandwidth) String() string {
	return nameOf(b, "bw6", "bw15", "bw25", "bw50", "bw75", "bw100", "bw1")
}
func (t TimeToWait) String() string { return nameOf(t, "1s", "2s", "5s", "10s", "20s", "60s") }

// String gives the MCC and MNC, as in "310-410".
func (p PLMN) String() string {
	mcc := fmt.Sprintf("%x%x%x", p[0]&15, p[0]>>4, p[1]&15)
	if p[1]>>4 == 15 {
		return fmt.Sprintf("%s-%x%x", mcc, p[2]&15, p[2]>>4)
	}
	return fmt.Sprintf("%s-%x%x%x", mcc, p[1]>>4, p[2]&15, p[2]>>4)
}

// MarshalText returns the same as String.
func (p PLMN) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// MarshalText returns the same as String.
func (v Criticality) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// MarshalText returns the same as String.
func (v Kind) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// MarshalText returns the same as String.
func (v ENBKind) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// MarshalText returns the same as String.
func (v ProblemType) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// MarshalText returns the same as String.
func (v Interference) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// MarshalText returns the same as String.
func (b Bandwidth) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// MarshalText returns the same as String.
func (t TimeToWait) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// MarshalText returns the same as String.
func (v Cause) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// MarshalText returns the bytes in hexadecimal.
func (r Raw) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, r), nil }

// MarshalText returns a 0 or a 1 for each PRB.
func (p PerPRB) MarshalText() ([]byte, error) { return []byte(bitsOf(p)), nil }
