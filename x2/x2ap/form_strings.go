package x2ap

import (
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
)

// Bits is a BIT STRING: a 0 or a 1 for each bit, the first on the left.
type Bits string

// Address is a transport layer address: one of IPv4, one of IPv6, or both in that order with a space between. One of
// any other length is written like [Bits].
type Address string

func (Address) rule() string { return "1..160,..." }

// The sizes of addresses, in bytes.
const (
	ipv4Size = 4
	ipv6Size = 16
)

var (
	errBits    = errors.New("expected a 0 or a 1 for each bit")
	errAddress = errors.New("expected an IPv4 address, an IPv6 address, or both in that order with a space between")
)

func (b Bits) flags() ([]bool, error) {
	if strings.Trim(string(b), "01") != "" {
		return nil, errBits
	}
	flags := make([]bool, len(b))
	for i := range flags {
		flags[i] = b[i] == '1'
	}
	return flags, nil
}

func bitsOf(flags []bool) Bits {
	text := make([]byte, len(flags))
	for i, set := range flags {
		text[i] = '0'
		if set {
			text[i] = '1'
		}
	}
	return Bits(text)
}

func (a Address) flags() ([]bool, error) {
	if flags, err := Bits(a).flags(); err == nil {
		return flags, nil
	}
	var flags []bool
	for i, word := range strings.Fields(string(a)) {
		ip, err := netip.ParseAddr(word)
		if err != nil || ip.Zone() != "" || i > 0 && (ip.Is4() || len(flags) != 8*ipv4Size) {
			return nil, errAddress
		}
		for _, b := range ip.AsSlice() {
			for mask := byte(0x80); mask != 0; mask >>= 1 {
				flags = append(flags, b&mask != 0)
			}
		}
	}
	return flags, nil
}

func addressOf(flags []bool) Address {
	b := make([]byte, (len(flags)+7)/8)
	for i, set := range flags {
		if set {
			b[i/8] |= 0x80 >> (i % 8)
		}
	}
	text := func(b []byte) Address {
		ip, _ := netip.AddrFromSlice(b)
		return Address(ip.String())
	}
	switch len(flags) {
	case 8 * ipv4Size, 8 * ipv6Size:
		return text(b)
	case 8 * (ipv4Size + ipv6Size):
		return text(b[:ipv4Size]) + " " + text(b[ipv4Size:])
	}
	return Address(bitsOf(flags))
}

// bitsForm is a BIT STRING whose Go type is Bits, Address or PerPRB.
type bitsForm struct{ size span }

func (f bitsForm) code(c *codec, v reflect.Value) {
	if c.reading {
		setFlags(v, c.bitString(nil, f.size))
		return
	}
	flags, isList := v.Interface().(PerPRB)
	if !isList {
		var err error
		flags, err = flagsIn(v.String(), v)
		c.fail(err)
	}
	c.bitString(flags, f.size)
}

func (f bitsForm) parse(n *node, v reflect.Value) error {
	if n.kind != scalarNode {
		return n.unexpected(fmt.Sprintf("a string of %v bits", f.size))
	}
	flags, err := flagsIn(strings.TrimSpace(n.text), v)
	if err != nil {
		return n.errorf("%v, found %s", err, n.quoted())
	}
	isLater := f.size.extensible && len(flags) > 0
	if !f.size.has(int64(len(flags))) && (!isLater || !n.allowsLater()) {
		return n.errorf("it has %d bits, and needs %v%s", len(flags), f.size, laterHint(isLater))
	}
	setFlags(v, flags)
	return nil
}

// flagsIn reads text in the way of v's type.
func flagsIn(text string, v reflect.Value) ([]bool, error) {
	if v.Type() == reflect.TypeFor[Address]() {
		return Address(text).flags()
	}
	return Bits(text).flags()
}

func setFlags(v reflect.Value, flags []bool) {
	switch v := v.Addr().Interface().(type) {
	case *PerPRB:
		*v = flags
	case *Bits:
		*v = bitsOf(flags)
	case *Address:
		*v = addressOf(flags)
	}
}

// octetsForm is an OCTET STRING. Its size is zero if any will do.
type octetsForm struct{ size span }

func (f octetsForm) code(c *codec, v reflect.Value) {
	b := v.Bytes()
	if f.size == (span{}) {
		c.open(&b)
	} else {
		c.octets(&b, f.size)
	}
	if c.reading {
		v.SetBytes(append(Raw{}, b...)) // An empty one is still present.
	}
}

func (f octetsForm) parse(n *node, v reflect.Value) error {
	b, err := n.hex()
	if err == nil && f.size != (span{}) && !f.size.has(int64(len(b))) {
		return n.errorf("it has %d bytes, and needs %v", len(b), f.size)
	}
	v.SetBytes(b)
	return err
}
