package ueside_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/testenv"
)

func TestAnotherModuleTalksAndPullsInNoServer(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/outside")))
	testenv.Run(t, "", "cp", filepath.Join(testenv.Root(), "go.sum"), dir)
	const module = "github.com/talkaround-lte/talkaround"
	ours, err := os.ReadFile(filepath.Join(testenv.Root(), "go.mod"))
	require.NoError(t, err)
	// With our own list of requirements, the go command has nothing to look up.
	theirs := regexp.MustCompile(`(?m)^(module|tool) .*$`).ReplaceAllString(string(ours), "")
	testenv.WriteFile(t, filepath.Join(dir, "go.mod"), fmt.Sprintf("module outside\n%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", theirs, module, testenv.Root()))
	testenv.Run(t, dir, "go", "build", "-o", "outside")
	program := testenv.Start(t, dir, "./outside", fmt.Sprint("239.255.84.66:", testenv.FreePort(t)))
	require.Equal(t, "ann says hello, direct", program.Await("says"))
	require.NotRegexp(t, `net/http|database/sql|sqlite|pgx|diameter|sipgo|prometheus|talkaround/(emul|agent|ptt|x2)`, testenv.Run(t, dir, "go", "list", "-deps"))
}
