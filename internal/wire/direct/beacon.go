package direct

import (
	"encoding/binary"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

// beaconSalt is the bit of the salt that only beacons have. A handset seals them apart from its other messages, under
// the same key, so their nonces must never meet.
const beaconSalt = 1

// NewBeaconSealer is NewSealer for a handset's beacons.
func NewBeaconSealer(group lte.GroupID, salt uint32, media ...keys.Media) *Sealer {
	s := NewSealer(group, salt, media...)
	s.salt |= beaconSalt
	return s
}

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
