package benches

import (
	"encoding/json"
	"fmt"
	"math"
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

// BenchmarkEmulator runs `emul run` on one core, reading the file included.
func BenchmarkEmulator(b *testing.B) {
	binary := testenv.Binary(b)
	run := func(size int) (seconds, megabytes float64) {
		path := filepath.Join(b.TempDir(), "city.yaml")
		testenv.WriteFile(b, path, city(size))
		command := exec.Command("env", "GOMAXPROCS=1", binary, "emul", "run", path, "--json")
		out, err := command.Output()
		require.NoError(b, err)
		var report emul.Report
		require.NoError(b, json.Unmarshal(out, &report))
		heard := 0
		for _, talk := range report.Talk {
			for _, l := range talk.Listeners {
				heard += l.Frames
			}
		}
		b.Logf("size %d: %d frames heard", size, heard)
		require.Greater(b, heard, size*100*9*280*8/10)
		used := command.ProcessState
		return (used.UserTime() + used.SystemTime()).Seconds(), float64(used.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	}
	for b.Loop() {
		seconds, megabytes := run(1)
		tenfoldSeconds, tenfoldMegabytes := run(10)
		b.ReportMetric(cityMinute.Seconds()/seconds, "x-real-time")
		b.ReportMetric(megabytes, "MB")
		b.ReportMetric(tenfoldSeconds/seconds, "x-time-at-tenfold")
		b.ReportMetric(tenfoldMegabytes/megabytes, "x-memory-at-tenfold")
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
