package emul

import (
	"time"

	"github.com/talkaround-lte/talkaround/emul/internal/waveform"
	"github.com/talkaround-lte/talkaround/lte"
)

// keptSubframes is enough for the last whole period, with one subframe on each side of it.
const keptSubframes = 2*lte.Period + 2

// Spectrogram is one period of a carrier, measured from the samples that a Recording gets.
type Spectrogram struct {
	// One of Cell and Group is set, as in a RecordingPlan.
	Cell, Group string
	PRBs        lte.PRB
	// From is when the period begins.
	From time.Time
	// Levels holds the power over the noise's. Its columns divide the 40 subframes evenly, and each column's rows
	// the PRBs, the lowest first.
	Levels [][]lte.Decibels
}

// monitor notes what reaches an antenna. It makes samples of that only for the subframes that are asked for.
type monitor struct {
	antenna *antenna
	plan    RecordingPlan
	uplink  *waveform.Uplink
	// recent is a ring of the latest subframes.
	recent [keptSubframes]observed
	// recorder is nil when only spectrograms are wanted.
	recorder *recorder
}

// observed is one subframe at the antenna. Its sources are in the order of the scene's Direct.
type observed struct {
	at      instant
	scene   waveform.Scene
	sources []source
}

// source says who sent an arrival, and with which timing advance.
type source struct {
	group, sender string
	ta            lte.TimingAdvance
}

func newMonitor(w *world, plan RecordingPlan, r *Recording) (*monitor, error) {
	antenna, err := w.antennaFor(plan)
	if err != nil {
		return nil, err
	}
	noiseSeed := w.random("recording", "noise").Uint64()
	m := &monitor{antenna: antenna, plan: plan, uplink: waveform.NewUplink(plan.Carrier, noiseSeed)}
	if r.Samples != nil || r.Metadata != nil {
		m.recorder, err = newRecorder(m, r)
	}
	return m, err
}

// observe takes the present subframe, once everything in it has been sent.
func (m *monitor) observe(now instant, sent []transmission) error {
	o := observed{at: now}
	if site := m.antenna.site; site != nil {
		o.scene.Phones = site.granted
	}
	for i := range sent {
		t := &sent[i]
		if path, arrives := m.antenna.path(t); arrives {
			o.scene.Direct = append(o.scene.Direct, waveform.Arrival{Signal: t.signal, Path: path})
			o.sources = append(o.sources, source{group: t.from.group.Name, sender: t.from.ue.Name, ta: t.ta})
		}
	}
	m.recent[now%keptSubframes] = o
	// An early signal begins in the subframe before its own, so that one is complete only now.
	return m.recorder.record(now - 1)
}

// finish records the run's last subframe.
func (m *monitor) finish(end instant) error {
	if err := m.recorder.record(end - 1); err != nil {
		return err
	}
	return m.recorder.close()
}

// observedAt returns an empty subframe for an instant outside the run.
func (m *monitor) observedAt(at instant) observed {
	if at < 0 || m.recent[at%keptSubframes].at != at {
		return observed{}
	}
	return m.recent[at%keptSubframes]
}

func (m *monitor) samples(at instant) ([]complex64, error) {
	return m.uplink.Subframe(int64(at), m.observedAt(at-1).scene, m.observedAt(at).scene, m.observedAt(at+1).scene)
}

// measure gives the spectrogram of the last period that is complete, if there is one.
func (m *monitor) measure(now instant, give func(Spectrogram)) error {
	until := now - 1 - instant(m.antenna.phaseAt(now-1))
	from := until - lte.Period
	if from < 0 {
		return nil
	}
	s := Spectrogram{Cell: m.plan.Cell, Group: m.plan.Group, PRBs: m.plan.Carrier.PRBs, From: m.antenna.w.timeAt(from)}
	spectrograph := waveform.NewSpectrograph(m.plan.Carrier)
	for at := from; at < until; at++ {
		samples, err := m.samples(at)
		if err != nil {
			return err
		}
		s.Levels = append(s.Levels, spectrograph.Columns(samples)...)
	}
	give(s)
	return nil
}
