package emul

import (
	"net/netip"
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
)

// privatePortsAbove is how far the ports of a member's private calls are above those of its group's call.
const privatePortsAbove = 30_000

// hasPrivateCalls reports whether the script has the member make or take one.
func (m *member) hasPrivateCalls() bool {
	return m.caller != nil && slices.Contains(m.group.privateParties, m.ue.Name)
}

func (p *press) inPrivateCall() bool { return p.To != "" && p.networked }

// hasHungUpOn reports whether the user has turned to another private call since a press began.
func (h *handset) hasHungUpOn(p *press) bool {
	return slices.ContainsFunc(h.w.record.presses, func(own *press) bool {
		elsewhere := own.To != p.Talker || own.Group != p.Group
		return own.At >= p.At && own.talker.handset == h && own.inPrivateCall() && elsewhere
	})
}

// startPrivateLine gives the member a second client, with sockets of its own and no bearers.
func (c *caller) startPrivateLine(t *ue.Talkgroup) {
	m := c.m
	above := func(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), a.Port()+privatePortsAbove) }
	own := ue.Addresses{SIP: above(c.own.SIP), Floor: above(c.own.Floor), Media: above(c.own.Media)}
	cfg := c.clientConfig()
	cfg.Rand = c.w.random("private", m.group.Name, m.ue.Name, strconv.Itoa(m.handset.lives))
	client := callclient.NewPrivate(cfg)
	call := ue.CallConfig{HasModem: !m.ue.Unmodified, User: m.ue.Name, Rand: cfg.Rand}
	c.private = &caller{m: m, w: c.w, own: own, client: client.Client, core: t.AddPrivateLine(c.w.time(), client, call)}
	c.private.listen()
}
