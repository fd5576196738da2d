package x2

import (
	"context"
	"errors"
	"net/netip"
	"syscall"
)

// dialResult is how one attempt to dial ended.
type dialResult struct {
	conn conn
	err  error
}

// dialInto makes one attempt. If the context ends before its result is taken, it closes the association.
func dialInto(ctx context.Context, from socket, remote netip.AddrPort, results chan<- dialResult) {
	c, err := from.dial(ctx, remote)
	select {
	case results <- dialResult{c, err}:
	case <-ctx.Done():
		if err == nil {
			c.close()
		}
	}
}

// refused reports that the peer's host turned the attempt down. A host with no SCTP socket open may not have loaded
// the protocol, and says so by ICMP.
func (r dialResult) refused() bool {
	return errors.Is(r.err, syscall.ECONNREFUSED) || errors.Is(r.err, syscall.ENOPROTOOPT)
}
