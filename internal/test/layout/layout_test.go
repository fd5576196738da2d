package layout

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

var (
	layers = []string{"base", "wire", "core", "runtime", "app", "test"}
	// pinned are two packages of words. Public types are aliases of theirs, so their paths are part of the API.
	pinned = []string{"config", "model"}
	// clockFunctions are those of package time that read the clock or wait for it.
	clockFunctions = []string{"Now", "Since", "Until", "Sleep", "After", "AfterFunc", "Tick", "NewTimer", "NewTicker"}
)

func TestEachFolderUnderInternalIsALayer(t *testing.T) {
	entries, err := fs.ReadDir(module(), "internal")
	require.NoError(t, err)
	for _, entry := range entries {
		if entry.IsDir() && !slices.Contains(slices.Concat(layers, pinned), entry.Name()) {
			t.Errorf("internal/%s is not a layer; move it into one of %s", entry.Name(), layers)
		}
	}
}

func TestAStatementMakesOneAssignment(t *testing.T) {
	for _, s := range sources(t, ".") {
		for _, place := range s.multipleAssignments() {
			t.Errorf("%s: write one assignment a statement", place)
		}
	}
}

func TestEachCoreHasADocFile(t *testing.T) {
	var folders []string
	for _, s := range coreSources(t) {
		folders = append(folders, path.Dir(s.name))
	}
	slices.Sort(folders)
	for _, folder := range slices.Compact(folders) {
		if _, err := fs.Stat(module(), folder+"/doc.go"); err != nil {
			t.Errorf("%s has no doc.go with its states and a typical exchange", folder)
		}
	}
}

func TestNoCoreReadsTheClockOrStartsAGoroutine(t *testing.T) {
	for _, s := range coreSources(t) {
		for _, place := range s.clockUses() {
			t.Errorf("%s: a core takes the time as an input, and gives a deadline", place)
		}
		for _, place := range s.goroutines() {
			t.Errorf("%s: goroutines belong to the runtimes", place)
		}
	}
}

func TestTheChecksFindWhatTheyForbidAndNothingElse(t *testing.T) {
	s := parse(t, "sample.go", []byte(`package sample
import clock "time"
func f(now clock.Time) {
	a, b := 1, 2
	a, b = b, a
	a, b = b, a+b
	c, err := g()
	if x, y := a, b; now.After(now) {}
	read := clock.Now
	go f(now.Add(clock.Second))
}`))
	require.Equal(t, []string{"sample.go:4", "sample.go:6", "sample.go:8"}, s.multipleAssignments())
	require.Equal(t, []string{"sample.go:9"}, s.clockUses())
	require.Equal(t, []string{"sample.go:10"}, s.goroutines())
}

func module() fs.FS { return os.DirFS(testenv.Root()) }

// A source is a parsed Go file. Its name counts from the module's folder.
type source struct {
	name      string
	positions *token.FileSet
	file      *ast.File
}

func parse(t *testing.T, name string, text []byte) source {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, name, text, parser.SkipObjectResolution)
	require.NoError(t, err)
	return source{name, positions, file}
}

// sources returns the Go files below a folder, without the tests and the folders that are no part of the build.
func sources(t *testing.T, folder string) (found []source) {
	err := fs.WalkDir(module(), folder, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != folder && isOutsideBuild(entry.Name()):
			return fs.SkipDir
		case entry.IsDir() || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(module(), name)
		if err == nil {
			found = append(found, parse(t, name, text))
		}
		return err
	})
	require.NoError(t, err)
	require.NotEmpty(t, found)
	return found
}

func isOutsideBuild(folder string) bool {
	return folder == "testdata" || folder == "vendor" || folder[0] == '.' || folder[0] == '_'
}

// coreSources leaves out the contract itself and the list of causes, neither of which is a core.
func coreSources(t *testing.T) []source {
	return slices.DeleteFunc(sources(t, "internal/core"), func(s source) bool {
		folder := path.Dir(s.name)
		return folder == "internal/core" || folder == "internal/core/ue/cause"
	})
}

// find returns the file and line of each node that matches.
func (s source) find(matches func(ast.Node) bool) (places []string) {
	for node := range ast.Preorder(s.file) {
		if matches(node) {
			places = append(places, fmt.Sprintf("%s:%d", s.name, s.positions.Position(node.Pos()).Line))
		}
	}
	return places
}

// multipleAssignments finds the statements that give several values to several names, other than swaps.
func (s source) multipleAssignments() []string {
	return s.find(func(node ast.Node) bool {
		assignment, ok := node.(*ast.AssignStmt)
		return ok && len(assignment.Rhs) > 1 && !isSwap(assignment)
	})
}

func isSwap(a *ast.AssignStmt) bool {
	same := func(x, y ast.Expr) bool { return types.ExprString(x) == types.ExprString(y) }
	return len(a.Lhs) == 2 && same(a.Lhs[0], a.Rhs[1]) && same(a.Lhs[1], a.Rhs[0])
}

func (s source) clockUses() []string {
	timePackage := s.importName("time")
	return s.find(func(node ast.Node) bool {
		selector, ok := node.(*ast.SelectorExpr)
		return ok && types.ExprString(selector.X) == timePackage && slices.Contains(clockFunctions, selector.Sel.Name)
	})
}

// importName returns what the file calls a package, or nothing if it doesn't import it.
func (s source) importName(importPath string) string {
	for _, spec := range s.file.Imports {
		switch {
		case spec.Path.Value != strconv.Quote(importPath):
		case spec.Name != nil:
			return spec.Name.Name
		default:
			return path.Base(importPath)
		}
	}
	return ""
}

func (s source) goroutines() []string {
	return s.find(func(node ast.Node) bool {
		_, ok := node.(*ast.GoStmt)
		return ok
	})
}
