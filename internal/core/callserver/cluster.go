package callserver

import (
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// Pause is the gap between inputs that counts as the process having been stopped. Another node may take over the
	// groups of one whose lease has run out only after asking it in vain for longer than this.
	Pause = 400 * time.Millisecond
	// privateCalls is the name under which one node holds them all, so that any two users meet.
	privateCalls = ""
	// maxParked bounds the requests that wait for Placed.
	maxParked = 10_000
)

// A cluster knows which groups run on this node, when the server is one of several.
type cluster struct {
	out *outbox
	// leased is false for a server on its own, which runs every group.
	leased     bool
	leaseUntil time.Time
	nodes      []model.Node
	owned      map[string]bool
	// parked holds, for each group, the requests that wait to learn where it runs.
	parked      map[string][]request
	parkedCount int
}

func newCluster(out *outbox, leased bool) *cluster {
	return &cluster{out: out, leased: leased, owned: map[string]bool{}, parked: map[string][]request{}}
}

func (c *cluster) renew(until time.Time, nodes []model.Node) {
	c.leaseUntil = until
	c.nodes = nodes
}

func (c *cluster) leaseExpired(now time.Time) bool { return c.leased && now.After(c.leaseUntil) }

func (c *cluster) forfeit() { clear(c.owned) }

func (c *cluster) runsHere(group string) bool { return !c.leased || c.owned[group] }

func (c *cluster) isThisNode(n model.Node) bool { return n.SIP == c.out.self.sip.String() }

// park keeps a request until place is called for its group, and reports whether there was room for it. The first to
// wait claims the group.
func (c *cluster) park(r request, group string) bool {
	if c.parkedCount >= maxParked {
		return false
	}
	if len(c.parked[group]) == 0 {
		c.out.claim(group)
	}
	c.parked[group] = append(c.parked[group], r)
	c.parkedCount++
	return true
}

// unpark takes out the waiting INVITE that a CANCEL names, and returns it, or else nil.
func (c *cluster) unpark(cancel request) *sipmsg.Message {
	for group, waiting := range c.parked {
		for i, w := range waiting {
			sameTransaction := w.Branch == cancel.Branch && w.CallID == cancel.CallID && w.CSeq == cancel.CSeq
			if w.from == cancel.from && w.Method == sipmsg.Invite && sameTransaction {
				c.parked[group] = slices.Delete(waiting, i, i+1)
				c.parkedCount--
				return w.Message
			}
		}
	}
	return nil
}

// place notes which node holds a group, and returns the requests that have waited to learn that.
func (c *cluster) place(now time.Time, group string, holder model.Node) []request {
	if c.isThisNode(holder) && now.Before(c.leaseUntil) {
		c.owned[group] = true
	}
	waiting := c.parked[group]
	delete(c.parked, group)
	c.parkedCount -= len(waiting)
	return waiting
}

// redirect answers a request for a group that doesn't run here, with the node that holds it if there is one.
func (c *cluster) redirect(w request, holder model.Node) *sipmsg.Message {
	transport := w.from.Transport
	address := sipAddress(holder, transport)
	if c.isThisNode(holder) || address == "" {
		return w.Refusal(503, "no node can take the call now")
	}
	uri := sipmsg.URI(sipmsg.Service, address)
	if transport != packet.UDP { // The client would otherwise go on by UDP (RFC 3263 clause 4.1).
		uri += ";transport=" + strings.ToLower(transport.String())
	}
	return w.Response(302).With("Contact", "<"+uri+">")
}

// listNodes adds the living nodes to a response, so that the client knows where to turn if this one fails.
func (c *cluster) listNodes(response *sipmsg.Message, transport packet.Transport) {
	if !c.leased {
		return
	}
	var addresses []string
	for _, n := range c.nodes {
		addresses = append(addresses, sipAddress(n, transport))
	}
	response.With(sipmsg.HeaderNodes, strings.Join(addresses, " "))
}

func sipAddress(n model.Node, transport packet.Transport) string {
	if transport == packet.TLS {
		return n.TLS
	}
	return n.SIP
}
