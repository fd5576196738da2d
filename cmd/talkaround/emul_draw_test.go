package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDrawPrintsAFileThatRunsAsTheOriginalDoes(t *testing.T) {
	original := filepath.Join(t.TempDir(), "original.yaml")
	drawn := filepath.Join(t.TempDir(), "drawn.yaml")
	require.NoError(t, os.WriteFile(original, []byte("{duration: 3s, generate: {groups: 2, members: 2}}"), 0o600))
	status, text, errs := talkaround(t, "emul", "draw", original, "--seed", "7")
	require.Zero(t, status, errs)
	require.NoError(t, os.WriteFile(drawn, []byte(text), 0o600))
	_, want, _ := talkaround(t, "emul", "run", original, "--json", "--seed", "7")
	_, got, _ := talkaround(t, "emul", "run", drawn, "--json")
	require.Contains(t, got, "group-2")
	require.Equal(t, want, got)

	_, text, _ = talkaround(t, "emul", "draw", original, "--set", "generate.groups=3")
	require.Equal(t, 3, strings.Count(text, "do: request"))
	status, _, errs = talkaround(t, "emul", "draw", original, "--set", "generate.groups=3,4")
	require.Equal(t, 2, status)
	require.Contains(t, errs, "one value")
	status, _, errs = talkaround(t, "emul", "draw", original, "--set", "duration=1s", "--set", "duration=2s")
	require.Equal(t, 2, status)
	require.Contains(t, errs, "each key once")
}
