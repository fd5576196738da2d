package benches

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const cityMinute = time.Minute

// city has 19 loaded cells, 1,000 UEs and 100 groups for each unit of size. Every group has a channel or, one in five,
// a network call, and a tenth of them talk at any time.
func city(size int) string {
	var cells, ues, groups, events []string
	across := int(math.Ceil(math.Sqrt(float64(19 * size))))
	place := func(i int) (east, north float64) {
		return float64(2000*(i%across) + 1000*(i/across%2)), float64(1732 * (i / across))
	}
	for i := range 19 * size {
		east, north := place(i)
		var neighbours []string
		for j := range i {
			if x, y := place(j); math.Hypot(x-east, y-north) < 2100 {
				neighbours = append(neighbours, fmt.Sprint("c", j))
			}
		}
		cells = append(cells, fmt.Sprintf("{name: c%d, at: [%g, %g], prb: 50, load: 0.5, neighbours: [%s]}",
			i, east, north, strings.Join(neighbours, ", ")))
	}
	for g := range 100 * size {
		var members []string
		east, north := place(g % (19 * size))
		east, north = east+800*math.Cos(float64(g)), north+800*math.Sin(float64(g))
		for m := range 10 {
			members = append(members, fmt.Sprint("u", 10*g+m))
			ues = append(ues, fmt.Sprintf("{name: u%d, at: [%.0f, %.0f]}",
				10*g+m, east+200*math.Cos(float64(m)), north+200*math.Sin(float64(m))))
		}
		mode := "network"
		if g/10%5 > 0 {
			mode = "direct"
			events = append(events, fmt.Sprintf("{at: %dms, do: request, ue: u%d, group: g%d}", 200+g%100*7, 10*g, g))
		}
		group := fmt.Sprintf("{name: g%d, mode: %s, members: [%s]}", g, mode, strings.Join(members, ", "))
		groups = append(groups, group)
		talk := fmt.Sprintf("{at: %dms, do: talk, ue: u%d, group: g%d, for: 5800ms}", 2000+g%10*5800, 10*g+1, g)
		events = append(events, talk)
	}
	return fmt.Sprintf("duration: %s\ncells:\n- %s\nues:\n- %s\ngroups:\n- %s\nevents:\n- %s\n", cityMinute,
		strings.Join(cells, "\n- "), strings.Join(ues, "\n- "),
		strings.Join(groups, "\n- "), strings.Join(events, "\n- "))
}

// oneCell has groups of one mode around a cell for half a minute. Three members of each talk in turn, for 5 s each.
func oneCell(groupCount, memberCount int, mode string) string {
	var ues, groups, events []string
	for g := range groupCount {
		var members []string
		for m := range memberCount {
			members = append(members, fmt.Sprintf("u%d-%d", g, m))
			apart := float64(50 + m*7%150)
			east := 600*math.Cos(float64(g)) + apart*math.Cos(float64(m))
			north := 600*math.Sin(float64(g)) + apart*math.Sin(float64(m))
			ues = append(ues, fmt.Sprintf("{name: %s, at: [%.0f, %.0f]}", members[m], east, north))
		}
		group := fmt.Sprintf("{name: g%d, mode: %s, members: [%s]}", g, mode, strings.Join(members, ", "))
		groups = append(groups, group)
		if mode == "direct" {
			events = append(events, fmt.Sprintf("{at: %dms, do: request, ue: %s, group: g%d}", 200+7*g, members[0], g))
		}
		for turn := range 3 {
			at := 3000 + g*37%3000 + 8000*turn
			talk := fmt.Sprintf("{at: %dms, do: talk, ue: %s, group: g%d, for: 5s}", at, members[1+turn], g)
			events = append(events, talk)
		}
	}
	return fmt.Sprintf("duration: 30s\ncells:\n- {name: c, at: [0, 0], prb: 100, load: 0.5}\n"+
		"ues:\n- %s\ngroups:\n- %s\nevents:\n- %s\n",
		strings.Join(ues, "\n- "), strings.Join(groups, "\n- "), strings.Join(events, "\n- "))
}

// A trial is one program on one scenario.
type trial struct{ binary, scenario string }

// cost is what `emul run` takes, reading the file and printing the report included.
type cost struct{ processorSeconds, wallSeconds, megabytes float64 }

func (t trial) run(b *testing.B) cost {
	path := filepath.Join(b.TempDir(), "scenario.yaml")
	testenv.WriteFile(b, path, t.scenario)
	command := exec.Command(t.binary, "emul", "run", path, "--json")
	began := time.Now()
	out, err := command.Output()
	wall := time.Since(began)
	require.NoError(b, err)
	var report emul.Report
	require.NoError(b, json.Unmarshal(out, &report))
	heard := 0
	for _, talk := range report.Talk {
		for _, l := range talk.Listeners {
			heard += l.Frames
		}
	}
	require.Greater(b, heard, 500*len(report.Talk), "a run in which little is heard costs little")
	used := command.ProcessState
	return cost{
		processorSeconds: (used.UserTime() + used.SystemTime()).Seconds(),
		wallSeconds:      wall.Seconds(),
		megabytes:        float64(used.SysUsage().(*syscall.Rusage).Maxrss) / 1024,
	}
}

// compareCosts runs two trials in turn, and reports the second's mean cost as a multiple of the first's.
func compareCosts(b *testing.B, first, second trial) {
	var sums [2]cost
	for b.Loop() {
		for i, t := range [...]trial{first, second} {
			c := t.run(b)
			sums[i].processorSeconds += c.processorSeconds
			sums[i].wallSeconds += c.wallSeconds
			sums[i].megabytes += c.megabytes
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(sums[1].processorSeconds/sums[0].processorSeconds, "x-processor-time")
	b.ReportMetric(sums[1].wallSeconds/sums[0].wallSeconds, "x-wall-time")
	b.ReportMetric(sums[1].megabytes/sums[0].megabytes, "x-memory")
}

// BenchmarkEmulator gives ratios, since the machine's own speed changes from one minute to the next.
func BenchmarkEmulator(b *testing.B) {
	binary := testenv.Binary(b)
	b.Run("earlier-release", func(b *testing.B) {
		earlier := os.Getenv("TALKAROUND_EARLIER_BINARY")
		if earlier == "" {
			b.Skip("TALKAROUND_EARLIER_BINARY names no program of an earlier release")
		}
		compareCosts(b, trial{earlier, city(1)}, trial{binary, city(1)})
	})
	b.Run("city", func(b *testing.B) {
		var seconds, megabytes float64
		for b.Loop() {
			c := trial{binary, city(1)}.run(b)
			seconds += c.processorSeconds
			megabytes += c.megabytes
		}
		b.ReportMetric(cityMinute.Seconds()*float64(b.N)/seconds, "x-real-time")
		b.ReportMetric(megabytes/float64(b.N), "MB")
	})
	const radio3GPP = "radio: 3gpp\n"
	withPhones := strings.ReplaceAll(city(1), "load: 0.5", "load: 0.5, phones: 10")
	for _, pair := range []struct{ name, first, second string }{
		{"tenfold-cells", city(1), city(10)},
		{"tenfold-direct-groups", oneCell(4, 10, "direct"), oneCell(40, 10, "direct")},
		{"tenfold-network-groups", oneCell(10, 10, "network"), oneCell(100, 10, "network")},
		{"tenfold-members", oneCell(1, 20, "direct"), oneCell(1, 200, "direct")},
		{"3gpp", city(1), radio3GPP + city(1)},
		{"3gpp-with-phones", city(1), radio3GPP + withPhones},
	} {
		b.Run(pair.name, func(b *testing.B) { compareCosts(b, trial{binary, pair.first}, trial{binary, pair.second}) })
	}
}

// BenchmarkCity is the same work in this process, for a profile.
func BenchmarkCity(b *testing.B) {
	for _, size := range []int{1, 10} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				scenario, err := emul.Parse("city", []byte(city(size)))
				require.NoError(b, err)
				_, err = emul.Run(b.Context(), scenario, emul.Options{})
				require.NoError(b, err)
			}
		})
	}
}
