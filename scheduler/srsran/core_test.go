package srsran_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func needCompiler(t testing.TB) string {
	compiler := testenv.Need(t, "g++")
	probe := exec.Command(compiler, "-E", "-x", "c++", "-include", "nlohmann/json_fwd.hpp", os.DevNull)
	if probe.Run() != nil {
		testenv.Missing(t, "this test needs nlohmann-json3-dev")
	}
	return compiler
}

var coreSources = []string{"core/*.cc"}

// find returns the files of the plugin that match any of the patterns.
func find(t *testing.T, patterns []string) (sources []string) {
	for _, pattern := range patterns {
		matches, err := filepath.Glob(filepath.Join(testenv.Root(), "scheduler/srsran/plugin", pattern))
		require.NoError(t, err)
		sources = append(sources, matches...)
	}
	return sources
}

// compile builds some of the plugin once, and returns a function that links a test program with it.
func compile(t *testing.T, patterns []string, flags ...string) func(main string) string {
	dir, sources := t.TempDir(), find(t, patterns)
	command := append([]string{needCompiler(t), "-std=c++14", "-Wall", "-Wextra", "-Werror", "-pthread"}, flags...)
	testenv.Run(t, dir, append(append(command, "-c"), sources...)...)
	objects, err := filepath.Glob(filepath.Join(dir, "*.o"))
	require.NoError(t, err)
	return func(main string) string {
		program := filepath.Join(dir, main)
		testenv.Run(t, "", append(append(command, "-o", program, "plugin/test/"+main+".cc"), objects...)...)
		return program
	}
}

// steady goes before a sanitized program, which on older compilers can't start where addresses are spread over more
// than 28 bits.
func steady() []string {
	if exec.Command("setarch", "-R", "true").Run() != nil {
		return nil
	}
	return []string{"setarch", "-R"}
}

func TestTheCoreUnderSanitizers(t *testing.T) {
	for _, sanitizer := range []string{"address,undefined", "thread"} {
		t.Run(sanitizer, func(t *testing.T) {
			t.Parallel()
			link := compile(t, coreSources, "-g1", "-fsanitize="+sanitizer, "-fno-sanitize-recover=all")
			blocks := testenv.Run(t, "", append(steady(), link("unit"), "blocks")...)
			checkBlocks(t, strings.Fields(blocks))

			testenv.Run(t, testenv.ShortDir(t), append(steady(), link("enb_unit"))...)

			socket := filepath.Join(testenv.ShortDir(t), "cell.sock")
			standIn := link("stand_in")
			cell := testenv.Start(t, "", append(steady(), standIn, socket)...)
			testenv.Eventually(t, func() bool {
				_, err := os.Stat(socket)
				return err == nil || cell.Ended()
			}, "no socket")
			conformance.Run(t, conformance.Cell{Socket: socket})
			checkSymbols(t, socket)
			require.Zero(t, cell.Stop(), cell.Output())
			require.Empty(t, cell.Output())
			checkClock(t, standIn)
		})
	}
}

// checkBlocks has Wireshark read MCH blocks, behind the header of its mac-lte-framed dissector: FDD, downlink, M-RNTI.
func checkBlocks(t *testing.T, blocks []string) {
	var pdus [][]byte
	for _, block := range blocks {
		pdus = append(pdus, testenv.Hex(t, "010106"+"02fffd"+"01"+block))
	}
	var seen string
	rows := testenv.Dissect(t, "mac-lte-framed", pdus, "mac-lte.mch.lcid", "mac-lte.control.mch_scheduling_info.lcid")
	for _, row := range rows {
		seen += " " + row[0] + "/" + row[1]
	}
	require.Contains(t, seen, " 0x1e,0x00,", "the schedule, then the MCCH")
	require.Contains(t, seen, "0x1f/0x02,0x1c", "the second PMCH's schedule names both its bearers")
}

func TestTheRealTimeCodeCallsNothingButMemoryFunctions(t *testing.T) {
	for _, source := range []string{"core/realtime", "core/mch", "core/lookout", "core/random_access", "head/tap"} {
		object := filepath.Join(t.TempDir(), "object.o")
		testenv.Run(t, "", needCompiler(t), "-std=c++14", "-O1", "-fno-stack-protector", "-U_FORTIFY_SOURCE",
			"-c", "-o", object, "plugin/"+source+".cc")
		undefined := testenv.Run(t, "", testenv.Need(t, "nm"), "--undefined-only", "--format=just-symbols", object)
		called := strings.Fields(undefined)
		require.Subset(t, []string{"memcpy", "memmove", "memset", "_GLOBAL_OFFSET_TABLE_"}, called, source)
	}
}
