package floor

import "time"

// The pace at which the holder of the floor may send RTP. The server drops what comes faster, so our client refuses it.
const (
	// SpeechRate is in packets a second. Opus's shortest frames make 400, and the rest is for a clock that runs fast.
	SpeechRate = 420
	// SpeechAllowance is how many more may come: 3 s of those frames from before the grant, and some for jitter.
	SpeechAllowance = 1400
)

// MostPackets returns how many RTP packets a talker may have sent, so long after its grant.
func MostPackets(sinceGrant time.Duration) int {
	return SpeechAllowance + int(SpeechRate*sinceGrant.Seconds())
}
