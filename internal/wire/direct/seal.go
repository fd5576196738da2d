package direct

import (
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

// The header is in the clear, and covered by the seal. Its last three fields are the nonce.
//
//	| version (3) | type (5) | key ID | originator (24) | destination (24) | own (24) | stamp (48) | salt (24) |
const (
	version    = 1
	headerSize = 20
	nonceAt    = headerSize - keys.NonceSize

	// MediaOverhead is what a Media message adds to its frames, besides a length before each.
	MediaOverhead = headerSize + commonSize + 3 + keys.TagSize

	// stampUnit makes 48 bits last for centuries, and lets a handset send 10,000 messages a second without running ahead.
	stampUnit = 100 * time.Microsecond
	maxStamp  = 1<<48 - 1
	// window is how many of a sender's messages may overtake each other.
	window = 16
)

// Why a message is dropped, besides ErrMalformed.
var (
	ErrForeign  = errors.New("the message is under another group's key")
	ErrForged   = errors.New("the message fails authentication")
	ErrReplayed = errors.New("the message has been received before")
)

type sealKey struct {
	id   byte
	aead cipher.AEAD
}

// A Sealer locks one handset's messages and opens the others'.
//
// A nonce is the sender's identity, a stamp that follows the clock and only rises, and a salt that is drawn at each
// start. So it doesn't repeat after a restart, and almost surely not even if the clock has gone back.
type Sealer struct {
	keys  []sealKey
	stamp uint64
	salt  uint32
	seen  map[lte.MemberID]*[window]uint64
}

// NewSealer sends with the first key, and accepts any of them.
func NewSealer(group lte.GroupID, salt uint32, media ...keys.Media) *Sealer {
	s := &Sealer{salt: salt & (1<<24 - 1), seen: map[lte.MemberID]*[window]uint64{}}
	for _, key := range media {
		derived := key.Derive(fmt.Sprint("talkaround direct ", group))
		s.keys = append(s.keys, sealKey{derived.Derive("id")[0], derived.AEAD()})
	}
	return s
}

// Seal returns the message's bytes.
func (s *Sealer) Seal(now time.Time, m *Message) []byte {
	s.stamp = max(s.stamp+1, uint64(max(now.UnixMicro(), 0))/uint64(stampUnit/time.Microsecond))
	size := MediaOverhead + 2 + 3*len(m.Candidates)
	for _, frame := range m.Frames {
		size += 2 + len(frame)
	}
	b := append(make([]byte, 0, size), version<<5|byte(m.Type), s.keys[0].id)
	b = appendID(appendID(appendID(b, m.Originator), m.Destination), m.Own)
	b = append(binary.BigEndian.AppendUint64(b, s.stamp<<16|uint64(s.salt>>8)), byte(s.salt))
	body := m.appendBody(b)[headerSize:]
	return append(b, s.keys[0].aead.Seal(body[:0], b[nonceAt:], body, b)...)
}

// Open is the inverse of Seal. The message shares no memory with b.
func (s *Sealer) Open(b []byte) (Message, error) {
	if len(b) < headerSize+keys.TagSize || b[0]>>5 != version {
		return Message{}, ErrMalformed
	}
	failure := ErrForeign
	for _, key := range s.keys {
		if key.id != b[1] {
			continue
		}
		body, err := key.aead.Open(nil, b[nonceAt:headerSize], b[headerSize:], b[:headerSize])
		if err != nil {
			failure = ErrForged
			continue
		}
		m := Message{Type: Type(b[0] & 31), Originator: readID(b[2:]), Destination: readID(b[5:]), Own: readID(b[nonceAt:])}
		if !s.fresh(m.Own, binary.BigEndian.Uint64(b[nonceAt+3:])>>16) {
			return Message{}, ErrReplayed
		}
		return m, m.readBody(body)
	}
	return Message{}, failure
}

// fresh also moves our own stamp up, so that a handset whose clock has gone back is accepted again once it has
// heard any other.
func (s *Sealer) fresh(sender lte.MemberID, stamp uint64) bool {
	recent := s.seen[sender]
	if recent == nil {
		recent = new([window]uint64)
		s.seen[sender] = recent
	}
	at, found := slices.BinarySearch(recent[:], stamp)
	if found || at == 0 {
		return false
	}
	copy(recent[:], recent[1:at])
	recent[at-1] = stamp
	if stamp < maxStamp/2 {
		s.stamp = max(s.stamp, stamp)
	}
	return true
}
