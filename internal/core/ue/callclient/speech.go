package callclient

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/pion/rtp"
)

const (
	rtpVersion = 2
	// KeptSpeech is how much is kept while the floor is asked for.
	KeptSpeech = 3 * time.Second
	// mostAtOnce is how many buffered packets go in one Tick: KeptSpeech in frames of 20 ms. More could overflow a
	// socket's buffer on the way.
	mostAtOnce = 150
	// MaxFrame leaves room for the headers in one IP packet.
	MaxFrame = 1300
)

var errFrameSize = errors.New("a frame has 1 to 1,300 bytes")

// speech makes RTP packets of the user's frames, and keeps them until they may be sent.
type speech struct {
	id   *identity
	rand *rand.Rand

	// user and ssrc are the speaker's.
	user string
	ssrc uint32
	// sequence is the last packet's, and timestamp is the next one's.
	sequence  uint16
	timestamp uint32
	// firstOfBurst sets the marker bit of the next packet (RFC 3551 4.1).
	firstOfBurst bool
	srtp         srtpStream
	buffered     [][]byte
	// packets and samples count all that this burst has taken.
	packets int
	samples int64
}

func newSpeech(id *identity, random *rand.Rand) speech {
	return speech{id: id, rand: random, user: id.user, ssrc: id.ssrc, sequence: uint16(random.Uint32())}
}

func (s *speech) startBurst() {
	s.firstOfBurst = true
	s.discard()
}

func (s *speech) discard() {
	s.buffered = nil
	s.packets = 0
	s.samples = 0
}

// full reports whether no more can be kept until the grant. Frames that are longer than 20 ms get more than KeptSpeech.
func (s *speech) full() bool {
	length := time.Duration(s.samples) * time.Second / time.Duration(s.id.codec.ClockRate())
	return len(s.buffered) >= mostAtOnce && length >= KeptSpeech
}

func (s *speech) drained() bool { return len(s.buffered) == 0 }

// add buffers a frame. Its number need not follow the last, since a direct channel loses frames and reorders them.
func (s *speech) add(frame []byte, samples uint32, sequence uint16) error {
	needsSalt := s.firstOfBurst || sequence/saltLife != s.sequence/saltLife
	if !s.firstOfBurst {
		s.timestamp += samples * uint32(ahead(sequence, s.sequence)-1)
	}
	s.sequence = sequence
	p := rtp.Packet{Payload: frame, Header: rtp.Header{
		Version:        rtpVersion,
		PayloadType:    s.id.codec.PayloadType,
		Marker:         s.firstOfBurst,
		SequenceNumber: s.sequence,
		Timestamp:      s.timestamp,
		SSRC:           s.ssrc,
	}}
	data, err := p.Marshal()
	if err == nil && s.id.secure() {
		data, err = s.seal(data, needsSalt)
	}
	s.firstOfBurst = false
	s.timestamp += samples
	s.packets++
	s.samples += int64(samples)
	s.buffered = append(s.buffered, data)
	return err
}

// seal encrypts the latest packet, under a new salt if it needs one.
func (s *speech) seal(plain []byte, needsSalt bool) ([]byte, error) {
	if needsSalt {
		salt := binary.BigEndian.AppendUint64(nil, s.rand.Uint64())
		s.srtp = newSRTPStream(s.id.keys[0], s.id.callName(), s.user, salt)
	}
	return s.srtp.context.EncryptRTP(nil, plain, nil)
}

// flush sends the oldest of the buffered packets, up to so many.
func (s *speech) flush(to link, most int) {
	count := min(most, len(s.buffered))
	for _, data := range s.buffered[:count] {
		to.sendMedia(data)
	}
	s.buffered = slices.Delete(s.buffered, 0, count)
}
