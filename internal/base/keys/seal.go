package keys

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
)

const (
	// ProofSize is the length of a request's proof in bytes.
	ProofSize = 12
	// NonceSize is the length of a nonce in bytes.
	NonceSize = 12
	// TagSize is what sealing adds, in bytes: the least that the standard library's GCM allows.
	TagSize = 12
)

// Proof shows that a message came from the holder of a credential.
type Proof [ProofSize]byte

// Prove returns the message's HMAC-SHA-256, cut short.
func (c Credential) Prove(message []byte) Proof {
	mac := hmac.New(sha256.New, c.Key[:])
	mac.Write(message)
	return Proof(mac.Sum(nil))
}

// Verify reports, in constant time, whether proof is the message's.
func (c Credential) Verify(message []byte, proof Proof) bool {
	want := c.Prove(message)
	return hmac.Equal(want[:], proof[:])
}

// AEAD returns AES-256-GCM under the key, with nonces of NonceSize and tags of TagSize.
func (k Key) AEAD() cipher.AEAD {
	// Neither call can fail: the key and tag sizes are constants that both accept.
	block, _ := aes.NewCipher(k[:])
	aead, _ := cipher.NewGCMWithTagSize(block, TagSize)
	return aead
}
