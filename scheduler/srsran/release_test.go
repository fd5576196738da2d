//go:build srsran

package srsran_test

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// compilation is an entry of CMake's compile_commands.json.
type compilation struct {
	Directory, Command, File string
}

var hookUse = regexp.MustCompile(`\nHOOK\([^"]+"([^"]+)"`)

// hookedSymbols returns the symbols that one program's plugin wraps.
func hookedSymbols(t *testing.T, side string) (symbols []string) {
	for _, source := range find(t, []string{side + "/*.cc"}) {
		text, err := os.ReadFile(source)
		require.NoError(t, err)
		for _, use := range hookUse.FindAllSubmatch(text, -1) {
			symbols = append(symbols, string(use[1]))
		}
	}
	require.NotEmpty(t, symbols)
	return symbols
}

// objectsOf returns srsRAN's own object files for one program, by their paths in the build folder.
func objectsOf(t *testing.T, build, side string) (objects []string) {
	folders := map[string][]string{"enb": {"srsenb/src", "srsgnb/src"}, "ue": {"srsue/src"}}
	for _, folder := range append(folders[side], "lib/src") {
		require.NoError(t, fs.WalkDir(os.DirFS(build), folder, func(path string, _ fs.DirEntry, err error) error {
			if strings.HasSuffix(path, ".o") && !strings.Contains(path, "/plugin/") &&
				!strings.Contains(path, "/test/") {
				objects = append(objects, path)
			}
			return err
		}))
	}
	return objects
}

// checkHooks requires that one object file calls each hooked function and another defines it, as --wrap needs.
func checkHooks(t *testing.T, build, side string) {
	symbols := hookedSymbols(t, side)
	kinds := map[string][]string{}
	listing := testenv.Run(t, build, append([]string{testenv.Need(t, "nm"), "-Pg"}, objectsOf(t, build, side)...)...)
	for line := range strings.Lines(listing) {
		if fields := strings.Fields(line); len(fields) >= 2 && slices.Contains(symbols, fields[0]) {
			kinds[fields[0]] = append(kinds[fields[0]], fields[1])
		}
	}
	for _, symbol := range symbols {
		require.Contains(t, kinds[symbol], "T", "nothing in %s defines %s", build, symbol)
		require.Contains(t, kinds[symbol], "U", "no other object file in %s calls %s", build, symbol)
	}
}

// checkCompiles checks our own files with the flags that a release's build would give them.
func checkCompiles(t *testing.T, source string) {
	build := t.TempDir()
	plugin := filepath.Join(testenv.Root(), "scheduler/srsran/plugin")
	testenv.Run(t, "", testenv.Need(t, "cmake"), "-S", source, "-B", build, "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
		"-DENABLE_WERROR=OFF", "-DCMAKE_PROJECT_SRSRAN_INCLUDE="+plugin+"/talkaround.cmake")
	testenv.Run(t, "", "cmake", "--build", build, "--target", "gen_build_info") // It writes a header.
	text, err := os.ReadFile(filepath.Join(build, "compile_commands.json"))
	require.NoError(t, err)
	var compilations []compilation
	require.NoError(t, json.Unmarshal(text, &compilations))

	var done []string
	for _, c := range compilations {
		ours, ok := strings.CutPrefix(c.File, plugin+"/")
		// core and head include nothing of srsRAN's.
		if ok && !strings.HasPrefix(ours, "core/") && !strings.HasPrefix(ours, "head/") {
			testenv.Run(t, c.Directory, "sh", "-c", c.Command+" -O0 -g0 -fsyntax-only -Werror")
			done = append(done, ours)
		}
	}
	require.Subset(t, done, []string{"enb/system_information.cc", "ue/uplink.cc"})
}

// TestThePluginsCompileAgainstAnotherRelease compiles nothing of srsRAN's. It checks the hooks only in a tree that is
// built already.
func TestThePluginsCompileAgainstAnotherRelease(t *testing.T) {
	source := os.Getenv("SRSRAN_OTHER_DIR")
	if source == "" {
		t.Skip("this needs SRSRAN_OTHER_DIR, the source of a second release such as 23.11")
	}
	t.Run("plugins", func(t *testing.T) { checkCompiles(t, source) })
	for _, side := range []string{"enb", "ue"} {
		t.Run("the hooks of srs"+side, func(t *testing.T) {
			build := filepath.Join(source, "build")
			if _, err := os.Stat(filepath.Join(build, "srs"+side, "src", "srs"+side)); err != nil {
				t.Skipf("the hooks were not checked, since srs%s is not built in %s", side, build)
			}
			checkHooks(t, build, side)
		})
	}
}
