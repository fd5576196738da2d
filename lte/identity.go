package lte

import (
	"fmt"
	"strconv"
	"strings"
)

type (
	// RNTI identifies a connected UE within one cell.
	RNTI uint16
	// PCI is a physical cell identity, 0 to 503.
	PCI uint16
	// TAC is a tracking area code.
	TAC uint16
	// EARFCN is a carrier's channel number.
	EARFCN uint32
	// CellID is a 28-bit E-UTRAN cell identity: a macro eNB's 20 bits, then 8 for the cell.
	CellID uint32
	// GroupID is a group's 24-bit sidelink destination identity.
	GroupID uint32
	// MemberID is a handset's 24-bit identity.
	MemberID uint32
)

// The largest identities. Zero means none.
const (
	MaxGroupID  GroupID  = 1<<24 - 1
	MaxMemberID MemberID = 1<<24 - 1
	MaxCellID   CellID   = 1<<28 - 1
)

// ENB returns the macro eNB identity.
func (c CellID) ENB() uint32 { return uint32(c) >> 8 }

// PLMN is a network's identity. The digits are kept as text because MNC 01 is not MNC 001.
// As text it is "001/01".
type PLMN struct{ MCC, MNC string }

// ParsePLMN reads "310/410", "310-410" or "310410".
func ParsePLMN(text string) (PLMN, error) {
	digits := strings.TrimSpace(text)
	if len(digits) > 3 && (digits[3] == '/' || digits[3] == '-') {
		digits = digits[:3] + digits[4:]
	}
	if len(digits) < 5 || len(digits) > 6 || strings.Trim(digits, "0123456789") != "" {
		return PLMN{}, fmt.Errorf("PLMN %q is not three digits of MCC and two or three of MNC, as in 001/01", text)
	}
	return PLMN{digitsOf([]byte(digits[:3])), digitsOf([]byte(digits[3:]))}, nil
}

func (p PLMN) String() string { return p.MCC + "/" + p.MNC }

// MarshalText writes "MCC/MNC", or nothing for the zero value.
func (p PLMN) MarshalText() ([]byte, error) {
	if p == (PLMN{}) {
		return nil, nil
	}
	return []byte(p.String()), nil
}

// UnmarshalText reads what ParsePLMN does, and empty text as the zero value.
func (p *PLMN) UnmarshalText(text []byte) (err error) {
	*p = PLMN{}
	if len(text) > 0 {
		*p, err = ParsePLMN(string(text))
	}
	return err
}

// Nibble positions of MCC 1 to 3 and MNC 1 to 3, counting low nibble first. A two-digit MNC is the same in both.
var (
	x2Order    = [6]int{0, 1, 2, 3, 4, 5}
	nasOrder   = [6]int{0, 1, 2, 4, 5, 3}
	shortOrder = [6]int{0, 1, 2, 4, 5, 3}
)

// X2Bytes returns the octets that X2AP and S1AP carry: 310/410 is 13 40 01.
func (p PLMN) X2Bytes() [3]byte { return p.pack(x2Order) }

// NASBytes returns the octets that NAS and a TMGI carry: 310/410 is 13 00 14.
func (p PLMN) NASBytes() [3]byte { return p.pack(nasOrder) }

// PLMNFromX2 is the inverse of X2Bytes.
func PLMNFromX2(octets [3]byte) (PLMN, error) { return unpackPLMN(octets, x2Order) }

// PLMNFromNAS is the inverse of NASBytes.
func PLMNFromNAS(octets [3]byte) (PLMN, error) { return unpackPLMN(octets, nasOrder) }

func (p PLMN) pack(order [6]int) (octets [3]byte) {
	digits := append(append(make([]byte, 0, len(order)), p.MCC...), p.MNC...)
	if len(digits) < 6 {
		order = shortOrder
	}
	for i, at := range order {
		nibble := byte(0xf)
		if i < len(digits) {
			nibble = digits[i] & 0xf
		}
		octets[at/2] |= nibble << (at % 2 * 4)
	}
	return octets
}

func unpackPLMN(octets [3]byte, order [6]int) (PLMN, error) {
	positions := order[:]
	if octets[1]>>4 == 0xf {
		positions = shortOrder[:5]
	}
	var digits [6]byte
	for i, at := range positions {
		digits[i] = '0' + octets[at/2]>>(at%2*4)&0xf
		if digits[i] > '9' {
			return PLMN{}, fmt.Errorf("PLMN %x holds a nibble that is not a digit", octets)
		}
	}
	return PLMN{digitsOf(digits[:3]), digitsOf(digits[3:len(positions)])}, nil
}

// threeDigits is "000001002" and so on. Identities are compared all the time, and equal parts of one string are seen
// to be equal without being read.
var threeDigits = func() string {
	var all []byte
	for i := range 1000 {
		all = append(all, byte('0'+i/100), byte('0'+i/10%10), byte('0'+i%10))
	}
	return string(all)
}()

// digitsOf returns two or three decimal digits as a part of threeDigits.
func digitsOf(digits []byte) string {
	value := 0
	for _, digit := range digits {
		value = 10*value + int(digit-'0')
	}
	end := 3 * (value + 1)
	return threeDigits[end-len(digits) : end]
}

// ECGI is a cell's global identity. As text it is "001/01:0019b01".
type ECGI struct {
	PLMN PLMN
	Cell CellID
}

func (e ECGI) String() string { return fmt.Sprintf("%s:%07x", e.PLMN, uint32(e.Cell)) }

// MarshalText writes the PLMN, a colon and the cell identity in hex, or nothing for the zero value.
func (e ECGI) MarshalText() ([]byte, error) {
	if e == (ECGI{}) {
		return nil, nil
	}
	return []byte(e.String()), nil
}

// UnmarshalText is the inverse of MarshalText.
func (e *ECGI) UnmarshalText(text []byte) error {
	plmn, cell, err := parseQualified("ECGI", text, 28)
	*e = ECGI{plmn, CellID(cell)}
	return err
}

// TMGI identifies an MBMS bearer. As text it is "001/01:000001". One that came without a PLMN is of the serving cell's
// network. Its PLMN is zero, and as text it is "000001".
type TMGI struct {
	PLMN PLMN
	// Service is the 24-bit MBMS service identity.
	Service uint32
}

func (t TMGI) String() string {
	if t.PLMN == (PLMN{}) {
		return fmt.Sprintf("%06x", t.Service)
	}
	return fmt.Sprintf("%s:%06x", t.PLMN, t.Service)
}

// Bytes returns the service identity and then the PLMN in NAS order (TS 24.008 10.5.6.13).
func (t TMGI) Bytes() [6]byte {
	plmn := t.PLMN.NASBytes()
	return [6]byte{byte(t.Service >> 16), byte(t.Service >> 8), byte(t.Service), plmn[0], plmn[1], plmn[2]}
}

// TMGIFromBytes is the inverse of TMGI.Bytes.
func TMGIFromBytes(octets [6]byte) (TMGI, error) {
	plmn, err := PLMNFromNAS([3]byte(octets[3:]))
	return TMGI{plmn, uint32(octets[0])<<16 | uint32(octets[1])<<8 | uint32(octets[2])}, err
}

// MarshalText writes any PLMN and a colon, and the service identity in hex, or nothing for the zero value.
func (t TMGI) MarshalText() ([]byte, error) {
	if t == (TMGI{}) {
		return nil, nil
	}
	return []byte(t.String()), nil
}

// UnmarshalText is the inverse of MarshalText.
func (t *TMGI) UnmarshalText(text []byte) (err error) {
	const serviceDigits = 6
	if service, err := strconv.ParseUint(string(text), 16, 24); err == nil && len(text) == serviceDigits {
		*t = TMGI{Service: uint32(service)}
		return nil
	}
	t.PLMN, t.Service, err = parseQualified("TMGI", text, 24)
	return err
}

func parseQualified(kind string, text []byte, bits int) (PLMN, uint32, error) {
	if len(text) == 0 {
		return PLMN{}, 0, nil
	}
	network, hex, _ := strings.Cut(strings.TrimSpace(string(text)), ":")
	plmn, err := ParsePLMN(network)
	if err != nil {
		return PLMN{}, 0, fmt.Errorf("%s %q: %w", kind, text, err)
	}
	number, err := strconv.ParseUint(hex, 16, bits)
	if err != nil {
		return PLMN{}, 0, fmt.Errorf("%s %q needs a colon and %d bits in hex after its PLMN", kind, text, bits)
	}
	return plmn, uint32(number), nil
}
