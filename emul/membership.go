package emul

import (
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/terminal"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// groupMember stands for the handset library in one UE, for one group.
type groupMember struct {
	tuner
	w        *world
	priority lte.FloorPriority
	// core is nil while the UE is off. lives counts its starts.
	core  *terminal.Terminal
	lives int
	alarm alarm
	// press is the one that is going on, and last the latest that was granted.
	press, last *press
	// call is nil in a direct group.
	call *caller
}

func newMembership(u *ue, g *group, priority lte.FloorPriority) *groupMember {
	m := &groupMember{tuner: tuner{ue: u, group: g}, w: u.w, priority: priority}
	m.handset = m
	m.alarm = alarm{clock: &u.w.clock, ring: m.settleLink}
	if g.Mode == spec.Network {
		m.call = newCaller(m)
	}
	u.tuners = append(u.tuners, &m.tuner)
	u.memberships = append(u.memberships, m)
	return m
}

func (m *groupMember) start() {
	m.lives++
	m.call.start()
	g := m.group
	u := m.ue
	random := m.w.random("handset", g.Name, u.Name, strconv.Itoa(m.lives))
	m.core = terminal.New(
		membership.Config{
			Group: g.id, ID: u.id, Credential: m.w.credential(g, u), Key: g.signalling, AnnounceEvery: u.AnnounceEvery, Rand: random,
		},
		directlink.Config{
			Group: g.id, ID: u.id, Priority: m.priority, Keys: []keys.Media{g.media},
			TalkLimit: g.Timers.TalkLimit, KeepAlive: g.KeepAlive, Rand: random,
			Relay: relay.Config{
				Rule:     relay.Rule{Threshold: g.Threshold, QuantityFirst: g.Choice == spec.ByQuantity},
				HopLimit: g.HopLimit, Refuses: !u.Relay, Asks: g.Setup == spec.SetupRequests,
			},
		},
	)
}

func (m *groupMember) stop() {
	m.w.record.count(m.core.Handset.Counters())
	m.core = nil
	m.press = nil
	m.call.stop()
	m.untune()
}

func (m *groupMember) perform(e spec.Event) {
	if e.Do == "talk" {
		m.talk(e)
		return
	}
	now := m.w.time()
	if m.core == nil {
		m.w.note("", m.group.Name, "%s is switched off and can't %s", m.ue.Name, e.Do)
		return
	}
	switch e.Do {
	case "request":
		m.core.Member.Ask(now, e.QoS())
	case "decline":
		m.core.Member.Decline(now)
	case "end":
		m.core.Member.End(now)
	case "send":
		if err := m.core.Handset.SendTo(now, m.w.byName.ues[e.Peer].id, []byte(e.Text)); err != nil {
			m.w.note("", m.group.Name, "%s can't send to %s: %v", m.ue.Name, e.Peer, err)
		}
	}
	m.settle()
}

func (m *groupMember) prepare(target *site) bool {
	if m.core == nil || !m.tuned || m.channel.ID == 0 {
		return false
	}
	m.core.Member.Prepare(m.w.time(), target.ecgi)
	m.settle()
	return true
}

func (m *groupMember) connected() {
	if s := m.ue.site; m.core != nil {
		m.call.connected()
		m.core.Connected(m.w.time(), s.ecgi)
		m.core.Member.Clock(m.w.time(), s.subframeAt(m.w.now).TTI())
		m.settle()
	}
}

func (m *groupMember) disconnected() {
	if m.core != nil {
		m.call.disconnected()
		m.core.Disconnected()
		m.settle()
	}
}

func (m *groupMember) broadcast(p page) {
	if m.core != nil && p.parsed != nil && m.core.Member.Read(m.w.time(), p.parsed) {
		m.settle()
	}
}

func (m *groupMember) unicast(p page) { m.broadcast(p) }

func (m *groupMember) receive(block direct.Block) {
	if m.core != nil {
		m.core.Handset.Receive(m.w.time(), block)
		m.settleLink()
	}
}

func (m *groupMember) collision(_ instant, lane direct.Lane) {
	if m.core != nil {
		m.core.Handset.Collision(m.w.time(), lane)
		m.settle()
	}
}

// settle carries out what the core has to say.
func (m *groupMember) settle() {
	if m.core != nil {
		m.carryOut(m.core.Drain(m.w.time()))
	}
}

func (m *groupMember) settleLink() {
	if m.core != nil {
		m.carryOut(m.core.DrainLink(m.w.time()))
	}
}

func (m *groupMember) carryOut(out terminal.Output) {
	if out.Retuned {
		m.retune()
	}
	for _, block := range out.Blocks {
		if m.tuned {
			m.w.air.transmit(&m.tuner, m.w.instantAt(block.At), block.Data)
		}
	}
	for _, pdu := range out.Uplinks {
		m.ue.uplink(pdu)
	}
	for _, answer := range out.Answers {
		m.answered(answer)
	}
	for _, event := range out.Events {
		m.call.noteDirect(event.Kind)
		m.happened(event)
	}
	m.alarm.arm(m.core.Deadline())
}

func (m *groupMember) retune() {
	grant, tuned := m.core.Tuned()
	if !tuned {
		m.untune()
		m.w.after(second, m.ue.stopAvoiding)
		return
	}
	m.tune(grant.Channel, m.w.instantAt(grant.Epoch))
}

func (m *groupMember) answered(a membership.Answer) {
	switch {
	case a.Outcome != lte.Refused:
	case a.Action == rrc.Extend && a.Cause != lte.CauseNoChannel:
		// The origin may yet move the channel to blocks that this cell has free.
		s := m.ue.site
		m.w.after(second/2, func() {
			if m.core != nil && !m.tuned && m.ue.site == s && !m.ue.onChannel() {
				m.ue.avoid(a.Cell)
			}
		})
	case a.Action != rrc.Ask || a.Cause == lte.CauseNoAnswer: // The agent has noted the others.
		m.w.note("", m.group.Name, "%s could not %s: %s", m.ue.Name, a.Action, a.Cause)
	}
}

// onChannel reports whether any of the UE's groups has a channel from a cell, which the UE should then stay with.
func (u *ue) onChannel() bool {
	return slices.ContainsFunc(u.memberships, func(m *groupMember) bool { return m.tuned && m.channel.ID != 0 })
}

// stopAvoiding goes back to the strongest cell once the channel that kept the UE off it is gone.
func (u *ue) stopAvoiding() {
	if u.avoided != nil && !u.onChannel() {
		u.avoided = nil
		u.reselect()
	}
}
