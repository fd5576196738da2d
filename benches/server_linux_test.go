package benches

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/socket"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/lte"
)

var speech = append([]byte{8}, make([]byte, 39)...)

// user is the production client on bare sockets. Its speech is only counted, so that the load leaves the server a core.
type user struct {
	mu      sync.Mutex
	core    *callclient.Client
	udp     [packet.Media + 1]*net.UDPConn
	granted chan time.Time
}

// with gives the client one input, carries out its output, and returns the time at which it began to send.
func (u *user) with(arrived time.Time, input func(now time.Time)) (sent time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	input(time.Now())
	out := u.core.Drain()
	sent = time.Now()
	for _, p := range out.Packets {
		_, _ = u.udp[p.Kind].WriteToUDPAddrPort(p.Data, p.To)
	}
	if slices.ContainsFunc(out.Events, func(e ue.Event) bool { return e.Kind == ue.Granted }) {
		u.granted <- arrived
	}
	return sent
}

func (u *user) do(input func(now time.Time)) time.Time { return u.with(time.Time{}, input) }

// read takes the time of arrival from the kernel, so that this process's own delays don't count.
func (u *user) read(kind packet.Kind) {
	for buf, control := make([]byte, 2048), make([]byte, 64); ; {
		n, _, _, from, err := u.udp[kind].ReadMsgUDPAddrPort(buf, control)
		if err != nil {
			return
		}
		stamp := control[unix.CmsgLen(0):]
		arrived := time.Unix(int64(binary.NativeEndian.Uint64(stamp)), int64(binary.NativeEndian.Uint64(stamp[8:])))
		u.with(arrived, func(now time.Time) {
			u.core.Receive(now, packet.Packet{Kind: kind, From: from, Data: slices.Clone(buf[:n])})
		})
	}
}

func (u *user) drain() (frames int) {
	raw, _ := u.udp[packet.Media].SyscallConn()
	_ = raw.Control(func(fd uintptr) {
		var buf [64]byte
		for _, err := syscall.Read(int(fd), buf[:]); err == nil; _, err = syscall.Read(int(fd), buf[:]) {
			frames++
		}
	})
	return frames
}

func (u *user) press(b *testing.B) time.Duration {
	sent := u.do(func(now time.Time) { u.core.Press(now, false) })
	select {
	case at := <-u.granted:
		return at.Sub(sent)
	case <-time.After(testenv.Patience):
		b.Error("no grant")
		return 0
	}
}

func (u *user) say() { u.do(func(time.Time) { _, _ = u.core.Send(speech, 960) }) }

// crowd starts a real server, with its database and journal, and joins so many users to each of so many calls.
func crowd(b *testing.B, calls, each int) (server *testenv.Process, users [][]*user) {
	dir, address := b.TempDir(), netip.MustParseAddrPort(fmt.Sprint("127.0.0.1:", testenv.FreePort(b)))
	var list strings.Builder
	for i := range calls * each {
		fmt.Fprintf(&list, "u%d,password,g%d\n", i, i/each)
	}
	testenv.WriteFile(b, dir+"/list.csv", "user,password,group\n"+list.String())
	testenv.Run(b, dir, testenv.Binary(b), "import", "list.csv")
	server = testenv.Start(b, dir, testenv.Binary(b), "server", "--listen", address.String())
	users = make([][]*user, calls)
	server.Await("started")
	for i := range calls * each {
		u := &user{granted: make(chan time.Time, 1)}
		u.core = callclient.New(
			callclient.Config{
				User:     fmt.Sprint("u", i),
				Password: "password",
				Target:   fmt.Sprint("g", i/each),
				Server:   siptx.Peer{Address: address},
				Rand:     keys.NewRand(),
			},
		)
		for kind := range u.udp {
			conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
			require.NoError(b, err)
			b.Cleanup(func() { _ = conn.Close() })
			u.udp[kind] = conn
			if packet.Kind(kind) != packet.Media {
				raw, _ := conn.SyscallConn()
				_ = raw.Control(func(fd uintptr) {
					err = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
				})
				require.NoError(b, err)
			}
		}
		go u.read(packet.SIP)
		go u.read(packet.Floor)
		own := func(kind packet.Kind) netip.AddrPort { return socket.Address(u.udp[kind].LocalAddr()) }
		u.do(func(now time.Time) {
			addresses := ue.Addresses{SIP: own(packet.SIP), Floor: own(packet.Floor), Media: own(packet.Media)}
			u.core.Connected(now, addresses, lte.ECGI{})
		})
		for joined := false; !joined; time.Sleep(100 * time.Microsecond) {
			u.do(func(now time.Time) { u.core.Advance(now); joined = u.core.InCall() })
		}
		users[i/each] = append(users[i/each], u)
	}
	return server, users
}

func p99(all []time.Duration) float64 {
	slices.Sort(all)
	return 1000 * all[len(all)*99/100].Seconds()
}

// BenchmarkServer keeps 200 calls of five users talking for 30 s, in turns of 2 s. Access is from sending Floor Request
// to the arrival of Floor Granted on loopback. The baseline is the same presses, one at a time and with no speech.
func BenchmarkServer(b *testing.B) {
	const turns, frames = 15, 100
	server, calls := crowd(b, 200, 5)
	for b.Loop() {
		var quiet, busy []time.Duration
		for _, u := range slices.Concat(calls...) {
			quiet = append(quiet, u.press(b))
			u.do(u.core.Release)
			time.Sleep(time.Millisecond)
		}
		var mu sync.Mutex
		var talkers sync.WaitGroup
		heard := 0
		for _, users := range calls {
			talkers.Go(func() {
				time.Sleep(rand.N(2 * time.Second))
				for turn := range turns {
					u := users[turn%len(users)]
					access, tick, got := u.press(b), time.NewTicker(20*time.Millisecond), 0
					for range frames {
						u.say()
						<-tick.C
					}
					tick.Stop()
					u.do(u.core.Release)
					time.Sleep(20 * time.Millisecond)
					for _, listener := range users {
						got += listener.drain()
					}
					mu.Lock()
					busy, heard = append(busy, access), heard+got
					mu.Unlock()
				}
			})
		}
		talkers.Wait()
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.PID()))
		require.NoError(b, err)
		kilobytes, _ := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)
		b.ReportMetric(p99(busy), "access-p99-ms")
		b.ReportMetric(p99(busy)/p99(quiet), "x-quiet-p99")
		b.ReportMetric(float64(len(calls)*turns*frames*4-heard), "frames-lost")
		b.ReportMetric(kilobytes/1024, "MB")
	}
}

// BenchmarkFanOut has one talker send 100 frames at once to 500 listeners, and times the server until all have them.
// The baseline sends as many datagrams to the same sockets with sendmmsg, from headers that are made beforehand.
func BenchmarkFanOut(b *testing.B) {
	const frames, rounds = 100, 30
	_, calls := crowd(b, 1, 501)
	talker, listeners := calls[0][0], calls[0][1:]
	type header struct {
		unix.Msghdr
		sent uint32
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	require.NoError(b, err)
	defer unix.Close(fd)
	require.NoError(b, unix.Bind(fd, &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	datagram := make([]byte, 12+len(speech))
	vector, headers := &unix.Iovec{Base: &datagram[0]}, make([]header, len(listeners))
	vector.SetLen(len(datagram))
	for i, u := range listeners {
		to := &unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: [4]byte{127, 0, 0, 1}}
		port := socket.Address(u.udp[packet.Media].LocalAddr()).Port()
		binary.BigEndian.PutUint16((*[2]byte)(unsafe.Pointer(&to.Port))[:], port)
		headers[i].Msghdr = unix.Msghdr{
			Name:    (*byte)(unsafe.Pointer(to)),
			Namelen: unix.SizeofSockaddrInet4,
			Iov:     vector,
			Iovlen:  1,
		}
	}
	timed := func(send func()) float64 {
		began := time.Now()
		send()
		for got := listeners[len(listeners)-1].drain(); got < frames; got += listeners[len(listeners)-1].drain() {
			time.Sleep(time.Millisecond)
		}
		seconds := time.Since(began).Seconds()
		for _, u := range listeners[:len(listeners)-1] {
			require.Equal(b, frames, u.drain())
		}
		return seconds
	}
	for b.Loop() {
		var ours, bare float64
		for range rounds {
			talker.press(b)
			time.Sleep(50 * time.Millisecond)
			ours += timed(func() {
				for range frames {
					talker.say()
				}
			})
			talker.do(talker.core.Release)
			time.Sleep(50 * time.Millisecond)
			bare += timed(func() {
				for range frames {
					_, _, _ = unix.Syscall6(unix.SYS_SENDMMSG,
						uintptr(fd), uintptr(unsafe.Pointer(&headers[0])), uintptr(len(headers)), 0, 0, 0)
				}
			})
		}
		b.ReportMetric(float64(rounds*frames*len(listeners))/ours, "packets/s")
		b.ReportMetric(100*bare/ours, "%-of-sendmmsg")
	}
}
