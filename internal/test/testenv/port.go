package testenv

import (
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
)

// handedOut holds the ports that FreePort has returned, since one stays free until its program has started.
var handedOut sync.Map

// FreePort returns a port that is free on loopback for UDP and TCP, as is the next for UDP.
// It is below those that the kernel hands out by itself, and is never returned twice.
func FreePort(t testing.TB) int {
	const (
		tries = 100
		first = 10000
		pairs = 10000
	)
	for range tries {
		port := first + 2*rand.IntN(pairs)
		if _, again := handedOut.LoadOrStore(port, true); again {
			continue
		}
		tcp, errTCP := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
		udp, errUDP := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
		next, errNext := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port + 1})
		for closer, err := range map[io.Closer]error{tcp: errTCP, udp: errUDP, next: errNext} {
			if err == nil {
				_ = closer.Close()
			}
		}
		if errTCP == nil && errUDP == nil && errNext == nil {
			return port
		}
	}
	t.Fatal("no port is free")
	return 0
}
