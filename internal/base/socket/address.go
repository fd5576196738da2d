package socket

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// Resolve reads "HOST" or "HOST:PORT".
func Resolve(address string, defaultPort uint16) (netip.AddrPort, error) {
	port := uint64(defaultPort)
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	} else if port, err = strconv.ParseUint(digits, 10, 16); err != nil {
		return netip.AddrPort{}, fmt.Errorf("%q is not a port", digits)
	}
	if host == "" {
		return netip.AddrPort{}, fmt.Errorf("%q names no host", address)
	}
	ip, err := net.ResolveIPAddr("ip", host)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("%q is not an address or a known host", host)
	}
	return Address(&net.UDPAddr{IP: ip.IP, Zone: ip.Zone, Port: int(port)}), nil
}

// Host is Resolve for an address that is told to peers. It refuses a wildcard such as 0.0.0.0, which they can't reach.
func Host(address string, defaultPort uint16) (netip.AddrPort, error) {
	resolved, err := Resolve(address, defaultPort)
	if err == nil && resolved.Addr().IsUnspecified() {
		err = fmt.Errorf("%s is told to others, so it must be one address of the host", resolved.Addr())
	}
	return resolved, err
}

// Address converts a UDP or TCP address.
func Address(address net.Addr) netip.AddrPort {
	both := address.(interface{ AddrPort() netip.AddrPort }).AddrPort()
	return netip.AddrPortFrom(both.Addr().Unmap(), both.Port())
}

// acceptRetry is the pause after Accept fails, as it does when descriptors run out.
const acceptRetry = 100 * time.Millisecond

// Accept serves each connection in a goroutine of its own, until the listener is closed.
func Accept(listener net.Listener, serve func(net.Conn)) {
	for {
		conn, err := listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(acceptRetry)
		default:
			go serve(conn)
		}
	}
}

// OnLoopback puts loopback before a port that stands alone, with or without its colon.
func OnLoopback(address string) string {
	if port, err := strconv.ParseUint(strings.TrimPrefix(address, ":"), 10, 64); err == nil {
		return fmt.Sprint("127.0.0.1:", port)
	}
	return address
}
