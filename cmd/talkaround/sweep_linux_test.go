package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestASweepThatGetsItsInterruptTwiceKeepsItsResults(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "setsid")
	dir := t.TempDir()
	// The last run's program hangs, and its child keeps the pipes open, so that the sweep takes a moment to end.
	const hangs = `sh -c 'setsid sh -c "echo hanging >&2; sleep 2" & read -r l; read -r l'`
	p := testenv.Start(t, dir, "env", "GOMAXPROCS=1", testenv.Binary(t), "emul", "run", policyScenario(t, ""),
		"--set", "policy=edge,command", "--policy-command", hangs, "--summary", "summary.csv")
	p.Await("hanging")
	p.Signal(os.Interrupt)
	time.Sleep(20 * time.Millisecond)
	p.Signal(os.Interrupt)
	require.Equal(t, exitFailed, p.Wait())
	require.Contains(t, p.Output(), "1 of 2 runs were not made: the sweep was interrupted")
	require.Contains(t, readPage(t, filepath.Join(dir, "summary.csv")), "\nedge,granted,1,1,")
}
