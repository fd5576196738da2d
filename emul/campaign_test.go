package emul_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	seeds   = flag.Int("seeds", 60, "how many random scenarios the whole-product campaign runs")
	mutants = flag.Bool("mutants", false, "show that the campaign catches bugs that are put in on purpose")
)

// Anything may happen until chaosEnds. Then everyone gathers, two members of each group press at once, and all are switched off.
const chaosEnds, agreedBy, contestAt, allOffAt, campaignEnds = 20_000, 35_000, 36_000, 40_000, 76_000

func anything(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 8))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	place := func() string { return fmt.Sprintf("[%d, %d]", random.IntN(3000)-500, random.IntN(3000)-500) }
	var cells, names, ues, groups, events []string
	event := func(at int, format string, args ...any) {
		events = append(events, fmt.Sprintf("{at: %dms, do: %s}", at, fmt.Sprintf(format, args...)))
	}
	width := pick("15", "25", "25", "50", "100")
	for i := range 1 + random.IntN(4) {
		cells = append(
			cells,
			fmt.Sprintf(
				"{name: c%d, at: [%d, %d], prb: %s, load: %s, frame_offset: %d, extension: %s, timing: %s, mbms: %s, neighbours: [%s]}",
				i, i%2*2000, i/2*2000, width, pick("0.3", "1"), random.IntN(10240), pick("eager", "on-request"),
				pick("mean", "initiator", "observed"), pick("split", "split", "single", "off"), strings.Join(names, ", "),
			),
		)
		names = append(names, fmt.Sprint("c", i))
	}
	for g := range 1 + random.IntN(3) {
		var members []string
		mode := pick("direct", "direct", "network")
		if g == 0 && seed%2 == 0 {
			mode = "network"
		}
		for m := range 2 + random.IntN(4) {
			u := fmt.Sprintf("u%d-%d", g, m)
			ues = append(ues, fmt.Sprintf("{name: %s, at: %s}", u, place()))
			members = append(members, fmt.Sprintf("{name: %s, priority: %d}", u, 1+random.IntN(3)))
			for range 6 {
				switch at := random.IntN(chaosEnds); random.IntN(10) {
				case 0, 1, 2:
					event(at, "talk, ue: %s, group: g%d, for: %dms", u, g, 1+random.IntN(4000))
				case 3, 4:
					event(at, "request, ue: %s, group: g%d, %s", u, g,
						pick("for: 1h", "for: 1h", "kbps: 64", "for: 4s", "kind: video, kbps: 1500, mcs: 12"))
				case 5:
					event(at, "%s, ue: %s, group: g%d", pick("end", "decline"), u, g)
				case 6, 7:
					event(at, "move, ue: %s, to: %s%s", u, pick(place(), place(), "[30000, 0]"), pick("", ", speed: 300"))
				case 8:
					event(at, "power-off, ue: %s", u)
					event(min(at+random.IntN(5000), chaosEnds), "power-on, ue: %s", u)
				}
			}
			event(chaosEnds, "move, ue: %s, to: [%d, %d]", u, 950+random.IntN(100), 950+random.IntN(100))
			event(allOffAt, "power-off, ue: %s", u)
			if m < 2 {
				event(contestAt+random.IntN(40), "talk, ue: %s, group: g%d, for: 3s", u, g)
			}
		}
		groups = append(
			groups,
			fmt.Sprintf("{name: g%d, mode: %s, secure: %s, priority: %d, hang: 4s, check: 5s, late_riser: 4s, members: [%s]}",
				g, mode, pick("false", "true"), 4+random.IntN(3), strings.Join(members, ", ")),
		)
	}
	for range random.IntN(6) {
		at, a, b := random.IntN(chaosEnds), pick(names...), pick(names...)
		if length := 1 + random.IntN(chaosEnds-at); a != b {
			event(at, "cut, cells: [%s, %s], for: %dms", a, b, length)
		} else {
			event(at, "restart, cell: %s, for: %dms", a, min(length, 1+random.IntN(8000)))
		}
	}
	return fmt.Sprintf(
		"seed: %d\nduration: %dms\nfaults: {loss: %s, duplicate: 0.1, reorder: 0.2, until: %dms}\ncells:\n- %s\nues:\n- %s\ngroups:\n- %s\nevents:\n- %s\n",
		seed,
		campaignEnds,
		pick("0", "0.05", "0.2"),
		chaosEnds,
		strings.Join(cells, "\n- "),
		strings.Join(ues, "\n- "),
		strings.Join(groups, "\n- "),
		strings.Join(events, "\n- "),
	)
}

// unalike finds a group that has other than one origin, or an extension on other blocks.
func unalike(r *emul.Report, text string) (faults []string) {
	offsets := regexp.MustCompile(`frame_offset: (\d+)`).FindAllStringSubmatch(text, -1)
	blocksOf := func(c emul.Channel) lte.Blocks {
		offset, _ := strconv.Atoi(offsets[c.Cell[1]-'0'][1])
		return lte.Blocks{PRBRange: c.PRBRange, Subframes: c.Subframes.Shift(-lte.Subframe(offset))}
	}
	live := liveAt(r, agreedBy)
	for _, c := range live {
		origins := slices.DeleteFunc(slices.Clone(live), func(o emul.Channel) bool { return o.Group != c.Group || o.Role != "origin" })
		tried := func(o emul.Channel) bool {
			return slices.ContainsFunc(r.Channels, func(other emul.Channel) bool {
				return other.Cell == o.Cell && other.Group == o.Group && other.Role == "extension" && other.Outcome == lte.Refused
			})
		}
		if len(origins) > 1 && !slices.ContainsFunc(origins, func(o emul.Channel) bool { return !tried(o) }) {
			continue // Neither can take the other's blocks.
		}
		if len(origins) != 1 {
			faults = append(faults, fmt.Sprintf("%s has %d origins", c.Group, len(origins)))
		} else if blocksOf(c) != blocksOf(origins[0]) {
			faults = append(faults, fmt.Sprintf("%s and %s hold different blocks for %s", c.Cell, origins[0].Cell, c.Group))
		}
	}
	return faults
}

func leaks(s emul.Snapshot) (faults []string) {
	for _, cell := range s.Cells {
		if len(cell.Channels)+len(cell.Bearers) > 0 {
			faults = append(faults,
				fmt.Sprintf("%s still has %d channels and %d bearers", cell.Name, len(cell.Channels), len(cell.Bearers)))
		}
	}
	if s.Server != nil && len(s.Server.Groups)+len(s.Server.Bearers) > 0 {
		faults = append(faults, "the server still has calls or bearers")
	}
	return faults
}

// contest finds a group in which both presses kept the floor, or a network call in which neither did.
// A group whose cells can't take each other's blocks has a floor on each channel, and then nobody may hear both.
func contest(r *emul.Report, text string) (faults []string) {
	winners, origins, heard := map[string]int{}, map[string]int{}, map[string]bool{}
	for _, c := range liveAt(r, agreedBy) {
		if c.Role == "origin" && !strings.Contains(text, c.Group+", mode: network") {
			origins[c.Group]++
		}
	}
	for _, talk := range r.Talk {
		if talk.At < contestAt || talk.Outcome != "granted" {
			continue
		}
		winners[talk.Group]++
		for _, name := range slices.Sorted(maps.Keys(talk.Listeners)) {
			hears := talk.Listeners[name].Frames > 0
			if hears && heard[name] {
				faults = append(faults, name+" hears two talkers")
			}
			heard[name] = heard[name] || hears
		}
	}
	for _, group := range []string{"g0", "g1", "g2"} {
		if winners[group] > max(origins[group], 1) || winners[group] == 0 && strings.Contains(text, group+", mode: network") {
			faults = append(faults, fmt.Sprintf("%d keep the floor in %s", winners[group], group))
		}
	}
	return faults
}

func faultsOf(t *testing.T, text string) (faults []string) {
	var capture bytes.Buffer
	var last emul.Snapshot
	r, err := emul.Run(t.Context(), parse(t, text),
		emul.Options{Capture: &capture, WatchEvery: time.Hour, Watch: func(s emul.Snapshot) { last = s }})
	require.NoError(t, err)
	if _, strays := forwarded(t, &capture); strays > 0 {
		faults = append(faults, fmt.Sprintf("%d frames were forwarded from one who had no floor", strays))
	}
	return slices.Concat(faults, r.Violations, unalike(r, text), contest(r, text), leaks(last))
}

func TestAnythingLeavesTheInvariantsWhole(t *testing.T) {
	all := []uint64{89, 1254, 1907, 3968, 5038, 5848, 7471} // Each has found a fault or a rare case.
	for seed := range uint64(*seeds) {
		all = append(all, seed)
	}
	for part := range slices.Chunk(all, len(all)/runtime.GOMAXPROCS(0)+1) {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			for _, seed := range part {
				if faults := faultsOf(t, anything(seed)); len(faults) > 0 {
					t.Errorf("FAULT in seed %d: %s. Save this for `talkaround emul run`:\n%s", seed, strings.Join(faults, "; "),
						anything(seed))
				}
			}
		})
	}
}

func TestTheCampaignCatchesBugsThatArePutIn(t *testing.T) {
	if !*mutants {
		t.Skip("this compiles the emulator again for each bug, so it needs -mutants")
	}
	for _, bug := range []struct{ file, right, wrong, caught string }{
		{"call/media.go", "b == nil || b.talker != p || b.released", "b == nil || b.released", "who had no floor"},
		{"call/bearers.go", "s.now.Sub(b.usedAt) > time.Second", "false", "still has calls or bearers"},
		{"channels/config.go", "planMargin   lte.Subframe = 1000", "planMargin lte.Subframe = -2000", "granted ordinary traffic"},
	} {
		path, dir := filepath.Join(testenv.Root(), "internal/core", bug.file), t.TempDir()
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Contains(t, string(source), bug.right)
		testenv.WriteFile(t, dir+"/mutant.go", strings.Replace(string(source), bug.right, bug.wrong, 1))
		overlay, _ := json.Marshal(map[string]map[string]string{"Replace": {path: dir + "/mutant.go"}})
		testenv.WriteFile(t, dir+"/overlay", string(overlay))
		out, _ := exec.Command("go", "test", "-overlay", dir+"/overlay", "-run", "TestAnythingLeaves", ".").CombinedOutput()
		t.Logf("%s: %d of the quick seeds fail", bug.file, bytes.Count(out, []byte("FAULT")))
		require.Regexp(t, "FAULT.*"+bug.caught, string(out))
	}
}
