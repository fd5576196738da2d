package srsran_test

import (
	"flag"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

var libFuzzer = flag.Duration("libfuzzer", 0, "fuzz the C++ for this long, and not just for a few thousand inputs")

// runLibFuzzer builds one of the plugin's fuzz programs, and starts it from the seeds.
func runLibFuzzer(t *testing.T, main string, patterns []string, seeds [][]byte) {
	needCompiler(t)
	dir, corpus := testenv.ShortDir(t), t.TempDir()
	build := []string{
		testenv.Need(t, "clang++"), "-std=c++14", "-g1",
		"-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all",
		"-o", dir + "/fuzz", "plugin/test/" + main + ".cc",
	}
	limit := "-runs=3000"
	if *libFuzzer > 0 {
		build, limit = append(build, "-O1"), fmt.Sprintf("-max_total_time=%.0f", libFuzzer.Seconds())
	}
	testenv.Run(t, "", append(build, find(t, patterns)...)...)
	for i, seed := range seeds {
		testenv.WriteFile(t, filepath.Join(corpus, fmt.Sprint(i)), string(seed))
	}
	command := append(steady(), "sh", "-c", `exec "$@" 2>&1`, "sh",
		"./fuzz", "-seed=1", "-verbosity=0", "-print_final_stats=1", limit, corpus)
	out := testenv.Run(t, dir, command...)
	require.Contains(t, out, "number_of_executed_units")
	t.Log(out[strings.Index(out, "stat::"):])
}

func TestTheCoreUnderLibFuzzer(t *testing.T) {
	t.Parallel()
	var seeds [][]byte
	cell := control.Cell{
		ECGI:  lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}},
		MBSFN: &control.MBSFN{AreaID: 1, Subframes: []int{1, 2, 3, 6, 7, 8}, SignallingMCS: 2},
	}
	blocks := lte.Blocks{PRBRange: lte.PRBRange{Start: 20, Count: 3}, Subframes: 5}
	reservations := []control.Reservation{{Group: 1, Blocks: blocks, From: 2, Until: 70}}
	for _, m := range []control.Message{
		control.Plan{ID: 1, Lapses: 90, Reservations: reservations},
		control.SIB{ID: 1, Lapses: 90, Pages: []control.Hex{testenv.Hex(t, "00430720000120188017fc00000000000000")}},
		control.Downlink{ID: 1, RNTI: 70, PDU: []byte{1}},
		conformance.Plan(t, control.Welcome{Cell: cell}, func(*control.MBMS) {}),
	} {
		seeds = append(seeds, control.Encode(m))
	}
	runLibFuzzer(t, "fuzz", coreSources, seeds)
}
