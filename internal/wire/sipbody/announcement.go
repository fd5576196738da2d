package sipbody

import (
	"fmt"
	"net/netip"
)

// The m-lines of an announcement's SDP, as Map Group To Bearer counts them.
const (
	AudioLine = 1
	FloorLine = 2
	// GeneralLine is the general-purpose subchannel, which carries Map and Unmap.
	GeneralLine = 3
)

// AnnouncementSDP describes what the bearers carry. Only the general-purpose
// subchannel has a real address; a Map gives those of each group.
func AnnouncementSDP(origin netip.Addr, general netip.AddrPort, codec Codec) []byte {
	// Port 9 stands for none.
	b := []byte(preamble(1, 1, origin, netip.IPv4Unspecified()))
	b = fmt.Appendf(b, "m=audio 9 RTP/AVP %d\r\n%s", codec.PayloadType, codec.attributes())
	b = append(b, "m=application 9 udp MCPTT\r\n"...)
	return fmt.Appendf(b, "m=application %d udp MCPTT\r\nc=%s/1\r\n", general.Port(), connection(general.Addr()))
}
