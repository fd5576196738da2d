// Package direct codes what handsets send each other. All of it is Talkaround's own; docs/wire.md has the layout.
//
// A [Message] (message.go) has a header in the clear (seal.go) and a sealed body (body.go). A [Splitter] cuts sealed
// messages into transport blocks, and a [Joiner] puts them together again (block.go).
//
// To add a message, add a constant just before [Types], and an example in pins_test.go. Its body has the fields of
// signalling, unless it is given a case of its own in appendBody and readBody.
package direct

import (
	"errors"

	"github.com/talkaround-lte/talkaround/lte"
)

// Type says what a message is for.
type Type uint8

// The types. Their numbers go on the air, so a new one comes last. A receiver ignores those of a later version.
const (
	// Media carries the talker's frames.
	Media Type = iota
	// Release ends a burst, and frees the floor.
	Release
	// Claim asks for the floor, and is repeated through the burst.
	Claim
	// Ack says that the sender hears a burst, and through which relay.
	Ack
	// Accept asks a UE to be the sender's relay.
	Accept
	// Reject tells a UE that the sender can't relay for it.
	Reject
	// Deactivate tells a relay that the sender has no more need of it.
	Deactivate
	// Deactivated answers Deactivate.
	Deactivated
	// KeepAlive tells a relay that the sender still needs it.
	KeepAlive
	// Request asks the UEs in range which of them could relay.
	Request
	// Response offers the sender as a relay.
	Response
	// Text goes to one UE.
	Text
	// Shorten asks the UEs in range to take a route of at most Figures.Hops, so that the sender can listen through one.
	Shorten
	// FewSets passes the word that the channel has too few relay sets, towards a UE that can tell a cell.
	FewSets
	// Beacon keeps a group together. Its one frame is a beacon.Beacon.
	Beacon
	// Post carries a Packet of package post. What its Originator and Destination hold is up to that packet.
	Post
	// Gateway says that its originator joins the channel to a network call, and gives its Verdict on a burst.
	// It has a frame while it carries a speaker whom rosters lack, and that is the speaker's name.
	Gateway
	// privateMedia is how a Media with To goes on the air. An earlier release would play a Media.
	privateMedia

	// Types is how many types this version knows.
	Types
)

// The bounds of the fields.
const (
	MaxValue    = 63
	MaxHops     = 7
	MaxQuantity = 31
	// Bursts is the number after which Message.Burst wraps.
	Bursts = 16
	// NoSet stands for no set of relay slots.
	NoSet = 15
	// MaxFrame and MaxText are in bytes.
	MaxFrame = 1400
	MaxText  = 200
	// LeastPacket is the size of other signalling, which takes one subframe of the usual channel. An earlier release
	// would count a shorter body as malformed.
	LeastPacket = candidatesAt
)

// Figures describe a UE's route from a talker. With no hops they are absent.
type Figures struct {
	// Value is the margin of the weakest link in dB.
	Value int
	Hops  int
	// Quantity is how many UEs it relays that talker to.
	Quantity int
}

// Message is any message. A type uses only some of the fields.
type Message struct {
	Type Type
	// Own is the UE that transmits the message, which may be a relay.
	Own lte.MemberID
	// Originator is the UE that made it.
	Originator lte.MemberID
	// Destination is the originator again for a broadcast.
	Destination lte.MemberID

	Priority lte.FloorPriority
	Burst    uint8
	Figures  Figures

	// Other is the sender's relay in Ack, the next hop in Claim and Text, and the talker in relay signalling.
	Other lte.MemberID
	// Set is the set of relay slots in which the sender hears its relay.
	Set int
	// Trouble says that another UE spoils that set.
	Trouble bool
	// InUse has a bit for each set that the sender hears.
	InUse      uint8
	Candidates []lte.MemberID

	// Beat counts the talker's 20 ms steps, so that a Media with no frames can be told from an old one. It also
	// numbers a Gateway.
	Beat uint8
	// Sequence numbers the first frame, or a Text.
	Sequence  uint16
	Datagrams bool
	Frames    [][]byte

	// Marked, in any message about a burst, says that it is an emergency, or that its Media have Speaker or To.
	Marked bool
	// Speaker is the member whose speech a gateway's Media carries, and To the only one who is to hear a Media.
	Speaker, To lte.MemberID

	// Verdict is about burst number Burst of the Destination. Other is then the member who has the floor instead.
	Verdict Verdict
	// Hurried asks those who hear a Gateway to pass it on at once.
	Hurried bool

	// Packet is the whole body of a Post. It comes with zeros at its end if it had less than LeastPacket bytes.
	Packet []byte
}

// ErrMalformed reports bytes that are not a message.
var ErrMalformed = errors.New("malformed direct-link message")
