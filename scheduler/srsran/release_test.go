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

var outputFlag = regexp.MustCompile(` -o (\S+)`)

func (c compilation) object() string {
	return filepath.Join(c.Directory, outputFlag.FindStringSubmatch(c.Command)[1])
}

// run leaves the optimiser off, which is several times as fast and changes no name.
func (c compilation) run(t *testing.T, flags string) {
	testenv.Run(t, c.Directory, "sh", "-c", c.Command+" -O0 -g0 "+flags)
}

// crossing is a function that one object file calls and another defines, which is what --wrap needs.
type crossing struct {
	caller, definer string
}

// crossings returns the smallest such pair of object files for each symbol, by their paths in the build folder.
func crossings(t *testing.T, build string, objects, symbols []string) map[string]crossing {
	size := func(object string) int64 {
		info, err := os.Stat(filepath.Join(build, object))
		require.NoError(t, err)
		return info.Size()
	}
	found := map[string]crossing{}
	listing := testenv.Run(t, build, append([]string{testenv.Need(t, "nm"), "-APg"}, objects...)...)
	for line := range strings.Lines(listing) {
		fields := strings.Fields(line)
		if len(fields) < 3 || !slices.Contains(symbols, fields[1]) {
			continue
		}
		object := strings.TrimSuffix(fields[0], ":")
		pair := found[fields[1]]
		if fields[2] == "U" && (pair.caller == "" || size(object) < size(pair.caller)) {
			pair.caller = object
		} else if fields[2] == "T" {
			pair.definer = object
		}
		found[fields[1]] = pair
	}
	for _, symbol := range symbols {
		require.NotEmpty(t, found[symbol].definer, "nothing in %s defines %s", build, symbol)
		require.NotEmpty(t, found[symbol].caller, "no other object file in %s calls %s", build, symbol)
	}
	return found
}

var hookUse = regexp.MustCompile(`\nHOOK\([^"]+"([^"]+)"`)

// hookedObjects returns the symbols that one program's plugin wraps, and the object files of SRSRAN_DIR between which
// they cross.
func hookedObjects(t *testing.T, side string) (symbols, objects []string) {
	for _, source := range find(t, []string{side + "/*.cc"}) {
		text, err := os.ReadFile(source)
		require.NoError(t, err)
		for _, use := range hookUse.FindAllSubmatch(text, -1) {
			symbols = append(symbols, string(use[1]))
		}
	}
	require.NotEmpty(t, symbols)
	build := filepath.Dir(built(t, "CMakeCache.txt"))
	var all []string
	folders := map[string][]string{"enb": {"srsenb/src", "srsgnb/src"}, "ue": {"srsue/src"}}
	for _, folder := range append(folders[side], "lib/src") {
		require.NoError(t, fs.WalkDir(os.DirFS(build), folder, func(path string, _ fs.DirEntry, err error) error {
			if strings.HasSuffix(path, ".o") && !strings.Contains(path, "/plugin/") &&
				!strings.Contains(path, "/test/") {
				all = append(all, path)
			}
			return err
		}))
	}
	for _, pair := range crossings(t, build, all, symbols) {
		objects = append(objects, pair.caller, pair.definer)
	}
	return symbols, objects
}

// TestThePluginsCompileAgainstAnotherRelease needs only that release's source. In place of a whole build it compiles
// the plugins, and for each hook one file of srsRAN that calls the function and the one that defines it.
func TestThePluginsCompileAgainstAnotherRelease(t *testing.T) {
	source := os.Getenv("SRSRAN_OTHER_DIR")
	if source == "" {
		t.Skip("this needs SRSRAN_OTHER_DIR, the source of a second release such as 23.11")
	}
	build := t.TempDir()
	plugin := filepath.Join(testenv.Root(), "scheduler/srsran/plugin")
	testenv.Run(t, "", testenv.Need(t, "cmake"), "-S", source, "-B", build, "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
		"-DENABLE_WERROR=OFF", "-DCMAKE_PROJECT_SRSRAN_INCLUDE="+plugin+"/talkaround.cmake")
	testenv.Run(t, "", "cmake", "--build", build, "--target", "gen_build_info")
	text, err := os.ReadFile(filepath.Join(build, "compile_commands.json"))
	require.NoError(t, err)
	var compilations []compilation
	require.NoError(t, json.Unmarshal(text, &compilations))

	t.Run("plugins", func(t *testing.T) {
		t.Parallel()
		var done []string
		for _, c := range compilations {
			ours, ok := strings.CutPrefix(c.File, plugin+"/")
			// core and head include nothing of srsRAN's.
			if ok && !strings.HasPrefix(ours, "core/") && !strings.HasPrefix(ours, "head/") {
				c.run(t, "-fsyntax-only -Werror")
				done = append(done, ours)
			}
		}
		t.Log(done)
		require.Subset(t, done, []string{"enb/system_information.cc", "ue/uplink.cc"})
	})
	for _, side := range []string{"enb", "ue"} {
		t.Run("the hooks of srs"+side, func(t *testing.T) {
			t.Parallel()
			symbols, wanted := hookedObjects(t, side)
			var objects []string
			for _, c := range compilations {
				if object := strings.TrimPrefix(c.object(), build+"/"); slices.Contains(wanted, object) {
					// Both programs may need one file of the library, so each has a copy.
					objects = append(objects, object+"."+side)
					c.Command = outputFlag.ReplaceAllString(c.Command, "$0."+side)
					c.run(t, "")
				}
			}
			crossings(t, build, objects, symbols)
			t.Logf("%d symbols cross between %d object files", len(symbols), len(objects))
		})
	}
}
