package direct

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/small"
	"github.com/talkaround-lte/talkaround/lte"
)

// The header is in the clear, and covered by the seal. Its last three fields are the nonce. Sizes are in bits.
//
//	| version (3) | type (5) | key ID (8) | originator (24) | destination (24) | own (24) | stamp (48) | salt (24) |
const (
	typeAt        = 0
	keyIDAt       = 1
	originatorAt  = 2
	destinationAt = 5
	ownAt         = 8
	stampAt       = 11
	headerSize    = 20
	nonceAt       = headerSize - keys.NonceSize

	version      = 1
	versionShift = 5
	typeMask     = 1<<versionShift - 1

	stampBits = 48
	maxStamp  = 1<<stampBits - 1
	maxSalt   = 1<<24 - 1
	// The stamp is read and written as the top of 64 bits, whose rest is the start of the salt.
	stampShift = 64 - stampBits
)

const (
	// MediaOverhead is what a Media message adds to its frames, besides a length before each.
	MediaOverhead = headerSize + mediaFramesAt + keys.TagSize

	// stampUnit makes 48 bits last for centuries, and lets a handset send 10,000 messages a second without its stamp
	// running ahead of its clock.
	stampUnit = 100 * time.Microsecond
	// window is how many of a sender's messages may overtake each other.
	window = 16
)

// Why a message is dropped, besides ErrMalformed.
var (
	ErrForeign  = errors.New("the message is under another group's key")
	ErrForged   = errors.New("the message fails authentication")
	ErrReplayed = errors.New("the message has been received before")
)

// A Sealer locks one handset's messages and opens the others'.
//
// A nonce is the sender's identity, a stamp that follows the clock and only rises, and a salt that is drawn at each
// start. So it doesn't repeat after a restart, and almost surely not even if the clock has gone back.
type Sealer struct {
	ring  *Keyring
	stamp uint64
	salt  uint32
	// seen holds each sender's latest stamps, in rising order.
	seen small.Map[lte.MemberID, [window]uint64]
}

// NewSealer sends with the first key, and accepts any of them.
func NewSealer(group lte.GroupID, salt uint32, media ...keys.Media) *Sealer {
	return NewKeyring(group, media...).Sealer(salt)
}

// Seal returns the message's bytes.
func (s *Sealer) Seal(now time.Time, m *Message) []byte {
	clock := uint64(max(now.UnixMicro(), 0)) / uint64(stampUnit/time.Microsecond)
	s.stamp = max(s.stamp+1, clock)
	key := s.ring.keys[0]
	m, kind := m.folded()
	header := append(make([]byte, 0, m.mostSealedSize()), version<<versionShift|byte(kind), key.id)
	header = appendID(header, m.Originator)
	header = appendID(header, m.Destination)
	header = appendID(header, m.Own)
	header = binary.BigEndian.AppendUint64(header, s.stamp<<stampShift|uint64(s.salt>>8))
	header = append(header, byte(s.salt))
	// The body is written behind the header, and sealed where it lies.
	body := m.appendBody(header)[headerSize:]
	return append(header, key.aead.Seal(body[:0], header[nonceAt:], body, header)...)
}

// mostSealedSize is enough room for the sealed message, whatever its type.
func (m *Message) mostSealedSize() int {
	const frameLengthSize = 2 // of a varint up to MaxFrame
	size := headerSize + textFrameAt + idSize*len(m.Candidates) + len(m.Packet) + keys.TagSize
	for _, frame := range m.Frames {
		size += frameLengthSize + len(frame)
	}
	return size
}

// Open is the inverse of Seal. The message shares no memory with b.
func (s *Sealer) Open(b []byte) (Message, error) {
	o, err := s.ring.open(b)
	if err != nil {
		return Message{}, err
	}
	if !s.fresh(o.message.Own, binary.BigEndian.Uint64(b[stampAt:])>>stampShift) {
		return Message{}, ErrReplayed
	}
	return o.message, o.malformed
}

// fresh notes a sender's stamp, and reports whether it is new and within the window. It also moves our own stamp up,
// so that a handset whose clock has gone back is accepted again once it has heard any other.
func (s *Sealer) fresh(sender lte.MemberID, stamp uint64) bool {
	recent := s.seen.Entry(sender)
	at := window
	for at > 0 && recent[at-1] > stamp {
		at--
	}
	if at == 0 || recent[at-1] == stamp {
		return false
	}
	copy(recent[:], recent[1:at])
	recent[at-1] = stamp
	if stamp < maxStamp/2 { // Following a higher one could make ours wrap.
		s.stamp = max(s.stamp, stamp)
	}
	return true
}
