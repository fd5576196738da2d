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

// Directory returns the scenario's UEs and groups, without passwords or keys.
func (s *Scenario) Directory() (d Directory) {
	for _, u := range s.spec.UEs {
		d.Users = append(d.Users, model.User{Name: u.Name})
	}
	for _, g := range s.spec.Groups {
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
		if d.site != nil {
			place.Cell = d.site.Name
		}
		for _, m := range slices.Backward(d.handset.members) {
			place.Group = m.group.Name // Going backward leaves the first of its groups here.
			if m.talksDirectly() {
				s.Map.Bursts = append(s.Map.Bursts, m.press.burst())
			}
		}
		if d.on {
			s.Map.Radios = append(s.Map.Radios, place)
		}
	}
	return s
}

// moment returns the message with times of day, in a run that began at start.
func (m Message) moment(start time.Time) model.Message {
	shown := model.Message{Group: m.Group, From: m.From, Kind: m.Kind, Text: m.Text, At: start.Add(m.At.Duration())}
	shown.Received = map[string]time.Time{}
	for name, at := range m.Received {
		shown.Received[name] = start.Add(at.Duration())
	}
	return shown
}

// burst returns the last hop to each listener, for the map.
func (p *press) burst() model.Burst {
	b := model.Burst{Group: p.Group, Talker: p.Talker, Hops: [][2]string{}, Emergency: p.Emergency, To: p.To}
	for _, m := range p.talker.group.members {
		if h := p.heard[m]; h != nil && h.hops == 1 {
			b.Hops = append(b.Hops, [2]string{p.Talker, m.ue.Name})
		} else if h != nil {
			b.Hops = append(b.Hops, [2]string{h.via, m.ue.Name})
		}
	}
	return b
}
