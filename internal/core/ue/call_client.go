package ue

import (
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// A CallClient is one user's end of a network call. Package callclient has the only one, and explains the methods.
// It is an interface here so that a program that uses direct mode alone links no SIP or HTTP code.
type CallClient interface {
	core.Core[CallOutput]
	Recycle(events []Event)

	Connected(now time.Time, own Addresses, cell lte.ECGI)
	Disconnected(now time.Time)
	Unreachable(now time.Time)
	Doubt()
	Join(now time.Time)
	Leave(now time.Time)
	InCall() bool
	MayBridge() bool

	Receive(now time.Time, p packet.Packet)
	MCCH(now time.Time, pdu []byte)
	Broadcast(now time.Time, tmgi lte.TMGI, ip []byte) bool

	Press(now time.Time, emergency bool)
	Release(now time.Time)
	Withdraw(now time.Time)
	Send(frame []byte, samples uint32) (uint16, error)
	PressFor(now time.Time, guest string, emergency bool)
	Carry(frame []byte, samples uint32, sequence uint16) error
	List(now time.Time, group string) QueryID

	Post(now time.Time, letter post.Letter)
	Confirm(now time.Time, receipt post.Receipt)
}

// Addresses are a client's own sockets.
type Addresses struct{ SIP, Floor, Media netip.AddrPort }

// CallOutput is what a CallClient has to say.
type CallOutput struct {
	Packets []packet.Packet
	Events  []Event
	Lists   []List
	// Letters have come from others. The same one may come again. Receipts are about those that the client has posted.
	Letters  []post.Letter
	Receipts []post.Receipt
	// Fatal is why the server has refused the login or the call, which trying again won't cure.
	Fatal string
	// Stranded says that the key is down, and has waited too long for a server.
	Stranded bool
	// Standby says that the client is out of the call by choice, and that the server has taken its login.
	Standby bool
}

// A QueryID names one request for a List.
type QueryID uint64

// List answers a query, with names or an error.
type List struct {
	Query QueryID
	Names []string
	// Secure has those of the user's groups whose calls are.
	Secure []string
	Err    error
}
