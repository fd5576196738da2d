//go:build !unix

package ueside

import (
	"errors"
	"net"
	"net/netip"
)

func bindGroup(netip.AddrPort) (net.PacketConn, error) { return nil, errors.ErrUnsupported }
