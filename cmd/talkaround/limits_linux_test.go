package main

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// refuse gives the program each kind of excess, with 1 GB of memory, and returns the longest that a refusal took.
func refuse(t testing.TB) (longest time.Duration) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := range 12 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
	}
	var keys, rows strings.Builder
	for i := range 101_000 {
		fmt.Fprintf(&keys, "k%d: 1\n", i)
		fmt.Fprintf(&rows, "u%d,g\n", i)
	}
	dir, binary := t.TempDir(), testenv.Binary(t)
	testenv.Run(t, dir, binary, "group", "create", "crew", "ann")
	for i, c := range [][3]string{
		{"emul run", bomb, "limit"},
		{"agent", strings.Repeat("[", 400_000), "deeper than the limit"},
		{"server", strings.Repeat("- ", 400_000), "deeper than the limit"},
		{"emul run", keys.String(), "limit of 1000 keys"},
		{"emul run", "ues: [" + strings.Repeat("a,", 2_000_000), "limit of 500000 values"},
		{"emul run", strings.Repeat("-\n", 400_000), "are empty"},
		{"emul run", "duration: 25h", "duration"},
		{
			"emul run",
			"duration: 1s\nues:\n" + strings.ReplaceAll(strings.ReplaceAll(keys.String(), ": 1", ""), "k", "- name: k"),
			"50000",
		},
		{"emul run /dev/zero --pcap", "", "larger than the limit"},
		{"import", "user,group\n" + rows.String(), "100000 rows"},
		{"import", "user,group\n" + strings.Repeat(",", 60_000), "1000 columns"},
		{"import", "user,group\n" + strings.Repeat(",", 4_000_000), ":2: the line is longer than the limit"},
		{"bench --trace", strings.Repeat("x", 5<<20), "larger than the limit"},
		{"ue handsets/crew/ann.yaml --send /dev/zero --record", "", "/dev/zero"},
	} {
		name := fmt.Sprint("input", i)
		testenv.WriteFile(t, dir+"/"+name, c[1])
		command := exec.Command(
			testenv.Need(t, "prlimit"),
			append(append([]string{"--data=1000000000", binary}, strings.Fields(c[0])...), name)...)
		command.Dir = dir
		began := time.Now()
		out, _ := command.CombinedOutput()
		took := time.Since(began)
		require.Equal(t, 2, command.ProcessState.ExitCode(), "%d: %.300s", i, out)
		require.Contains(t, string(out), c[2], i)
		t.Log(took, strings.TrimSpace(string(out)))
		longest = max(longest, took)
	}
	return longest
}

func TestExcessIsRefusedWithinOneGigabyte(t *testing.T) { refuse(t) }

func BenchmarkRefusals(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(refuse(b).Seconds(), "slowest-s")
	}
}
