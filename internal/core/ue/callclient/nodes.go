package callclient

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// maxNodes bounds what a server can make the client remember.
const maxNodes = 64

// nodes is the SIP addresses of the server's nodes.
type nodes struct {
	// others is Config.Others, which are never forgotten.
	others []netip.AddrPort
	// known has the present node, the others, and those that a server has named.
	known []netip.AddrPort
}

func newNodes(present netip.AddrPort, others []netip.AddrPort) *nodes {
	n := &nodes{others: others}
	n.reset(present)
	return n
}

// several reports whether there is another node to go to.
func (n *nodes) several() bool { return len(n.known) > 1 }

// after returns the node to try when the present one fails. Going by address gives each node its turn.
func (n *nodes) after(present netip.AddrPort) netip.AddrPort {
	slices.SortFunc(n.known, netip.AddrPort.Compare)
	next := slices.Index(n.known, present) + 1
	return n.known[next%len(n.known)]
}

func (n *nodes) learn(node netip.AddrPort) {
	if !slices.Contains(n.known, node) {
		n.known = core.AppendBounded(n.known, node, maxNodes)
	}
}

// reset forgets the nodes that a server has named.
func (n *nodes) reset(present netip.AddrPort) {
	n.known = nil
	n.learn(present)
	for _, node := range n.others {
		n.learn(node)
	}
}

// update takes the live nodes from the response to a REGISTER. It reports whether that lists any, as a cluster's does.
func (n *nodes) update(present netip.AddrPort, response *sipmsg.Message) (clustered bool) {
	n.reset(present)
	listed := strings.Fields(response.Get(sipmsg.HeaderNodes))
	for _, text := range listed {
		if node, err := netip.ParseAddrPort(text); err == nil {
			n.learn(node)
		}
	}
	return len(listed) > 0
}
