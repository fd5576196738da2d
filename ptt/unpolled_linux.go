package ptt

import (
	"errors"
	"net"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// roomPatience is the longest that a write waits for room in the send buffer. The whole server waits with it.
	roomPatience = time.Second
	// roomRetry is how often it tries meanwhile, since poll reports room only when half of the buffer is free.
	roomRetry = 5 * time.Millisecond
)

// withoutPoller takes a socket out of Go's network poller, and closes conn. Use the result only through package ipv4's
// ReadBatch, WriteBatch and Close.
//
// Go's poller asks to be told whenever a socket may be written to, and so each datagram that leaves wakes a thread for
// nothing. That cost a call with many listeners a fifth of its speed.
func withoutPoller(conn *net.UDPConn) (net.PacketConn, error) {
	defer conn.Close()
	raw, err := newUnpolled(conn)
	if err != nil {
		return nil, err
	}
	_ = raw.Control(func(fd uintptr) { // Only a privileged process may go past the system's limit.
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, writeBuffer)
	})
	return unpolledUDP{UDPConn: conn, raw: raw}, nil
}

// unpolledUDP hands package ipv4 the unpolled socket. The closed UDPConn still knows the address.
type unpolledUDP struct {
	*net.UDPConn
	raw *unpolled
}

func (c unpolledUDP) SyscallConn() (syscall.RawConn, error) { return c.raw, nil }
func (c unpolledUDP) Close() error                          { return c.raw.close() }

// unpolled is a syscall.RawConn for a socket that Go's poller doesn't hold. One goroutine may read while another
// writes.
type unpolled struct {
	// socket is a File so that its descriptor stays valid during a system call, even if it is closed meanwhile.
	socket *os.File
	// arrivals is an epoll instance that watches the socket for input alone. Go's poller holds this in the socket's
	// place, so a reader ties up no thread, and closing it wakes the reader.
	arrivals *os.File
	patience time.Duration
	// stalled says that the last write gave up. The next doesn't wait, or a dead link would hold up every one.
	stalled bool
}

// newUnpolled makes a second descriptor of a socket. The caller closes the first.
func newUnpolled(conn syscall.Conn) (*unpolled, error) {
	fd, err := duplicate(conn)
	if err != nil {
		return nil, err
	}
	// NewFile gives a descriptor to the poller only if it doesn't block at that moment.
	errBlock := unix.SetNonblock(fd, false)
	u := &unpolled{socket: os.NewFile(uintptr(fd), "socket"), patience: roomPatience}
	u.arrivals, err = watchInput(fd)
	if err := errors.Join(errBlock, err, unix.SetNonblock(fd, true)); err != nil {
		_ = u.close()
		return nil, err
	}
	return u, nil
}

func duplicate(conn syscall.Conn) (fd int, _ error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return 0, err
	}
	errClosed := raw.Control(func(first uintptr) { fd, err = unix.FcntlInt(first, unix.F_DUPFD_CLOEXEC, 0) })
	return fd, errors.Join(errClosed, os.NewSyscallError("fcntl", err))
}

// watchInput returns an epoll instance, in Go's poller, that can be read whenever the socket can.
func watchInput(socket int) (*os.File, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	errAdd := unix.EpollCtl(fd, unix.EPOLL_CTL_ADD, socket, &unix.EpollEvent{Events: unix.EPOLLIN})
	errBlock := unix.SetNonblock(fd, true)
	file := os.NewFile(uintptr(fd), "epoll")
	errPoller := file.SetDeadline(time.Time{}) // It fails for a file that the poller has not taken.
	return file, errors.Join(os.NewSyscallError("epoll_ctl", errAdd), errBlock, errPoller)
}

func (u *unpolled) close() error { return errors.Join(u.socket.Close(), u.arrivals.Close()) }

// Control calls f with the socket's descriptor, or returns net.ErrClosed.
func (u *unpolled) Control(f func(fd uintptr)) error {
	raw, err := u.socket.SyscallConn()
	if err != nil || raw.Control(f) != nil {
		return net.ErrClosed
	}
	return nil
}

// Read calls try, and again after each arrival, until that reports success or the socket is closed.
func (u *unpolled) Read(try func(fd uintptr) (done bool)) error {
	arrivals, err := u.arrivals.SyscallConn()
	if err != nil {
		return err
	}
	done := false
	_ = arrivals.Read(func(epoll uintptr) (stop bool) { // It fails only when it is closed.
		for u.Control(func(fd uintptr) { done = try(fd) }) == nil && !done {
			// Go's poller reports only a change, so the epoll instance must itself find the socket empty first.
			var event [1]unix.EpollEvent
			if ready, _ := unix.EpollWait(int(epoll), event[:], 0); ready <= 0 {
				return false
			}
		}
		return true
	})
	if !done {
		return net.ErrClosed
	}
	return nil
}

// Write calls try until that reports success. It returns errNoRoom if the send buffer stays full for too long.
func (u *unpolled) Write(try func(fd uintptr) (done bool)) error {
	done := false
	err := u.Control(func(fd uintptr) {
		if done = try(fd); done || u.stalled {
			return
		}
		for giveUp := time.Now().Add(u.patience); !done && time.Now().Before(giveUp); done = try(fd) {
			room := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}
			_, _ = unix.Poll(room, int(roomRetry.Milliseconds())) // However it ends, the next try tells.
		}
	})
	u.stalled = !done
	if err == nil && !done {
		return errNoRoom
	}
	return err
}
