package lte

// MCS is an uplink modulation and coding scheme, 0 to 28 (TS 36.213 table 8.6.1-1).
type MCS int

// MaxMCS is the highest scheme that carries new data.
const MaxMCS MCS = 28

// The highest scheme of each modulation. The one after it repeats its row of the transport block size table.
const (
	lastQPSK  MCS = 10
	last16QAM MCS = 20
)

// Bits is a size in bits.
type Bits int

// Kbps is a rate in kbit/s.
type Kbps float64

// Valid reports whether the scheme is 0 to 28.
func (m MCS) Valid() bool { return m >= 0 && m <= MaxMCS }

// TBSIndex returns I_TBS, the row of the transport block size table.
func (m MCS) TBSIndex() int {
	switch {
	case m <= lastQPSK:
		return int(m)
	case m <= last16QAM:
		return int(m) - 1
	default:
		return int(m) - 2
	}
}

// BitsPerSymbol returns the modulation order: 2 for QPSK, 4 for 16QAM, 6 for 64QAM.
func (m MCS) BitsPerSymbol() Bits {
	switch {
	case m <= lastQPSK:
		return 2
	case m <= last16QAM:
		return 4
	default:
		return 6
	}
}

// TBS returns what one uplink subframe carries on this many PRBs, or 0 when either is out of range.
func (m MCS) TBS(prbs PRB) Bits {
	if !m.Valid() {
		return 0
	}
	return TransportBlockSize(m.TBSIndex(), prbs)
}

// TransportBlockSize looks up TS 36.213 table 7.1.7.2.1-1. It returns 0 outside the table.
// Implementations disagree on the size at index 6 and one PRB, so no channel is built on it.
func TransportBlockSize(index int, prbs PRB) Bits {
	if index < 0 || index >= len(transportBlockBytes) || prbs < 1 || int(prbs) > len(transportBlockBytes[0]) {
		return 0
	}
	return 8 * Bits(transportBlockBytes[index][prbs-1])
}
