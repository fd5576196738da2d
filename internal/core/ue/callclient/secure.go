package callclient

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/pion/srtp/v3"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
)

const (
	saltSize = 8
	// A salt lasts for one burst, and at most saltLife frames without the sequence number wrapping. So SRTP's rollover
	// counter is always zero, and a late joiner can start from any packet.
	saltLife = 1 << 14
)

// stream is one talker's SRTP under one salt, which each packet carries as its master key identifier.
type stream struct {
	salt    []byte
	context *srtp.Context
}

// newStream puts the names in the key, so that a server can't pass speech off as another talker's or group's.
func newStream(key keys.Media, group, talker string, salt []byte) stream {
	const masterSalt = 12
	master := key.Derive(fmt.Sprintf("talkaround srtp %q %q %x", group, talker, salt))
	extra := master.Derive("salt")
	// It fails only on sizes, which are fixed.
	context, _ := srtp.CreateContext(master[:], extra[:masterSalt], srtp.ProtectionProfileAeadAes256Gcm, srtp.MasterKeyIndicator(salt))
	return stream{salt, context}
}

func (c *Client) secure() bool { return len(c.cfg.Keys) > 0 }

func (c *Client) seal(packet []byte) ([]byte, error) {
	if c.marker || c.sequence%saltLife == 0 {
		c.sealing = newStream(c.cfg.Keys[0], c.cfg.Target, c.cfg.User, binary.BigEndian.AppendUint64(nil, c.cfg.Rand.Uint64()))
	}
	return c.sealing.context.EncryptRTP(nil, packet, nil)
}

// open returns nil for a packet that none of the keys opens.
func (c *Client) open(s *source, packet []byte) []byte {
	salt := packet[len(packet)-saltSize:] // RTP's header is longer.
	if bytes.Equal(salt, s.opening.salt) {
		plain, _ := s.opening.context.DecryptRTP(nil, packet, nil)
		return plain
	}
	for _, key := range c.cfg.Keys {
		next := newStream(key, c.cfg.Target, s.name, salt)
		if plain, err := next.context.DecryptRTP(nil, packet, nil); err == nil {
			s.opening = next
			return plain
		}
	}
	return nil
}
