package direct

import "encoding/binary"

// BeaconIn returns the sealed Beacon that a block holds, or nil. A Beacon has a block to itself.
func BeaconIn(block []byte) []byte {
	const whole = firstChunk | lastChunk
	if len(block) < headSize+headerSize || block[0]&whole != whole {
		return nil
	}
	size := int(block[0] & lengthMask)
	rest := block[headSize:]
	if size == longChunk {
		size = int(binary.BigEndian.Uint16(rest))
		rest = rest[longLengthSize:]
	}
	if size == 0 || size > len(rest) || Type(rest[typeAt]&typeMask) != Beacon {
		return nil
	}
	return rest[:size]
}
