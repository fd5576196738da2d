package x2

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"
)

type kernelSocket struct {
	local    netip.AddrPort
	admit    func(netip.AddrPort) bool
	listener *os.File
	accepted chan conn
	done     chan struct{}
	once     sync.Once
}

// kernelConfig returns the settings of every socket, with any further options.
func kernelConfig(options ...func(fd int) error) *sctp.SocketConfig {
	longestTry := uint16(heartbeat.Milliseconds())
	return &sctp.SocketConfig{
		InitMsg:             sctp.InitMsg{NumOstreams: 2, MaxAttempts: 2, MaxInitTimeout: longestTry},
		NotificationHandler: onNotification,
		Control: func(_, _ string, raw syscall.RawConn) (err error) {
			for _, option := range append(options, shortenTimers, reportChanges) {
				err = errors.Join(err, control(raw, option))
			}
			return err
		},
	}
}

func openKernel(local netip.AddrPort, admit func(netip.AddrPort) bool) (socket, error) {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP)
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", ErrNoKernelSCTP, err)
	}
	_ = syscall.Close(fd)
	s := &kernelSocket{local: local, admit: admit, accepted: make(chan conn), done: make(chan struct{})}
	if admit == nil {
		return s, nil
	}
	if s.listener, err = listenKernel(local); err != nil {
		return nil, fmt.Errorf("listen on SCTP %s: %w", local, err)
	}
	go s.listen()
	return s, nil
}

// listenKernel returns a listener that Go's poller watches. The library's own blocks in accept, where Close neither
// wakes it nor frees the port.
func listenKernel(local netip.AddrPort) (file *os.File, _ error) {
	listener, err := kernelConfig().Listen("sctp", sctpAddr(local))
	if err != nil {
		return nil, err
	}
	raw, err := listener.SyscallConn()
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	err = control(raw, func(fd int) error {
		// The port is shared only now, so that a second listener, which binds as this one did, still finds it in use.
		_ = sharePort(fd) // Without it, dial takes another port.
		if err := syscall.SetNonblock(fd, true); err != nil {
			return errors.Join(err, listener.Close())
		}
		file = os.NewFile(uintptr(fd), "sctp")
		return nil
	})
	return file, err
}

func sctpAddr(a netip.AddrPort) *sctp.SCTPAddr {
	return &sctp.SCTPAddr{IPAddrs: []net.IPAddr{{IP: a.Addr().AsSlice(), Zone: a.Addr().Zone()}}, Port: int(a.Port())}
}

// dial can't be interrupted, but the kernel gives up within seconds.
func (s *kernelSocket) dial(ctx context.Context, remote netip.AddrPort) (conn, error) {
	c, err := s.connect(sctpAddr(remote))
	if err != nil {
		return nil, err
	}
	dialled := s.newConn(c)
	if ctx.Err() != nil {
		dialled.close()
		return nil, ctx.Err()
	}
	return dialled, nil
}

// connect dials from the listener's port where it can, as TS 36.422 asks. A peer that still has our last association
// then sees a restart of it, and not a second eNB with our identity. If both ends dial at once, SCTP makes one
// association of the two.
func (s *kernelSocket) connect(remote *sctp.SCTPAddr) (*sctp.SCTPConn, error) {
	switch {
	case !s.local.IsValid():
		return kernelConfig().Dial("sctp", nil, remote)
	case s.listener == nil:
		return kernelConfig().Dial("sctp", sctpAddr(s.local), remote)
	}
	c, err := kernelConfig(sharePort).Dial("sctp", sctpAddr(s.local), remote)
	if errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, syscall.ENOPROTOOPT) {
		return kernelConfig().Dial("sctp", sctpAddr(netip.AddrPortFrom(s.local.Addr(), 0)), remote)
	}
	return c, err
}

// listen returns when the listener is closed.
func (s *kernelSocket) listen() {
	raw, closed := s.listener.SyscallConn()
	for closed == nil {
		var fd int
		var err error
		closed = raw.Read(func(listener uintptr) bool {
			fd, _, err = syscall.Accept4(int(listener), syscall.SOCK_CLOEXEC)
			return !errors.Is(err, syscall.EAGAIN)
		})
		if closed == nil && err == nil {
			s.offer(s.newConn(sctp.NewSCTPConn(fd, onNotification)))
		} else {
			time.Sleep(heartbeat / 10) // Descriptors may have run out.
		}
	}
}

// offer gives an association to accept, or closes it.
func (s *kernelSocket) offer(c *kernelConn) {
	if s.admit != nil && s.admit(c.remote) {
		select {
		case s.accepted <- c:
			return
		case <-s.done:
		}
	}
	c.close()
}

func (s *kernelSocket) accept() (conn, error) {
	select {
	case c := <-s.accepted:
		return c, nil
	case <-s.done:
		return nil, net.ErrClosed
	}
}

func (s *kernelSocket) close() {
	s.once.Do(func() {
		close(s.done)
		if s.listener != nil {
			_ = s.listener.Close()
		}
	})
}

type kernelConn struct {
	socket        *kernelSocket
	c             *sctp.SCTPConn
	local, remote netip.AddrPort
	buf           []byte
	// released says that c is closed, or belongs to the association that a restart began.
	released atomic.Bool
}

func (s *kernelSocket) newConn(c *sctp.SCTPConn) *kernelConn {
	first := func(a *sctp.SCTPAddr, err error) netip.AddrPort {
		if err != nil || len(a.IPAddrs) == 0 {
			return netip.AddrPort{}
		}
		return addrPort(a.IPAddrs[0], a.Port)
	}
	return &kernelConn{
		socket: s,
		c:      c,
		local:  first(c.SCTPLocalAddr(0)),
		remote: first(c.SCTPRemoteAddr(0)),
		buf:    make([]byte, readSize),
	}
}

func (k *kernelConn) read() ([]byte, error) {
	for !k.released.Load() {
		n, _, err := k.c.SCTPRead(k.buf)
		switch {
		case errors.Is(err, syscall.EINTR):
			continue
		case errors.Is(err, errRestarted) && !k.released.Swap(true):
			go k.socket.offer(k.socket.newConn(k.c))
		}
		return slices.Clone(k.buf[:max(n, 0)]), err
	}
	return nil, net.ErrClosed
}

func (k *kernelConn) write(pdu []byte) error { return k.writeOn(0, pdu) }

func (k *kernelConn) writeForUE(pdu []byte) error {
	err := k.writeOn(1, pdu)
	if errors.Is(err, syscall.EINVAL) { // The peer has granted only stream 0.
		return k.write(pdu)
	}
	return err
}

func (k *kernelConn) writeOn(stream uint16, pdu []byte) error {
	if k.released.Load() {
		return net.ErrClosed
	}
	_, err := k.c.SCTPWrite(pdu, &sctp.SndRcvInfo{Stream: stream, PPID: ppid})
	return err
}

func (k *kernelConn) close() {
	if k.released.Swap(true) {
		return
	}
	if raw, err := k.c.SyscallConn(); err == nil {
		_ = control(raw, discardUnread)
	}
	_ = k.c.Close()
}

// discardUnread begins the shutdown, after which the kernel queues nothing more, and empties the queue. To close with
// something unread would send an ABORT, which OpenAirInterface doesn't survive.
func discardUnread(fd int) error {
	err := syscall.Shutdown(fd, syscall.SHUT_RDWR)
	buf := make([]byte, 1<<12)
	for n := 1; n > 0; {
		n, _, _ = syscall.Recvfrom(fd, buf, syscall.MSG_DONTWAIT)
	}
	return err
}

func (k *kernelConn) addresses() (local, remote netip.AddrPort) { return k.local, k.remote }

func (k *kernelConn) ping() {
	if raw, err := k.c.SyscallConn(); err == nil {
		_ = control(raw, demandHeartbeat) // The next periodic one will do.
	}
}

func (k *kernelConn) heard() (packets uint64) {
	if raw, err := k.c.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { packets = packetsReceived(int(fd)) })
	}
	return packets
}
