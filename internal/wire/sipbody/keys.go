package sipbody

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A Key is one of a phone's, by its event code in RFC 4733.
type Key uint8

// keyNames has each Key at its code.
const keyNames = "0123456789*#ABCD"

// KeyHash is #.
const KeyHash Key = 11

// Valid tells a key from the other events of RFC 4733, such as tones.
func (k Key) Valid() bool { return int(k) < len(keyNames) }

// keyEvents is the RTP encoding in which a phone sends its keys.
const keyEvents = "telephone-event"

// KeysBeside returns the format in which to offer keys beside a codec.
func KeysBeside(speech Codec) Codec {
	keys := Codec{PayloadType: 101, Encoding: fmt.Sprint(keyEvents, "/", speech.ClockRate()), Parameters: "0-15"}
	if keys.PayloadType == speech.PayloadType {
		keys.PayloadType++
	}
	return keys
}

// Keys returns the session's format for keys. Of several, it takes the one with the clock rate of the speech.
func (s Session) Keys(speech Codec) (keys Codec, found bool) {
	for _, c := range s.Codecs {
		if strings.EqualFold(c.Name(), keyEvents) && (!found || c.ClockRate() == speech.ClockRate()) {
			keys = c
			found = true
		}
	}
	return keys, found
}

var signalPattern = regexp.MustCompile(`(?im)^\s*(?:Signal\s*=\s*)?(\d{1,2}|[*#A-D])\s*$`)

// ParseKey decodes a body of TypeKey or TypeBareKey, which names the key or gives its code.
func ParseKey(body []byte) (Key, error) {
	if match := signalPattern.FindSubmatch(body); match != nil {
		code, err := strconv.Atoi(string(match[1]))
		if err != nil {
			code = strings.Index(keyNames, strings.ToUpper(string(match[1])))
		}
		if key := Key(code); key.Valid() {
			return key, nil
		}
	}
	return 0, malformed("%.20q names no key", body)
}
