package keys_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// counting is the bytes 0 to 31. The hashes below come from another implementation of HMAC-SHA-256.
const counting = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"

func testKey(t *testing.T) keys.Key { return keys.Key(testenv.Hex(t, counting)) }

func TestADerivedKeyIsTheHMACOfItsPurpose(t *testing.T) {
	want := testenv.Hex(t, "ad43d8b7d1908a5b1567908f65764f17e3effcf8308b75fb3a45a86684356771")
	require.Equal(t, keys.Key(want), testKey(t).Derive("purpose"))
	require.Equal(t, "A431-310E", testKey(t).Checksum())
}

func TestAProofHoldsOnlyForItsMessageAndCredential(t *testing.T) {
	credential := keys.Credential{Key: testKey(t)}
	proof := credential.Prove([]byte("request"))
	require.Equal(t, testenv.Hex(t, "a20582b0bb7d485aa9a5cdb6"), proof[:])
	require.True(t, credential.Verify([]byte("request"), proof))
	require.False(t, credential.Verify([]byte("Request"), proof))
	require.False(t, keys.Credential{}.Verify([]byte("request"), proof))
	proof[keys.ProofSize-1] ^= 1
	require.False(t, credential.Verify([]byte("request"), proof))
}

// The bytes are test case 14 of the GCM specification, with the tag cut to 12 bytes.
func TestSealingIsAES256GCMWithAShortTag(t *testing.T) {
	sealed := keys.Key{}.AEAD().Seal(nil, make([]byte, keys.NonceSize), make([]byte, 16), nil)
	require.Equal(t, testenv.Hex(t, "cea7403d4d606b6e074ec5d3baf39d18 d0d1c8a799996bf0265b98b5"), sealed)
}

func TestAKeyIsHexInFiles(t *testing.T) {
	text, err := testKey(t).MarshalText()
	require.NoError(t, err)
	require.Equal(t, counting, string(text))
	var key keys.Key
	require.NoError(t, key.UnmarshalText([]byte(" "+strings.ToUpper(counting)+"\n")))
	require.Equal(t, testKey(t), key)
}

func TestABadKeyIsRefusedWithoutBeingQuoted(t *testing.T) {
	for _, text := range []string{"", counting[2:], counting + "20", "x" + counting[1:]} {
		var key keys.Key
		require.EqualError(t, key.UnmarshalText([]byte(text)), "a key is 64 hex digits")
		require.True(t, key.IsZero())
	}
}

func TestLogsAndFormattedTextShowOnlyTheChecksum(t *testing.T) {
	media := keys.Media{Key: testKey(t)}
	shown := "key " + media.Checksum()
	require.Equal(t, shown, fmt.Sprint(media))
	var log bytes.Buffer
	slog.New(slog.NewJSONHandler(&log, nil)).Info("joined", "media", media)
	require.Contains(t, log.String(), `"media":"`+shown+`"`)
}

func TestAGeneratorDependsOnItsKeyAlone(t *testing.T) {
	require.Equal(t, testKey(t).Rand().Uint64(), testKey(t).Rand().Uint64())
	require.NotEqual(t, testKey(t).Rand().Uint64(), keys.Key{}.Rand().Uint64())
	require.NotEqual(t, keys.New(), keys.New())
}
