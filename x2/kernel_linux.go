package x2

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"
)

type kernelSocket struct {
	local    netip.AddrPort
	admit    func(netip.AddrPort) bool
	listener *sctp.SCTPListener
	closed   atomic.Bool
}

var kernelConfig = sctp.SocketConfig{
	InitMsg: sctp.InitMsg{NumOstreams: 2, MaxAttempts: 2, MaxInitTimeout: uint16(heartbeat.Milliseconds())},
	Control: func(_, _ string, raw syscall.RawConn) (err error) {
		return errors.Join(raw.Control(func(fd uintptr) { err = shortenTimers(int(fd)) }), err)
	},
}

// The sizes of the socket options of linux/sctp.h, and the offsets of the fields that are set. A zero changes nothing.
const (
	rtoInfoSize  = 16 // struct sctp_rtoinfo
	rtoInitialAt = 4
	rtoMaxAt     = 8
	rtoMinAt     = 12

	assocParamsSize      = 20 // struct sctp_assocparams
	maxRetransmissionsAt = 4

	peerParamsSize      = 152 // struct sctp_paddrparams
	heartbeatIntervalAt = 132
	peerFlagsAt         = 146
)

// shortenTimers makes the kernel notice a dead peer in seconds instead of minutes.
func shortenTimers(fd int) error {
	const (
		heartbeatOn     = 1 // SPP_HB_ENABLE
		retransmissions = 3
	)
	order := binary.NativeEndian
	interval := uint32(heartbeat.Milliseconds())
	rto := make([]byte, rtoInfoSize)
	order.PutUint32(rto[rtoInitialAt:], interval/2)
	order.PutUint32(rto[rtoMaxAt:], interval/2)
	order.PutUint32(rto[rtoMinAt:], interval/5)
	association := make([]byte, assocParamsSize)
	order.PutUint16(association[maxRetransmissionsAt:], retransmissions)
	params := make([]byte, peerParamsSize)
	order.PutUint32(params[heartbeatIntervalAt:], interval)
	order.PutUint32(params[peerFlagsAt:], heartbeatOn)
	set := func(option int, value []byte) error {
		return syscall.SetsockoptString(fd, sctp.SOL_SCTP, option, string(value))
	}
	return errors.Join(
		set(sctp.SCTP_RTOINFO, rto), set(sctp.SCTP_ASSOCINFO, association), set(sctp.SCTP_PEER_ADDR_PARAMS, params),
		syscall.SetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1),
	)
}

func openKernel(local netip.AddrPort, admit func(netip.AddrPort) bool) (socket, error) {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP)
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", ErrNoKernelSCTP, err)
	}
	_ = syscall.Close(fd)
	s := &kernelSocket{local: local, admit: admit}
	if admit != nil {
		if s.listener, err = kernelConfig.Listen("sctp", sctpAddr(local)); err != nil {
			return nil, fmt.Errorf("listen on SCTP %s: %w", local, err)
		}
	}
	return s, nil
}

func sctpAddr(a netip.AddrPort) *sctp.SCTPAddr {
	return &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: a.Addr().AsSlice(), Zone: a.Addr().Zone()}}, Port: int(a.Port())}
}

// dial can't be interrupted, but the kernel gives up within seconds.
func (s *kernelSocket) dial(ctx context.Context, remote netip.AddrPort) (conn, error) {
	var from *sctp.SCTPAddr
	if s.admit != nil { // The listener has the port.
		from = sctpAddr(netip.AddrPortFrom(s.local.Addr(), 0))
	} else if s.local.IsValid() {
		from = sctpAddr(s.local)
	}
	c, err := kernelConfig.Dial("sctp", from, sctpAddr(remote))
	if err != nil {
		return nil, err
	}
	if ctx.Err() != nil {
		return nil, errors.Join(ctx.Err(), c.Close())
	}
	return newKernelConn(c), nil
}

func (s *kernelSocket) accept() (conn, error) {
	for {
		c, err := s.listener.AcceptSCTP()
		if s.closed.Load() {
			if err == nil {
				_ = c.Close()
			}
			return nil, net.ErrClosed
		}
		if err != nil {
			time.Sleep(heartbeat / 10) // Descriptors may have run out.
		} else if accepted := newKernelConn(c); s.admit(accepted.remote) {
			return accepted, nil
		} else {
			accepted.close()
		}
	}
}

func (s *kernelSocket) close() {
	if !s.closed.Swap(true) && s.listener != nil {
		_ = s.listener.Close()
	}
}

type kernelConn struct {
	c             *sctp.SCTPConn
	local, remote netip.AddrPort
	buf           []byte
}

func newKernelConn(c *sctp.SCTPConn) *kernelConn {
	first := func(a *sctp.SCTPAddr, err error) netip.AddrPort {
		if err != nil || len(a.IPAddrs) == 0 {
			return netip.AddrPort{}
		}
		return addrPort(a.IPAddrs[0], a.Port)
	}
	return &kernelConn{c, first(c.SCTPLocalAddr(0)), first(c.SCTPRemoteAddr(0)), make([]byte, readSize)}
}

func (k *kernelConn) read() ([]byte, error) {
	for {
		if n, _, err := k.c.SCTPRead(k.buf); !errors.Is(err, syscall.EINTR) {
			return slices.Clone(k.buf[:max(n, 0)]), err
		}
	}
}

func (k *kernelConn) write(pdu []byte) error {
	_, err := k.c.SCTPWrite(pdu, &sctp.SndRcvInfo{PPID: ppid})
	return err
}

func (k *kernelConn) close() { _ = k.c.Close() }

func (k *kernelConn) addresses() (local, remote netip.AddrPort) { return k.local, k.remote }
