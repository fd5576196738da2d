package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

// uplink checks a member's request. One that fails is counted and changes nothing.
func (c *Controller) uplink(rnti lte.RNTI, pdu []byte) {
	sender := c.cell.ues[rnti]
	if sender == nil {
		c.warn("requests_unauthorised", "a request came from RNTI %#x, which is not connected", rnti)
		return
	}
	if c.now.Sub(sender.second) >= time.Second {
		sender.second = c.now
		sender.requests = 0
	}
	sender.requests++
	if sender.requests > requestsPerSecond {
		c.warn("requests_too_fast", "RNTI %#x sent more than %d requests in a second", rnti, requestsPerSecond)
		return
	}
	r, err := rrc.ParseRequest(pdu)
	if err != nil || r.Action > rrc.Leave || r.Action == rrc.Ask && r.QoS == nil || r.Action == rrc.Prepare && r.Cell == nil {
		c.warn("requests_malformed", "RNTI %#x sent a malformed request", rnti)
		return
	}
	var credential keys.Credential
	if l := c.cfg.Directory.groups[r.Group]; l != nil {
		credential = l.members[r.Member].Credential
	}
	if !r.Verify(credential.Key) || credential.IsZero() {
		c.warn("requests_unauthorised", "RNTI %#x could not prove that it is member %d of group %d", rnti, r.Member, r.Group)
		return
	}
	g := c.group(r.Group)
	switch m := g.member(r.Member); {
	case r.Challenge != c.cell.challenge:
		// So begins every member that has not read the SIB yet. The copy tells it the challenge.
		c.counters["requests_stale"]++
		c.copies = append(c.copies, unicast{g, rnti, nil})
	case r.Counter <= m.counter:
		c.warn("requests_replayed", "RNTI %#x repeated an old request of %s", rnti, m.Name)
		c.copies = append(c.copies, unicast{g, rnti, &sib.Answer{Member: m.ID, Serial: r.Serial, Counter: m.counter}})
	case r.Action == rrc.Leave:
		m.counter = r.Counter
		c.unregister(g, "has left", func(other *member) bool { return other == m })
	default:
		m.counter = r.Counter
		m.wantsCopy = r.WantsCopy
		c.register(g, m, rnti)
		c.serve(g, m, r)
	}
}

func (c *Controller) serve(g *group, m *member, r rrc.Request) {
	if r.Action == rrc.Announce {
		c.copyTo(g, func(other *member) bool { return other == m && m.wantsCopy })
		return
	}
	if v, repeated := m.answered(r.Serial); repeated {
		c.answer(g, m, r.Serial, v)
		return
	}
	v := refused(lte.CauseNoChannel)
	answered := true
	switch r.Action {
	case rrc.Ask:
		v, answered = c.ask(g, m, r)
	case rrc.Extend:
		v = c.askToExtend(g, m.ID, r)
	case rrc.Prepare:
		v, answered = c.prepare(g, r)
	case rrc.Decline:
		if g.channel != nil && g.channel.Outcome == lte.Undersized {
			v = c.end(g, r.Channel, m.Name+" declined it")
		}
	case rrc.End:
		v = c.end(g, r.Channel, m.Name+" ended it")
	}
	if answered {
		c.answer(g, m, r.Serial, v)
	}
}

type verdict struct {
	outcome lte.Outcome
	cause   lte.Cause
}

func refused(why lte.Cause) verdict { return verdict{lte.Refused, why} }

func (ch *channel) verdict() verdict { return verdict{ch.Outcome, lte.Cause(ch.Cause)} }

// answered returns the answer that a request has already had.
func (m *member) answered(serial uint16) (verdict, bool) {
	if m.answer == nil || m.answer.Serial != serial {
		return verdict{}, false
	}
	return verdict{m.answer.Outcome, m.answer.Cause}, true
}

func (m *member) remember(serial uint16, v verdict) {
	m.answer = &sib.Answer{Member: m.ID, Serial: serial, Outcome: v.outcome, Cause: v.cause}
}

func (c *Controller) answer(g *group, m *member, serial uint16, v verdict) {
	m.remember(serial, v)
	g.answer, g.quietAt, c.stale = m.answer, c.now.Add(lingering), true
	if m.rnti != 0 {
		c.copies = append(c.copies, unicast{g, m.rnti, m.answer})
	}
}

// ask is false when the answer is to come from the origin.
func (c *Controller) ask(g *group, m *member, r rrc.Request) (verdict, bool) {
	if g.channel == nil {
		g.spent = 0
		c.want(g, m.ID)
	}
	switch {
	case g.channel == nil:
		return c.grant(g, m, *r.QoS), true
	case g.isOrigin():
		return c.modify(g, m, *r.QoS), true
	}
	origin := c.neighbourNamed(g.channel.Origin)
	if !origin.peer.Ready() {
		return c.refuse(g, *r.QoS, lte.CauseNotNeighbour), true
	}
	origin.peer.SendPrivate(xdmo.Message{Ask: &xdmo.Ask{Name: g.name(), Member: m.ID, Serial: r.Serial, QoS: r.QoS}})
	return verdict{}, false
}

func (c *Controller) askToExtend(g *group, asker lte.MemberID, r rrc.Request) verdict {
	if v, offered := c.want(g, asker); offered {
		return v
	}
	why := lte.CauseNoChannel
	if r.Cell != nil && *r.Cell != c.cell.Cell.ECGI && c.neighbourWith(*r.Cell) == nil {
		why = lte.CauseNotNeighbour
	}
	if ended := r.Channel == g.withdrawn || slices.Contains(g.over, r.Channel); why != lte.CauseNoChannel || !ended {
		c.refuseExtension(g, xdmo.Name{Group: g.ID, Channel: r.Channel}, 0, why)
	}
	return refused(why)
}

func (c *Controller) prepare(g *group, r rrc.Request) (verdict, bool) {
	target := c.neighbourWith(*r.Cell)
	switch {
	case g.channel == nil:
		return refused(lte.CauseNoChannel), true
	case target == nil:
		return refused(lte.CauseNotNeighbour), true
	}
	c.tellNeighbours() // The target must have the offer first.
	target.peer.SendPrivate(xdmo.Message{Ask: &xdmo.Ask{Name: g.name(), Member: r.Member, Serial: r.Serial}})
	return verdict{}, false
}

// end ends a channel in every cell, also one that this cell only has a notice of. Zero stands for the current one.
func (c *Controller) end(g *group, id lte.ChannelID, why string) verdict {
	best := c.bestOffer(g)
	switch {
	case g.channel != nil && (id == 0 || id == g.channel.ID):
		c.finish(g, xdmo.ByMember, why)
	case best != nil && (id == 0 || id == best.Channel):
		c.bury(g, best.Name, xdmo.ByMember)
	default:
		return refused(lte.CauseNoChannel)
	}
	return verdict{outcome: lte.Granted}
}
