// Package x2 carries X2AP over SCTP, in the kernel or inside UDP, and tests a neighbour's X2.
//
// An [Endpoint] keeps an association up with each configured neighbour. [Probe] runs checks against one peer, and
// [Stand] is a neighbour that needs no cell. Package x2ap has the messages.
package x2

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"

	sockets "github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
)

// Transport is where SCTP runs.
type Transport string

// The transports.
const (
	// Kernel is plain SCTP, which is what other vendors' eNBs speak.
	Kernel Transport = "sctp"
	// UDP is SCTP over UDP (RFC 6951), for a host whose kernel has no SCTP.
	UDP Transport = "udp"
)

const (
	sctpPort = 36422
	udpPort  = 9899
	// ppid is X2AP's payload protocol identifier (TS 36.422).
	ppid = 27

	// An association that has been silent through several heartbeats is dead.
	heartbeat = time.Second
	deadAfter = 5 * time.Second
	// handshake is how long setting up an association may take.
	handshake = 3 * time.Second
	// readSize is well past the largest PDU, so that an oversized one is read whole and refused once.
	readSize = 256 << 10
)

// ErrNoKernelSCTP reports a kernel without SCTP.
var ErrNoKernelSCTP = errors.New(
	"this kernel has no SCTP: load it with 'modprobe sctp', or use the udp transport at both ends")

// UnmarshalText reads sctp or udp.
func (t *Transport) UnmarshalText(text []byte) error {
	*t = Transport(strings.ToLower(strings.TrimSpace(string(text))))
	if *t != Kernel && *t != UDP {
		return fmt.Errorf("unknown transport %q; use sctp or udp", text)
	}
	return nil
}

// Resolve reads "HOST" or "HOST:PORT". The port is 36422, or 9899 for UDP, unless given.
func (t Transport) Resolve(address string) (netip.AddrPort, error) {
	if t == UDP {
		return sockets.Resolve(address, udpPort)
	}
	return sockets.Resolve(address, sctpPort)
}

func addrPort(ip net.IPAddr, port int) netip.AddrPort {
	addr, _ := netip.AddrFromSlice(ip.IP)
	return netip.AddrPortFrom(addr.Unmap().WithZone(ip.Zone), uint16(port))
}

var (
	// errLost ends an association that was not shut down, so the peer may not know of its end.
	errLost = errors.New("the association was lost: the peer fell silent or aborted it")
	// errRestarted ends an association that the peer has begun afresh (RFC 9260 5.2.4). accept gives the new one.
	errRestarted = errors.New("the peer has restarted the association")
)

// conn is one association. Close unblocks read and write.
type conn interface {
	read() ([]byte, error)
	// write uses stream 0. writeForUE uses another, unless the peer may not take one.
	write(pdu []byte) error
	writeForUE(pdu []byte) error
	// close shuts the association down in order, whatever is unread.
	close()
	addresses() (local, remote netip.AddrPort)
	// ping sends a heartbeat now.
	ping()
	// heard returns a number that grows with each sign of life from the peer.
	heard() uint64
}

// writeOnItsStream keeps what concerns one UE off stream 0 (TS 36.422 clause 7).
func writeOnItsStream(c conn, pdu []byte) error {
	if x2peer.ConcernsUE(pdu) {
		return c.writeForUE(pdu)
	}
	return c.write(pdu)
}

// socket makes associations from one local address.
type socket interface {
	dial(ctx context.Context, remote netip.AddrPort) (conn, error)
	// accept fails only when the socket is closed.
	accept() (conn, error)
	close()
}

// open takes associations from the addresses that admit allows. With a nil admit it only dials.
func open(transport Transport, local netip.AddrPort, admit func(netip.AddrPort) bool) (socket, error) {
	if transport == UDP {
		return openUDP(local, admit)
	}
	return openKernel(local, admit)
}
