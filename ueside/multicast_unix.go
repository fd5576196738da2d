//go:build unix

package ueside

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"
)

// bindGroup binds the group's own address. The net package would bind every address, and so take unicast from
// anywhere.
func bindGroup(group netip.AddrPort) (net.PacketConn, error) {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, syscall.IPPROTO_UDP)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "multicast")
	defer file.Close()
	err = syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
	address := &syscall.SockaddrInet4{Addr: group.Addr().As4(), Port: int(group.Port())}
	if err = errors.Join(err, syscall.Bind(fd, address)); err != nil {
		return nil, err
	}
	return net.FilePacketConn(file)
}
