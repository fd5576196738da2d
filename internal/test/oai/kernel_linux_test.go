package oai_test

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"testing"

	"github.com/ishidawataru/sctp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2"
)

func TestTheStandInStaysUpOnKernelSCTP(t *testing.T) {
	t.Parallel()
	pdus := recorded(t)
	binary := program(t)
	if testenv.KernelSCTP(t, binaryVariable+"="+binary) {
		l := newLab(t, binary, x2.Kernel, pdus)
		l.run(overKernel, true)
		l.cutAndMend(50) // The first cut was of an association that the stand-in began, and this is of the agent's.
		l.stop()
	}
}

func sctpAddress(a netip.AddrPort) *sctp.SCTPAddr {
	return &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: a.Addr().AsSlice()}}, Port: int(a.Port())}
}

// overKernel uses the kernel's sockets as the real one does. It leaves the timers alone, so that an association
// outlasts a cut by minutes, and it dials once, from a port of the kernel's choice.
func overKernel(l *lab, dials bool) (cut func(bool)) {
	var mu sync.Mutex
	var sockets []syscall.Conn
	serve := func(c *sctp.SCTPConn, dialled bool) {
		mu.Lock()
		sockets = append(sockets, c)
		mu.Unlock()
		a := l.enb.up(dialled, func(pdu []byte) { _, _ = c.SCTPWrite(pdu, &sctp.SndRcvInfo{PPID: 27}) })
		go l.read(c, a)
	}
	if dials {
		anyPort := netip.AddrPortFrom(l.enbAddress.Addr(), 0)
		c, err := sctp.DialSCTP("sctp", sctpAddress(anyPort), sctpAddress(l.agentAddress))
		require.NoError(l.t, err)
		serve(c, true)
	}
	listener, err := sctp.ListenSCTP("sctp", sctpAddress(l.enbAddress))
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = listener.Close() })
	mu.Lock()
	sockets = append(sockets, listener)
	mu.Unlock()
	go func() {
		for l.t.Context().Err() == nil {
			if c, err := listener.AcceptSCTP(); err == nil {
				serve(c, false)
			}
		}
	}()
	return func(deaf bool) {
		mu.Lock()
		defer mu.Unlock()
		for _, socket := range sockets {
			if raw, err := socket.SyscallConn(); err == nil {
				deafen := func(fd uintptr) { require.NoError(l.t, testenv.Deafen(int(fd), deaf)) }
				require.NoError(l.t, raw.Control(deafen))
			}
		}
	}
}

func (l *lab) read(c *sctp.SCTPConn, a *association) {
	defer c.Close()
	for buf := make([]byte, 1<<16); ; {
		switch n, _, err := c.SCTPRead(buf); {
		case err == nil:
			l.enb.receive(a, buf[:n:n])
		case errors.Is(err, io.EOF):
			l.enb.ended(a, nil)
			return
		case !errors.Is(err, syscall.EINTR):
			l.enb.ended(a, err)
			return
		}
	}
}
