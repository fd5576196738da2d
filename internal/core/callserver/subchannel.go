package callserver

import (
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// mapEvery is the period at which Map Group To Bearer is repeated.
	mapEvery = 500 * time.Millisecond
	// generalPort is where Map and Unmap go on a bearer, for every call.
	generalPort = 20000
)

// The addresses of the packets on a bearer.
var (
	multicastSource = netip.AddrFrom4([4]byte{192, 0, 0, 8}) // The dummy address of RFC 7600.
	multicastGroup  = netip.AddrFrom4([4]byte{239, 192, 0, 1})
)

// A subchannel is one call's pair of ports on the bearers of one cell (TS 24.380). It writes all that is
// broadcast for the call there. The planner makes it, and takes it from the call when a bearer is lost.
type subchannel struct {
	out      *outbox
	cell     lte.ECGI
	groupURI string

	// floorBearer and mediaBearer are MB2-U addresses. They are the same where one bearer carries both.
	floorBearer, mediaBearer netip.AddrPort
	mediaTMGI                lte.TMGI
	// announcements describes the bearers to clients.
	announcements []sipbody.Announcement

	mediaPort uint16
	mapAt     time.Time
}

func (s *subchannel) floorPort() uint16 { return s.mediaPort + 1 }

// send puts a UDP datagram on a bearer.
func (s *subchannel) send(bearer netip.AddrPort, port uint16, payload []byte) {
	datagram := userplane.Datagram{
		From:    netip.AddrPortFrom(multicastSource, port),
		To:      netip.AddrPortFrom(multicastGroup, port),
		Payload: payload,
	}
	if ip, err := datagram.Marshal(); err == nil {
		s.out.send(packet.Packet{Kind: packet.MB2U, From: s.out.self.media, To: bearer, Data: ip})
	}
}

func (s *subchannel) sendSpeech(frame []byte) {
	s.out.counters.FramesBroadcast++
	s.send(s.mediaBearer, s.mediaPort, frame)
}

// sendFloor broadcasts a floor message to the call's listeners.
func (s *subchannel) sendFloor(m floor.Packet) { s.sendControl(s.floorPort(), m) }

func (s *subchannel) sendControl(port uint16, m floor.Packet) {
	m.SSRC = s.out.self.ssrc
	s.send(s.floorBearer, port, m.Marshal())
}

func (s *subchannel) mapDue(now time.Time) bool { return !now.Before(s.mapAt) }

// sendMap says where the call is on the bearers. It also repeats the floor's state, for a listener that has missed it.
func (s *subchannel) sendMap(now time.Time, state floor.Packet) {
	if s.mapDue(now) {
		// The next is a whole number of periods later, so that the call keeps its place among the others.
		s.mapAt = s.mapAt.Add(now.Sub(s.mapAt).Truncate(mapEvery) + mapEvery)
	}
	s.sendControl(generalPort, floor.Packet{
		Type:  floor.Map,
		Group: s.groupURI,
		TMGI:  s.mediaTMGI,
		Subchannel: floor.Subchannel{
			AudioLine: sipbody.AudioLine,
			FloorLine: sipbody.FloorLine,
			MediaPort: s.mediaPort,
			FloorPort: s.floorPort(),
			Address:   multicastGroup,
		},
	})
	s.sendFloor(state)
}

func (s *subchannel) sendUnmap() {
	s.sendControl(generalPort, floor.Packet{Type: floor.Unmap, Group: s.groupURI})
}
