package emul

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

type (
	// Snapshot is the cells, the calls, the map and the last of the timeline at one moment.
	Snapshot = model.Snapshot
	// Record is a usage record.
	Record = model.Record
	// Directory is users and groups.
	Directory = model.Directory
)

// lately is how long after its last frame a listener still counts as hearing.
const lately = second / 2

// Directory returns the scenario's UEs and groups, without passwords or keys.
func (s *Scenario) Directory() (d Directory) {
	drawn := s.spec.Drawn()
	for _, u := range drawn.UEs {
		d.Users = append(d.Users, model.User{Name: u.Name})
	}
	for _, g := range drawn.Groups {
		d.Groups = append(d.Groups, listing(g).WithDefaults())
	}
	return d
}

func (w *world) keepWatching(every instant, opts Options) {
	w.after(every, func() {
		w.show(opts)
		w.keepWatching(every, opts)
	})
}

// watchNotes shows the world a delay after each line of the timeline. Lines that come close together share snapshots.
func (w *world) watchNotes(delay instant, opts Options) {
	var due bool
	var lastNoteAt instant
	var look func()
	look = func() {
		w.show(opts)
		if due = w.now-lastNoteAt < delay; due {
			w.after(delay, look)
		}
	}
	w.record.onNote = func(model.Note) {
		lastNoteAt = w.now
		if !due {
			due = true
			w.after(delay, look)
		}
	}
}

// show gives the present moment to the options' Watch, and to their Spectrogram.
func (w *world) show(opts Options) {
	if w.monitor != nil && opts.Recording.Spectrogram != nil {
		w.fail(w.monitor.measure(w.now, opts.Recording.Spectrogram))
	}
	opts.Watch(w.snapshot())
}

func (w *world) snapshot() Snapshot {
	latest := w.record.notes[max(0, len(w.record.notes)-model.KeptNotes):]
	s := Snapshot{At: w.time(), Map: &model.Map{Bursts: []model.Burst{}}, Notes: slices.Clone(latest)}
	s.Map.Alerts = w.standingAlerts()
	s.Map.Messages = w.lastMessages()
	for _, site := range w.sites {
		status := model.CellStatus{Name: site.Name, ECGI: site.ecgi, Layout: site.cell.Describe().Layout}
		if site.host.core != nil {
			status = site.host.core.Status(s.At)
		}
		s.Cells = append(s.Cells, status)
		s.Map.Sites = append(s.Map.Sites, model.Place{Name: site.Name, At: site.At})
	}
	if w.calls != nil && w.calls.core != nil {
		s.Server = new(w.calls.core.Status())
	}
	for _, d := range w.devices {
		place := model.Place{Name: d.Name, At: d.position(), Gateway: d.Gateway}
		place.Listening = d.handset.listensTo(w.now)
		if d.site != nil {
			place.Cell = d.site.Name
		}
		for _, m := range slices.Backward(d.handset.members) {
			place.Group = m.group.Name // Going backward leaves the first of its groups here.
			if m.talksDirectly() {
				s.Map.Bursts = append(s.Map.Bursts, m.press.burst())
			}
			if by := m.unheardBy(); by != nil {
				s.Map.Unheard = append(s.Map.Unheard, model.Unheard{Group: m.group.Name, Talker: d.Name, By: by})
			}
		}
		if d.on {
			s.Map.Radios = append(s.Map.Radios, place)
		} else {
			s.Map.SwitchedOff = append(s.Map.SwitchedOff, place)
		}
	}
	return s
}

// timeOf converts a time in the report to one by the run's clock.
func (w *world) timeOf(at Millis) time.Time { return w.time().Add((at - Millis(w.now)).Duration()) }

// standingAlerts returns those that were sent and not cancelled. A second alert only moves the first.
func (w *world) standingAlerts() (alerts []model.AlertStatus) {
	for _, m := range w.record.messages.sent {
		raises := m.Kind == messageKinds["alert"]
		if m.Outcome == messageRefused || !raises && m.Kind != messageKinds["cancel-alert"] {
			continue
		}
		at := slices.IndexFunc(alerts, func(a model.AlertStatus) bool { return a.Group == m.Group && a.User == m.From })
		if at < 0 {
			at = len(alerts)
			alerts = append(alerts, model.AlertStatus{Group: m.Group, User: m.From, Since: w.timeOf(m.At)})
		}
		alerts[at].Position = m.Position
		alerts[at].Confirmed = len(m.Received)
		alerts[at].Audience = m.receivers
		if !raises {
			alerts = slices.Delete(alerts, at, at+1)
		}
	}
	return alerts
}

func (w *world) lastMessages() (messages []model.Message) {
	sent := w.record.messages.sent
	for _, m := range sent[max(0, len(sent)-model.KeptMessages):] {
		shown := model.Message{
			Group: m.Group, From: m.From, To: m.To, Kind: m.Kind, Text: m.Text, Position: m.Position,
			At: w.timeOf(m.At), Received: map[string]time.Time{}, Outcome: m.Outcome, Reason: m.Reason,
		}
		for name, at := range m.Received {
			shown.Received[name] = w.timeOf(at)
		}
		messages = append(messages, shown)
	}
	return messages
}

// listensTo returns the group whose frame a scanning handset has played last, unless that was a while ago.
func (h *handset) listensTo(now instant) (group string) {
	if len(h.talkgroups) < 2 {
		return ""
	}
	since := now - lately
	for _, m := range h.members {
		if m.lastHeard != nil && m.lastHeard.heard[m].latest > since {
			since = m.lastHeard.heard[m].latest
			group = m.group.Name
		}
	}
	return group
}

// burst returns the last hop to each listener, for the map.
func (p *press) burst() model.Burst {
	b := model.Burst{Group: p.Group, Talker: p.Talker, Hops: [][2]string{}, Emergency: p.Emergency, To: p.To}
	for _, m := range p.talker.group.members {
		switch h := p.heard[m]; {
		case !m.hearsNow(p):
		case h.via == "unicast" || h.via == "mbms": // It hears a gateway's copy, and is listed with the call.
		case h.hops == 1:
			b.Hops = append(b.Hops, [2]string{p.Talker, m.ue.Name})
		default:
			b.Hops = append(b.Hops, [2]string{h.via, m.ue.Name})
		}
	}
	return b
}

func (m *member) hearsNow(p *press) bool {
	h := p.heard[m]
	return h != nil && m.ue.on && h.latest > m.w.now-lately
}

// unheardBy names those for whom the member is talking, and who don't hear it.
func (m *member) unheardBy() (names []string) {
	const framesOnTheWay = 10 // No listener is late before so many have been said.
	p := m.press
	if p == nil || p != m.last {
		return nil
	}
	for _, other := range m.group.members {
		meant := other != m && (p.To == "" || p.To == other.ue.Name)
		if meant && !other.hearsNow(p) && (!other.ue.on || len(p.spoken) >= framesOnTheWay) {
			names = append(names, other.ue.Name)
		}
	}
	return names
}
