package sweep

import (
	"math"
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/base/stats"
	"github.com/talkaround-lte/talkaround/lte"
)

// A quantity is something that can be plotted.
type quantity struct {
	name string
	// label is for a plot's axis, which shows a share as a percentage.
	label string
	share bool
}

// A column is one figure of a run. That is NaN where the run has none.
type column struct {
	quantity
	of func(*measures) float64
}

func count(name, label string, of func(*measures) int) column {
	return column{quantity{name, label, false}, func(m *measures) float64 { return float64(of(m)) }}
}

func number(name, label string, of func(*measures) float64) column {
	return column{quantity{name, label, false}, of}
}

func share(name, label string, of func(*measures) float64) column {
	return column{quantity{name, label, true}, of}
}

// columns are in the order of the CSV, so a new one goes last.
var columns = []column{
	count("granted", "Channels granted", func(m *measures) int { return m.outcomes[lte.Granted] }),
	count("undersized", "Channels undersized", func(m *measures) int { return m.outcomes[lte.Undersized] }),
	count("refused", "Channels refused", func(m *measures) int { return m.outcomes[lte.Refused] }),
	count("presses", "Presses", func(m *measures) int { return len(m.Talk) }),
	count("presses_denied", "Presses denied", func(m *measures) int { return m.denied }),
	count("frames_due", "Frames due", func(m *measures) int { return m.due }),
	count("frames_heard", "Frames heard", func(m *measures) int { return m.speech.heard }),
	count("worst_access_ms", "Worst access time, ms", func(m *measures) int { return int(m.worstAccess) }),
	count("worst_mouth_to_ear_ms", "Worst mouth to ear, ms", func(m *measures) int { return int(m.worstDelay) }),
	count("mbsfn_subframes", "MBSFN subframes", func(m *measures) int { return m.Network.MBSFNSubframes }),
	count("violations", "Violations", func(m *measures) int { return len(m.Violations) }),
	count("frames_meant", "Frames meant", func(m *measures) int { return m.speech.meant }),
	share("speech_heard", "Speech heard", func(m *measures) float64 { return m.speech.share() }),
	count("missed", "Missed in earshot", func(m *measures) int { return len(m.Missed) }),
	number("access_p95_ms", "Access time, 95th percentile, ms",
		func(m *measures) float64 { return m.quantile(accessTimes, 0.95) }),
	number("mouth_to_ear_p95_ms", "Mouth to ear, 95th percentile, ms",
		func(m *measures) float64 { return m.quantile(delays, 0.95) }),
	number("phones_mean_kbps", "Phones' mean throughput, kbit/s",
		func(m *measures) float64 { return ratio(m.phones.kbps, float64(len(m.rates))) }),
	number("phones_p5_kbps", "Phones' 5th percentile, kbit/s", (*measures).slowPhones),
	share("phones_blocks_lost", "Phones' blocks lost",
		func(m *measures) float64 { return ratio(m.phones.lost, float64(len(m.rates))) }),
	share("phones_cost", "Phones' throughput lost to direct mode",
		func(m *measures) float64 { return 1 - ratio(m.phones.kbps, m.phones.undisturbed) }),
}

// The distributions, by their places in samples.
const (
	delays = iota
	accessTimes
	throughputs
	listenerShares
)

var distributions = [...]quantity{
	delays:         {"mouth_to_ear_ms", "Mouth to ear, ms", false},
	accessTimes:    {"access_ms", "Access time, ms", false},
	throughputs:    {"phone_kbps", "A phone's throughput, kbit/s", false},
	listenerShares: {"listener_heard", "Speech that a listener heard", true},
}

// samples holds each distribution.
type samples [len(distributions)]stats.Counts

func (s *samples) add(distribution int, value float64, times int) {
	if s[distribution] == nil {
		s[distribution] = stats.Counts{}
	}
	s[distribution][value] += times
}

func (s *samples) quantile(distribution int, share float64) float64 {
	if value, exists := s[distribution].Quantile(share); exists {
		return value
	}
	return math.NaN()
}

// Columns returns the names of a run's figures, in the order of the CSV.
func Columns() (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// columnNamed returns a column's place, or -1.
func columnNamed(name string) int {
	return slices.IndexFunc(columns, func(c column) bool { return c.name == name })
}

// measures is what the columns are made of.
type measures struct {
	*emul.Report
	samples
	outcomes                map[lte.Outcome]int
	denied, due             int
	worstAccess, worstDelay emul.Millis
	speech                  speech
	// rates has each phone's throughput, and phones sums over them all.
	rates  []lte.Kbps
	phones struct{ kbps, undisturbed, lost float64 }
}

// speech counts frames, once for each listener.
type speech struct{ meant, heard int }

func (s speech) plus(meant, heard int) speech { return speech{s.meant + meant, s.heard + heard} }

func (s speech) share() float64 { return ratio(float64(s.heard), float64(s.meant)) }

func ratio(part, whole float64) float64 {
	if whole == 0 {
		return math.NaN()
	}
	return part / whole
}

func measure(r *emul.Report) *measures {
	m := &measures{Report: r, outcomes: map[lte.Outcome]int{}}
	for _, c := range r.Channels {
		m.outcomes[c.Outcome]++
	}
	for _, d := range r.Delays {
		m.add(delays, float64(d.MouthToEar), d.Frames)
	}
	m.measureTalk()
	for _, cell := range r.Cells {
		if cell.Phones != nil {
			m.measurePhones(cell.Phones)
		}
	}
	return m
}

func (m *measures) measureTalk() {
	type member struct{ group, name string }
	members := map[member]speech{}
	for _, talk := range m.Talk {
		m.worstAccess = max(m.worstAccess, talk.Access)
		m.due += talk.Sent * len(talk.Listeners)
		if talk.Outcome == "denied" {
			m.denied++
		} else {
			m.add(accessTimes, float64(talk.Access), 1)
		}
		for name, l := range talk.Listeners {
			meant := talk.Meant
			if talk.To != "" && talk.To != name {
				meant = 0
			}
			m.worstDelay = max(m.worstDelay, l.MouthToEar)
			m.speech = m.speech.plus(meant, l.Frames)
			members[member{talk.Group, name}] = members[member{talk.Group, name}].plus(meant, l.Frames)
		}
	}
	for _, s := range members {
		if s.meant > 0 {
			m.add(listenerShares, s.share(), 1)
		}
	}
}

func (m *measures) measurePhones(p *emul.Phones) {
	for _, kbps := range p.Each {
		m.add(throughputs, float64(kbps), 1)
		m.rates = append(m.rates, kbps)
		m.phones.kbps += float64(p.Mean)
		m.phones.undisturbed += float64(p.Undisturbed)
		m.phones.lost += float64(p.BlocksLost)
	}
}

// slowPhones is the 5th percentile, worked out as a cell's is.
func (m *measures) slowPhones() float64 {
	if len(m.rates) == 0 {
		return math.NaN()
	}
	return float64(stats.Interpolate(m.rates, 0.05))
}

func (m *measures) figures() []float64 {
	figures := make([]float64, len(columns))
	for i, c := range columns {
		figures[i] = rounded(c.of(m))
	}
	return figures
}

// rounded keeps six decimals, so that sums leave no trace of their order.
func rounded(value float64) float64 {
	const scale = 1e6
	return math.Round(value*scale)/scale + 0 // Adding zero turns -0 into 0.
}

// cell writes a figure, and leaves one that doesn't exist blank.
func cell(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}
