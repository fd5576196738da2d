//go:build srsran

package srsran_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// BenchmarkAgainstSrsRANsScheduler gives the hooks' work in a TTI, and one admission, as shares of a TTI of srsRAN's
// own scheduler at 100 PRBs and 5 UEs. Run it with -benchtime 1x on a quiet machine.
func BenchmarkAgainstSrsRANsScheduler(b *testing.B) {
	baseline, ours := built(b, "srsenb/test/mac/sched_benchmark_test"), filepath.Join(b.TempDir(), "bench")
	testenv.Run(b, "", needCompiler(b), "-std=c++14", "-O3", "-DNDEBUG",
		"-I", filepath.Join(srsranDir(b), "lib/include"), "-o", ours,
		"plugin/test/bench.cc", "plugin/core/realtime.cc", "plugin/core/mch.cc",
		built(b, "lib/src/srslog/libsrslog.a"), "-pthread")
	number := func(pattern, text string) float64 {
		match := regexp.MustCompile(pattern).FindStringSubmatch(text)
		require.NotNil(b, match, text)
		value, err := strconv.ParseFloat(match[1], 64)
		require.NoError(b, err)
		return value
	}
	for b.Loop() {
		figures := testenv.Run(b, b.TempDir(), baseline, "benchmark")
		tti := 1000 * number(`(?m)^ *0 +100 +15 +time_\w+ +5 .*? (\d+) +\d+ *$`, figures)
		var direct, withMBMS float64
		_, err := fmt.Sscan(testenv.Run(b, "", ours), &direct, &withMBMS)
		require.NoError(b, err)
		admissions := testenv.Run(b, "..", "go", "test", "-run", "^$", "-bench", "Admit")
		b.ReportMetric(tti, "srsran-ns/tti")
		b.ReportMetric(100*direct/tti, "hooks-%")
		b.ReportMetric(100*withMBMS/tti, "hooks+mbms-%")
		for _, kind := range []string{"voice", "video", "undersized"} {
			b.ReportMetric(100*number(kind+`\S*\s+\d+\s+([\d.]+) ns`, admissions)/tti, "admit-"+kind+"-%")
		}
	}
}
