package direct

import (
	"bytes"
	"crypto/cipher"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Keyring is a group's media keys. The Sealers of one goroutine may share it. A message that they all receive is then
// decrypted once, and nobody may change its frames. Each Sealer still finds replays by itself.
type Keyring struct {
	keys []sealKey
	// recent has room for the messages of one block. next is the place of the oldest.
	recent [4]opened
	next   int
}

type sealKey struct {
	id   byte
	aead cipher.AEAD
}

// opened is a message that has passed authentication.
type opened struct {
	sealed  []byte
	message Message
	// malformed is why its body can't be read, or nil.
	malformed error
}

// NewKeyring takes the key to send with, and then any others to accept.
func NewKeyring(group lte.GroupID, media ...keys.Media) *Keyring {
	r := &Keyring{}
	for _, key := range media {
		derived := key.Derive(fmt.Sprint("talkaround direct ", group))
		r.keys = append(r.keys, sealKey{derived.Derive("id")[0], derived.AEAD()})
	}
	return r
}

// Sealer returns one for a handset that has just started.
func (r *Keyring) Sealer(salt uint32) *Sealer { return &Sealer{ring: r, salt: salt & maxSalt} }

// open returns a result that holds until the next call.
func (r *Keyring) open(b []byte) (*opened, error) {
	if len(b) < headerSize+keys.TagSize || b[typeAt]>>versionShift != version {
		return nil, ErrMalformed
	}
	for age := range len(r.recent) {
		if o := &r.recent[(r.next+len(r.recent)-1-age)%len(r.recent)]; bytes.Equal(o.sealed, b) {
			return o, nil
		}
	}
	failure := ErrForeign
	for _, key := range r.keys {
		if key.id != b[keyIDAt] {
			continue
		}
		if body, err := key.aead.Open(nil, b[nonceAt:headerSize], b[headerSize:], b[:headerSize]); err == nil {
			return r.remember(b, body), nil
		}
		failure = ErrForged
	}
	return nil, failure
}

func (r *Keyring) remember(sealed, body []byte) *opened {
	o := &r.recent[r.next]
	r.next = (r.next + 1) % len(r.recent)
	o.sealed = append(o.sealed[:0], sealed...)
	o.message = Message{
		Type:        Type(sealed[typeAt] & typeMask),
		Originator:  readID(sealed[originatorAt:]),
		Destination: readID(sealed[destinationAt:]),
		Own:         readID(sealed[ownAt:]),
	}
	o.malformed = o.message.unfold(body)
	return o
}
