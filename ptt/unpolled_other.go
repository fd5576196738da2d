//go:build !linux

package ptt

import "net"

// withoutPoller leaves the socket as it is. Only Linux sends datagrams in batches, where Go's poller would slow it.
func withoutPoller(conn *net.UDPConn) (net.PacketConn, error) { return conn, nil }
