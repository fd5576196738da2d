package callclient

import (
	"bytes"
	"fmt"

	"github.com/pion/srtp/v3"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
)

const (
	saltSize = 8
	// A salt lasts for one burst, and changes whenever the sequence number is a multiple of saltLife. So that number
	// never wraps under one salt, SRTP's rollover counter is always zero, and a late joiner can start from any packet.
	saltLife = 1 << 14
	// masterSaltSize is that of AES-GCM (RFC 7714).
	masterSaltSize = 12
)

// An srtpStream is one talker's SRTP under one salt, which ends each packet as its master key identifier.
type srtpStream struct {
	salt    []byte
	context *srtp.Context
}

// newSRTPStream puts the names in the key, so that a server can't pass speech off as another talker's or group's.
func newSRTPStream(key keys.Media, group, talker string, salt []byte) srtpStream {
	masterKey := key.Derive(fmt.Sprintf("talkaround srtp %q %q %x", group, talker, salt))
	masterSalt := masterKey.Derive("salt")
	// It fails only on sizes, which are fixed.
	context, _ := srtp.CreateContext(
		masterKey[:], masterSalt[:masterSaltSize], srtp.ProtectionProfileAeadAes256Gcm, srtp.MasterKeyIndicator(salt),
	)
	return srtpStream{salt: salt, context: context}
}

// open decrypts a talker's RTP packet, or returns nil if none of the keys opens it. When a packet opens under a new
// salt, the stream becomes that salt's.
func (s *srtpStream) open(id *identity, talker string, sealed []byte) []byte {
	salt := sealed[len(sealed)-saltSize:] // An RTP header alone is longer than a salt.
	if bytes.Equal(salt, s.salt) {
		plain, _ := s.context.DecryptRTP(nil, sealed, nil)
		return plain
	}
	for _, key := range id.keys {
		next := newSRTPStream(key, id.callName(), talker, salt)
		if plain, err := next.context.DecryptRTP(nil, sealed, nil); err == nil {
			*s = next
			return plain
		}
	}
	return nil
}
