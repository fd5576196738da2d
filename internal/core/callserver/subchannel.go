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

// A subchannel is one group's pair of ports on the bearers of one cell (TS 24.380). It writes all that is
// broadcast for the group there. The planner makes it, and takes it from the call when a bearer is lost.
type subchannel struct {
	out      *outbox
	cell     lte.ECGI
	area     uint16
	groupURI string

	// floorBearer and mediaBearer are MB2-U addresses. They are the same where one bearer carries both.
	floorBearer, mediaBearer netip.AddrPort
	tmgis                    tmgiPair
	// codec is the one that is announced.
	codec sipbody.Codec

	mediaPort uint16
	mapAt     time.Time
	stopped   bool
}

// A tmgiPair has the same TMGI twice where one bearer carries both floor control and speech.
type tmgiPair struct{ floor, media lte.TMGI }

// announcements describes the bearers to clients.
func (s *subchannel) announcements() []sipbody.Announcement {
	areas := []uint16{s.area}
	list := []sipbody.Announcement{{TMGI: s.tmgis.floor, QCI: uint8(signallingQCI), Areas: areas, General: true}}
	if s.tmgis.media != s.tmgis.floor {
		list = append(list, sipbody.Announcement{TMGI: s.tmgis.media, QCI: uint8(voiceQCI), Areas: areas})
	}
	return list
}

// announcedAs reports whether another subchannel's announcement says the same.
func (s *subchannel) announcedAs(other *subchannel) bool {
	return s.tmgis == other.tmgis && s.area == other.area && s.codec == other.codec
}

// continuedBy reports whether a listener can go over to another cell's subchannel without noticing.
func (s *subchannel) continuedBy(other *subchannel) bool {
	return s.announcedAs(other) && s.mediaPort == other.mediaPort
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

// sendMap says where the group is on the bearers.
func (s *subchannel) sendMap(now time.Time) {
	if s.mapDue(now) {
		// The next is a whole number of periods later, so that the group keeps its place among the others.
		s.mapAt = s.mapAt.Add(now.Sub(s.mapAt).Truncate(mapEvery) + mapEvery)
	}
	s.sendControl(generalPort, floor.Packet{
		Type:  floor.Map,
		Group: s.groupURI,
		TMGI:  s.tmgis.media,
		Subchannel: floor.Subchannel{
			AudioLine: sipbody.AudioLine,
			FloorLine: sipbody.FloorLine,
			MediaPort: s.mediaPort,
			FloorPort: s.floorPort(),
			Address:   multicastGroup,
		},
	})
}

func (s *subchannel) sendUnmap() {
	s.sendControl(generalPort, floor.Packet{Type: floor.Unmap, Group: s.groupURI})
}
