package callclient

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// With another node to go to, a client in a waking group asks after hastyAsk of silence and leaves hastyFor later.
	// It gives a node hastyLogin to take it, and registers often, to learn of new ones.
	hastyAsk, hastyFor, hastyRepeat = time.Second, time.Second, 300 * time.Millisecond
	hastyLogin, leasedLoginEvery    = 1500 * time.Millisecond, 20 * time.Second
	maxNodes                        = 64
)

type cluster struct {
	// nodes holds the front doors that were configured or have been named since.
	nodes  []netip.AddrPort
	leased bool
	// attemptAt is when the present attempt to join began.
	attemptAt time.Time
}

// Server returns the node to be connected to. When it changes, the client waits for Connected.
func (c *Client) Server() siptx.Peer { return c.cfg.Server }

func (c *Client) hasty() bool { return len(c.nodes) > 1 }

func (c *Client) learn(nodes ...netip.AddrPort) {
	for _, node := range nodes {
		if !slices.Contains(c.nodes, node) {
			c.nodes = append(c.nodes[max(0, len(c.nodes)+1-maxNodes):], node)
		}
	}
}

// learnNodes forgets the dead ones, apart from those that were configured.
func (c *Client) learnNodes(response *sipmsg.Message) {
	listed := strings.Fields(response.Get(sipmsg.HeaderNodes))
	c.nodes = nil
	c.leased = len(listed) > 0
	c.learn(append([]netip.AddrPort{c.cfg.Server.Address}, c.cfg.Others...)...)
	for _, text := range listed {
		if node, err := netip.ParseAddrPort(text); err == nil {
			c.learn(node)
		}
	}
}

// Unreachable reports that the server can't be reached. The client turns to the next node, if it knows another.
func (c *Client) Unreachable(now time.Time) {
	c.now = now
	if c.hasty() {
		slices.SortFunc(c.nodes, netip.AddrPort.Compare)
		c.moveTo(c.nodes[(slices.Index(c.nodes, c.cfg.Server.Address)+1)%len(c.nodes)], noAnswer)
	} else {
		c.drop(noAnswer)
	}
}

// moveTo keeps the key down, so that a talker goes on at the next node.
func (c *Client) moveTo(node netip.AddrPort, why reason) {
	if c.state == talking || c.state == requesting || c.state == queued {
		c.resuming, c.state, c.repeatAt = c.resuming || c.state == talking, waiting, c.now.Add(resumeWithin)
	}
	c.sip.Abandon()
	c.drop(why)
	c.learn(node)
	c.cfg.Server.Address = node
	c.online = false
	c.moving = true
}
