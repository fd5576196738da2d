package emul

import (
	"strconv"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// member stands for the user of one handset, in one group: it does what the script says, and notes what comes of it.
type member struct {
	tuner
	w        *world
	handset  *handset
	priority lte.FloorPriority
	// core is nil while the device is off.
	core *ue.Group
	// caller is nil in a direct group.
	caller *caller
	// press is the one that is going on, and last the latest that was granted.
	press *press
	last  *press
	// lastHeard is the press of the last frame that it heard, and lastHearing what it has heard of that.
	lastHeard   *press
	lastHearing *hearing
	// alarmLives holds the life of the last alert or cancel that it was told of, by sender.
	alarmLives map[string]uint32
	// index is its place among the group's members.
	index int
	// serves says that it is the group's gateway at present.
	serves bool
	wishes
}

func newMember(d *device, g *group, priority lte.FloorPriority) *member {
	m := &member{tuner: tuner{ue: d, group: g}, w: d.w, handset: d.handset, priority: priority}
	m.index = len(g.members)
	m.alarmLives = map[string]uint32{}
	m.listener = m
	if g.Mode == spec.Network {
		m.caller = newCaller(m)
		d.handset.callers = append(d.handset.callers, m.caller)
		if d.Gateway {
			g.gateways = append(g.gateways, m)
		}
	}
	d.handset.members = append(d.handset.members, m)
	return m
}

func (m *member) start() {
	g := m.group
	m.core = m.handset.core.AddGroup(m.w.time(), ue.GroupConfig{
		Group:         g.id,
		Member:        m.ue.id,
		Name:          m.ue.Name,
		NoEmergency:   g.NoEmergency,
		Preconfigured: g.Preconfigured,
		Priority:      m.priority,
		Roster:        g.roster,
		Credential:    m.w.credential(g, m.ue),
		SignallingKey: g.signalling,
		MediaKeys:     []keys.Media{g.media},
		Shared:        g.shared,
		AnnounceEvery: m.ue.AnnounceEvery,
		TalkLimit:     g.Timers.TalkLimit,
		Relay: ue.Relay{
			Refuse:        !m.ue.Relay,
			HopLimit:      g.HopLimit,
			Threshold:     lte.Decibels(g.Threshold),
			QuantityFirst: g.Choice == spec.ByQuantity,
			Requests:      g.Setup == spec.SetupRequests,
			KeepAlive:     g.KeepAlive,
		},
		Rand: m.w.random("handset", g.Name, m.ue.Name, strconv.Itoa(m.handset.lives)),
	})
	if m.caller != nil {
		m.caller.start()
	}
}

func (m *member) stop() {
	m.w.record.count(m.core.Counters())
	m.core = nil
	m.press.giveWay(m.w.now)
	m.press = nil
	m.serves = false
	m.wishes = wishes{}
	if m.caller != nil {
		m.caller.stop()
	}
	m.untune()
	m.endWatch()
}

func (m *member) perform(e spec.Event) {
	switch e.Do {
	case "talk":
		m.talk(e)
		return
	case "send", "position", "alert", "cancel-alert":
		m.post(e)
		return
	}
	if m.core == nil {
		m.note("is switched off and can't %s", e.Do)
		return
	}
	m.noteWish(e)
	now := m.w.time()
	switch e.Do {
	case "request":
		m.core.Request(now, e.QoS())
	case "decline":
		m.core.Decline(now)
	case "end":
		m.core.End(now)
	case "select":
		m.selectGroup()
	}
	m.handset.carryOut()
}

func (m *member) receive(by *tuner, at instant, block direct.Block) {
	if m.core != nil {
		heard := ue.Block{
			At:      block.At,
			Slot:    by.slotAt(at),
			Data:    block.Data,
			Margin:  block.Margin,
			Watched: by.isWatch(),
		}
		m.handset.expectSpeech()
		m.core.Receive(m.w.time(), heard)
		m.handset.carryOut()
	}
}

// followGateway notes when the member begins or ceases to be the gateway.
func (m *member) followGateway(serving string) {
	switch serves := serving == m.ue.Name; {
	case serves && !m.serves:
		m.note("joins the call to the direct channel")
	case m.serves && !serves:
		m.note("no longer joins the call to the direct channel")
	}
	m.serves = serving == m.ue.Name
}

// memberNamed returns nil if the group has none.
func (g *group) memberNamed(name string) *member {
	if d := g.members[0].w.byName.ues[name]; d != nil {
		return d.handset.memberOf(g.id)
	}
	return nil
}

// note adds a sentence about the member to the timeline.
func (m *member) note(format string, args ...any) {
	m.w.note("", m.group.Name, "%s "+format, append([]any{m.ue.Name}, args...)...)
}

// answered notes a refusal, unless the agent has done so.
func (m *member) answered(a ue.Answer) {
	m.noteAnswer(a)
	notedByAgent := a.Action == rrc.Ask && a.Cause != lte.CauseNoAnswer ||
		a.Action == rrc.Extend && a.Cause != lte.CauseNoChannel
	if a.Outcome == lte.Refused && !notedByAgent {
		m.note("could not %s: %s", a.Action, a.Cause)
	}
}

// happened puts an event in the timeline and the report.
func (m *member) happened(e *ue.Event) {
	switch e.Kind {
	case ue.Voice:
		m.hear(e)
	case ue.Routed:
		if e.Path == ue.Network {
			m.caller.routed(e.Via)
		} else if e.Hops > 1 {
			m.note("hears %s through %s, %d hops", e.Member, e.Via, e.Hops)
		}
	case ue.Message, ue.GroupMessage, ue.Position, ue.Alert, ue.AlertCancelled, ue.Delivered, ue.Undelivered:
		m.followMail(e)
	case ue.Dropped:
		m.note("is out of the call: %s", e.Reason)
	case ue.Notice:
		m.note("is told: %s", e.Reason)
	case ue.Taken:
		if e.Emergency {
			m.note("is told of an emergency: %s is talking", e.Member)
		}
	case ue.Gateway:
		m.followGateway(e.Member)
	case ue.FellBack:
		m.note("now talks by the direct path")
	case ue.Returned:
		m.note("now talks by the network path")
	default:
		if m.press != nil {
			m.followPress(m.press, e)
		}
	}
}
