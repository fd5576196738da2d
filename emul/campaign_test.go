package emul_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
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

// unalike finds a group that has other than one origin, or an extension on other blocks. Where some cells are not
// neighbours, one that the group has left keeps its channel until the members time out, so only unheard judges those.
func unalike(r *emul.Report, text string) (faults []string) {
	if strings.Contains(text, someStrangers) {
		return nil
	}
	offsets := regexp.MustCompile(`frame_offset: (\d+)`).FindAllStringSubmatch(text, -1)
	blocksOf := func(c emul.Channel) lte.Blocks {
		offset, _ := strconv.Atoi(offsets[c.Cell[1]-'0'][1])
		return lte.Blocks{PRBRange: c.PRBRange, Subframes: c.Subframes.Shift(-lte.Subframe(offset))}
	}
	live := liveAt(r, agreedBy)
	for _, c := range live {
		origins := slices.DeleteFunc(slices.Clone(live), func(o emul.Channel) bool {
			return o.Group != c.Group || o.Role != "origin"
		})
		tried := func(o emul.Channel) bool {
			return slices.ContainsFunc(r.Channels, func(other emul.Channel) bool {
				refused := other.Role == "extension" && other.Outcome == lte.Refused
				return refused && other.Cell == o.Cell && other.Group == o.Group
			})
		}
		if len(origins) > 1 && !slices.ContainsFunc(origins, func(o emul.Channel) bool { return !tried(o) }) {
			continue // Neither can take the other's blocks.
		}
		if len(origins) != 1 {
			faults = append(faults, fmt.Sprintf("%s has %d origins", c.Group, len(origins)))
		} else if blocksOf(c) != blocksOf(origins[0]) {
			fault := fmt.Sprintf("%s and %s hold different blocks for %s", c.Cell, origins[0].Cell, c.Group)
			faults = append(faults, fault)
		}
	}
	return faults
}

func leaks(s emul.Snapshot) (faults []string) {
	for _, cell := range s.Cells {
		if len(cell.Channels)+len(cell.Bearers) > 0 {
			faults = append(faults,
				fmt.Sprintf("%s keeps %d channels and %d bearers", cell.Name, len(cell.Channels), len(cell.Bearers)))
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
			listener := name + " in " + talk.Group
			if hears && heard[listener] {
				faults = append(faults, listener+" hears two talkers")
			}
			heard[listener] = heard[listener] || hears
		}
	}
	for _, group := range []string{"g0", "g1", "g2", "g3", "g4", "g5"} {
		inCall := strings.Contains(text, group+", mode: network")
		if winners[group] > max(origins[group], 1) || winners[group] == 0 && inCall {
			faults = append(faults, fmt.Sprintf("%d keep the floor in %s", winners[group], group))
		}
	}
	return faults
}

// leftOut finds an unmodified UE that doesn't hear the contest's winner, though all stand within 150 m by then.
func leftOut(r *emul.Report, text string) (faults []string) {
	for _, talk := range r.Talk {
		if talk.At < contestAt || talk.Outcome != "granted" {
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(talk.Listeners)) {
			// A UE that talks in another group can't hear in those subframes.
			talksToo := slices.ContainsFunc(r.Talk, func(t emul.Talk) bool {
				return t.At >= contestAt && t.Talker == name && t.Outcome == "granted"
			})
			declined := !slices.Contains(talk.InEarshot, name) && strings.Contains(text, "decline, ue: "+name)
			scans := !slices.Contains(talk.InEarshot, name) &&
				regexp.MustCompile(name+", unmod.*scan: true").MatchString(text)
			deaf := talk.Listeners[name].Frames == 0 && !talksToo && !declined && !scans
			if strings.Contains(text, name+", unmodified: true") && deaf {
				faults = append(faults, fmt.Sprintf("%s, which is unmodified, doesn't hear %s", name, talk.Talker))
			}
		}
	}
	return faults
}

// unheard finds speech that the judge says was missed once the chaos is over. It leaves out the press that loses the
// contest, and a UE with a direct burst in another of its groups, since it can't hear while it sends for that one.
// It also leaves out what a cell has said itself: that the group can't have a channel, or must share its blocks.
func unheard(r *emul.Report, text string) (faults []string) {
	for _, m := range r.Missed {
		excuses := func(t emul.Talk) bool {
			if t.At < contestAt || t.Outcome == "denied" {
				return false
			}
			if t.Outcome == "revoked" { // Every claim collided, so both talked for a moment.
				return t.Group == m.Group && t.Talker != m.Talker && m.Silence.Duration() < time.Second
			}
			if t.Group != m.Group {
				heard, member := t.Listeners[m.Listener]
				directly := heard.Frames > 0 && heard.Via != "mbms" && heard.Via != "unicast"
				return t.Talker == m.Listener || directly || member && hasGateway(t, text)
			}
			return t.Talker != m.Talker && slices.Contains(t.InEarshot, m.Talker) && t.Listeners[m.Talker].Frames > 0
		}
		cellsWord := func(c emul.Channel) bool {
			withheld := c.EndedBy == "pre-empted" || c.EndedBy == "expiry" ||
				c.Role == "origin" && c.Outcome == lte.Refused
			denied := strings.HasSuffix(m.Cause, "the group has no channel")
			return c.Group == m.Group && (denied && withheld || c.Shared && strings.HasPrefix(m.Cause, "another group"))
		}
		if m.At >= contestAt && !slices.ContainsFunc(r.Talk, excuses) && !slices.ContainsFunc(r.Channels, cellsWord) {
			faults = append(faults, fmt.Sprintf("%s missed %s in %s (%s)", m.Listener, m.Talker, m.Group, m.Cause))
		}
	}
	return faults
}

// unexcused returns the watch's violations but for two kinds. An unmodified UE whose copy of the SIB is lost or late
// can't know that its channel has changed, so it may send on the old blocks while the links are faulty. Its copy is
// also lost if its agent is killed just as it attaches.
func unexcused(r *emul.Report, text string) []string {
	outside := regexp.MustCompile(`^At (\d+) ms, (\S+) sent outside`)
	return slices.DeleteFunc(slices.Clone(r.Violations), func(violation string) bool {
		if isEchoOfAPause(violation, text) {
			return true
		}
		found := outside.FindStringSubmatch(violation)
		if found == nil || strings.Contains(text, soundLinks) && !attachesAsAnAgentDies(found[2], text) {
			return false
		}
		const nextCopy = 1000
		at, _ := strconv.Atoi(found[1])
		return at < chaosEnds+nextCopy && strings.Contains(text, found[2]+", unmodified: true")
	})
}

// isEchoOfAPause finds a frame that the network has doubled, and whose copy a paused server plays as it wakes.
func isEchoOfAPause(violation, text string) bool {
	const wakesWithin = 2000 // ms. Its clients may have to join again first.
	var heardAt int
	var listener string
	if _, err := fmt.Sscanf(violation, "At %d ms, %s heard a frame of", &heardAt, &listener); err != nil {
		return false
	}
	pauses := regexp.MustCompile(`at: (\d+)ms, do: pause-server, for: (\d+)ms`).FindAllStringSubmatch(text, -1)
	return slices.ContainsFunc(pauses, func(pause []string) bool {
		from, _ := strconv.Atoi(pause[1])
		length, _ := strconv.Atoi(pause[2])
		return heardAt >= from+length && heardAt < from+length+wakesWithin
	})
}

func attachesAsAnAgentDies(ue, text string) bool {
	const unsaved = 50 // ms
	for _, on := range regexp.MustCompile(`at: (\d+)ms, do: power-on, ue: `+ue+"}").FindAllStringSubmatch(text, -1) {
		at, _ := strconv.Atoi(on[1])
		for later := range unsaved {
			if strings.Contains(text, fmt.Sprintf("at: %dms, do: restart,", at+later)) {
				return true
			}
		}
	}
	return false
}

func faultsOf(t *testing.T, text string) (faults []string) {
	defer func() {
		if failure := recover(); failure != nil { // The scenario must be printed, and the other seeds must go on.
			faults = []string{fmt.Sprintf("panic: %v\n%s", failure, debug.Stack())}
		}
	}()
	var capture bytes.Buffer
	var last emul.Snapshot
	r, err := emul.Run(t.Context(), parse(t, text),
		emul.Options{Capture: &capture, WatchEvery: time.Hour, Watch: func(s emul.Snapshot) { last = s }})
	require.NoError(t, err)
	if _, strays := forwarded(t, &capture); strays > 0 {
		faults = append(faults, fmt.Sprintf("%d frames were forwarded from one who had no floor", strays))
	}
	return slices.Concat(faults,
		unexcused(r, text), unalike(r, text), contest(r, text), leftOut(r, text), unheard(r, text),
		mislaid(r, text), leaks(last))
}

func TestAnythingLeavesTheInvariantsWhole(t *testing.T) {
	var all []string
	for _, seed := range []uint64{89, 1254, 1907, 3968, 5038, 5848, 7471} { // Each has found a fault or a rare case.
		all = append(all, anything(seed, plainUEs))
	}
	for _, seed := range []uint64{7, 148, 255, 293, 1154, 2486, 1188, 3471, 4000, 5911, 6402, 9834} {
		all = append(all, anything(seed, mixedUEs))
	}
	for _, seed := range []uint64{2858, 5498, 5882, 6002, 7235} {
		all = append(all, anythingLaidOut(seed))
	}
	for _, seed := range []uint64{541, 2944, 3553, 3568, 6043} {
		all = append(all, anything(seed, crewUEs))
	}
	all = append(all, anythingLaidOut(4784))
	for seed := range uint64(*seeds) {
		switch seed % 3 {
		case 0:
			all = append(all, anything(seed, mixedUEs))
		case 1:
			all = append(all, anything(seed, crewUEs))
		default:
			all = append(all, anythingLaidOut(seed))
		}
	}
	for part := range slices.Chunk(all, len(all)/runtime.GOMAXPROCS(0)+1) {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			for _, text := range part {
				if faults := faultsOf(t, text); len(faults) > 0 {
					t.Errorf("FAULT: %s. Save this for `talkaround emul run`:\n%s", strings.Join(faults, "; "), text)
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
		{"callserver/media.go", "b == nil || b.talker != p ||", "b == nil ||", "who had no floor"},
		{"callserver/bearers.go", "now.Sub(b.usedAt) > stopUnusedAfter", "false", "still has calls or bearers"},
		{"channels/config.go", "planMargin lte.Subframe = 1000", "planMargin lte.Subframe = -2000", "granted ordinary"},
		{"ue/meeting/choice.go", "strandAfter = time.Second", "strandAfter = time.Hour", " missed "},
		{"ue/radio.go", "len(h.groups) == 1", "len(h.groups) >= 1", "in one subframe"},
	} {
		path, dir := filepath.Join(testenv.Root(), "internal/core", bug.file), t.TempDir()
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Contains(t, string(source), bug.right)
		testenv.WriteFile(t, dir+"/mutant.go", strings.Replace(string(source), bug.right, bug.wrong, 1))
		overlay, _ := json.Marshal(map[string]map[string]string{"Replace": {path: dir + "/mutant.go"}})
		testenv.WriteFile(t, dir+"/overlay", string(overlay))
		campaign := exec.Command("go", "test", "-overlay", dir+"/overlay", "-run", "TestAnythingLeaves", ".")
		out, _ := campaign.CombinedOutput()
		t.Logf("%s: %d of the quick seeds fail", bug.file, bytes.Count(out, []byte("FAULT")))
		require.Regexp(t, "FAULT.*"+bug.caught, string(out))
	}
}
