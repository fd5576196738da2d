//go:build !linux

package x2

import "net/netip"

func canBindAlone(netip.AddrPort) bool { return false }
