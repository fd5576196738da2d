package x2ap

import (
	"fmt"
	"math"
)

// The lengths at which X.691 changes how a string is written.
const (
	// longestUnaligned is the most bits that a string of fixed size has if it isn't aligned (clause 16.9).
	longestUnaligned = 16
	// A string with no small upper bound goes in pieces of up to mostFragments × fragment (clause 11.9.3.8).
	fragment      = 16384
	mostFragments = 4
)

// octets codes an OCTET STRING of a bounded size.
func (c *codec) octets(b *[]byte, size span) {
	lo := uint64(size.lo)
	hi := uint64(size.hi)
	if c.reading && c.err == nil {
		var err error
		*b, err = c.bits.ReadOctetString(false, &lo, &hi)
		c.check(err)
	}
	switch {
	case c.err != nil:
	case !size.has(int64(len(*b))):
		c.fail(fmt.Errorf("it has %d bytes, and needs %v", len(*b), size))
	case !c.reading:
		c.check(c.bits.WriteOctetString(*b, false, &lo, &hi))
	}
}

// bitString codes a BIT STRING and returns it. The library's own would split one of 16,384 bits that has a bounded
// size, which no other coder reads.
func (c *codec) bitString(flags []bool, size span) []bool {
	n := int64(len(flags))
	outside := size.extensible && c.flag(!size.has(n))
	if outside || size.hi > math.MaxUint16 {
		flags = c.fragments(flags)
	} else {
		if !c.reading && !size.has(n) {
			c.fail(fmt.Errorf("it has %d bits, and needs %v", n, size))
		}
		n = c.whole(n, span{lo: size.lo, hi: size.hi})
		if size.lo != size.hi || n > longestUnaligned {
			c.align()
		}
		flags = c.flags(flags, 0, int(n))
	}
	if n = int64(len(flags)); n == 0 || !outside && !size.has(n) {
		c.fail(fmt.Errorf("it has %d bits, and needs %v", n, size))
	}
	c.later = c.later || !size.has(n)
	return flags
}

// fragments codes bits with lengths that have no bound.
func (c *codec) fragments(flags []bool) []bool {
	for done := 0; c.err == nil; {
		var n uint64
		var err error
		if c.reading {
			n, err = c.bits.ReadLength(false, nil, nil)
		} else {
			if n = uint64(len(flags) - done); n >= fragment {
				n = min(n/fragment, mostFragments) * fragment
			}
			err = c.bits.WriteLength(false, n, nil, nil)
		}
		c.check(err)
		flags = c.flags(flags, done, int(n))
		if n < fragment {
			break
		}
		done += int(n)
	}
	return flags
}

// flags codes n bits from a place in a list. In reading, that place is its end, and the list grows.
func (c *codec) flags(flags []bool, from, n int) []bool {
	for i := from; i < from+n && c.err == nil; i++ {
		if c.reading {
			flags = append(flags, c.flag(false))
		} else {
			c.flag(flags[i])
		}
	}
	return flags
}

func (c *codec) align() {
	for c.err == nil && c.bits.BitOffset() != 0 {
		if c.flag(false) {
			c.fail(errTruncated)
		}
	}
}
