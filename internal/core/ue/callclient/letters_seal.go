package callclient

import (
	"fmt"
	"math/rand/v2"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

// letterKey depends on all that names a letter, so that a server can't pass it off as another.
func letterKey(key keys.Media, call string, l post.Letter) keys.Key {
	purpose := fmt.Sprintf("talkaround letter %q %q %q %d %d %d", call, l.From, l.To, l.ID.Life, l.ID.Count, l.Kind)
	return key.Derive(purpose)
}

// sealLetter returns a nonce and the encrypted body. The nonce is random, since two lives may draw the same ID.
func sealLetter(id *identity, random *rand.Rand, l post.Letter) []byte {
	nonce := make([]byte, keys.NonceSize)
	for i := range nonce {
		nonce[i] = byte(random.Uint32())
	}
	return letterKey(id.keys[0], id.callName(), l).AEAD().Seal(nonce, nonce, l.Body, nil)
}

// openLetter tries each key on a sealed letter that has passed sipbody.CheckLetter.
func openLetter(id *identity, l post.Letter) (body []byte, opened bool) {
	nonce := l.Body[:keys.NonceSize]
	for _, key := range id.keys {
		if body, err := letterKey(key, id.callName(), l).AEAD().Open(nil, nonce, l.Body[len(nonce):], nil); err == nil {
			return body, true
		}
	}
	return nil, false
}
