// Package goroutines lets a test prove that it leaves no goroutine behind.
package goroutines

import (
	"fmt"
	"runtime/pprof"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// RequireNoneLeft calls do, and then requires every goroutine that it started, however indirectly, to end. They are
// known by a profiler's label, which each inherits, so those of other tests don't count.
func RequireNoneLeft(t *testing.T, do func()) {
	t.Helper()
	func() {
		pprof.SetGoroutineLabels(pprof.WithLabels(t.Context(), pprof.Labels("test", t.Name())))
		defer pprof.SetGoroutineLabels(t.Context())
		do()
	}()
	for giveUp := time.Now().Add(testenv.Patience); ; time.Sleep(time.Millisecond) {
		left := labelled(t)
		if left == "" {
			return
		}
		require.False(t, time.Now().After(giveUp), "these goroutines stay:\n%s", left)
	}
}

// labelled returns the stacks of the goroutines that carry the test's label.
func labelled(t *testing.T) string {
	var profile, found strings.Builder
	const withLabels = 1
	require.NoError(t, pprof.Lookup("goroutine").WriteTo(&profile, withLabels))
	for stack := range strings.SplitSeq(profile.String(), "\n\n") {
		if strings.Contains(stack, fmt.Sprintf(`"test":%q`, t.Name())) {
			fmt.Fprintln(&found, stack)
		}
	}
	return found.String()
}
