// Package testenv finds what tests need from outside the module, and judges results with it.
package testenv

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite golden files with what the tests produce")

// Missing skips the test with the reason, or fails it when CI is set, so that CI can't pass by skipping.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("CI") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Need returns the path of a program that the test can't do without.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, "this test needs %s", program)
	}
	return path
}

// Root returns the module's folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Shared returns the path of a file of others' reference data, kept in a folder named shared beside the module.
func Shared(t testing.TB, name string) string {
	t.Helper()
	folder := filepath.Join(Root(), "..", "shared")
	if _, err := os.Stat(folder); err != nil {
		t.Skip("this test needs others' reference data, which is not part of the project")
	}
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "this test needs the reference file %s", path)
	}
	return path
}

// Golden compares got with the file at path, which `go test -update` rewrites.
func Golden(t testing.TB, path string, got []byte) {
	t.Helper()
	if *update {
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, got, 0o644))
	}
	want, err := os.ReadFile(path)
	require.NoError(t, err, "run the test with -update to write it")
	require.Equal(t, string(want), string(got), "%s differs; if that is intended, run the test with -update", path)
}

// built saves each later test two runs of the go command, which take over a second of CPU.
var built struct {
	sync.Mutex
	path string
}

// Binary returns the path of the talkaround program, which the go command builds and keeps in its cache.
func Binary(t testing.TB) string {
	t.Helper()
	built.Lock()
	defer built.Unlock()
	if built.path != "" {
		return built.path
	}
	build := exec.Command(Need(t, "go"), "tool", "-n", "talkaround")
	build.Dir = Root()
	// The first run may name a temporary file; the second names the copy in the cache.
	run(t, build)
	again := exec.Command(build.Path, build.Args[1:]...)
	again.Dir = Root()
	built.path = lines(run(t, again))[0]
	return built.path
}

// BuildOutside compiles a folder as a module of its own that requires ours, and returns that module's folder. The
// program in it is named outside.
func BuildOutside(t testing.TB, source string) string {
	const module = "github.com/talkaround-lte/talkaround"
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(source)))
	Run(t, "", "cp", filepath.Join(Root(), "go.sum"), dir)
	ours, err := os.ReadFile(filepath.Join(Root(), "go.mod"))
	require.NoError(t, err)
	// With our own list of requirements, the go command has nothing to look up.
	theirs := regexp.MustCompile(`(?m)^(module|tool) .*$`).ReplaceAllString(string(ours), "")
	WriteFile(t, filepath.Join(dir, "go.mod"),
		fmt.Sprintf("module outside\n%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", theirs, module, Root()))
	Run(t, dir, "go", "build", "-o", "outside")
	return dir
}

// ShortDir returns a temporary folder whose path leaves room for a Unix socket's name.
func ShortDir(t testing.TB) string {
	dir, err := os.MkdirTemp("", "ta")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// WriteFile writes a file, or adds to one.
func WriteFile(t testing.TB, path, text string) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	require.NoError(t, err)
	_, err = file.WriteString(text)
	require.NoError(t, err)
	require.NoError(t, file.Close())
}
