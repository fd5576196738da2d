package ptt_test

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"iter"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestAnotherModuleRunsAServerFromTheConstructorsAlone(t *testing.T) {
	dir := testenv.BuildOutside(t, "testdata/outside")
	const want = "ann has the floor in crew\ncat has the floor in medics\nclosed\n"
	require.Equal(t, want, testenv.Run(t, dir, "./outside"))
}

func TestAnotherModuleCanNameEveryTypeThatTheNetworkSideShows(t *testing.T) {
	shown := typeSet{}
	aliased := typeSet{}
	for _, pkg := range compiled(t, "./agent", "./directory", "./mbms", "./ptt") {
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				shown.add(object.Type())
				if _, isType := object.(*types.TypeName); isType {
					aliased[types.Unalias(object.Type())] = true
				}
			}
		}
	}
	var internal, unnamed []string
	for reached := range shown {
		if _, named := reached.(*types.Named); named && strings.Contains(reached.String(), "/internal/") {
			internal = append(internal, reached.String())
			if !aliased[reached] {
				unnamed = append(unnamed, reached.String())
			}
		}
	}
	require.Contains(t, internal, "github.com/talkaround-lte/talkaround/internal/model.ParticipantStatus")
	require.Empty(t, unnamed)
}

// compiled returns the types of some folders' packages, as the compiler exports them.
func compiled(t *testing.T, folders ...string) (packages []*types.Package) {
	list := func(args ...string) []string {
		command := append(append([]string{"go", "list"}, args...), folders...)
		return strings.Split(strings.TrimSpace(testenv.Run(t, testenv.Root(), command...)), "\n")
	}
	files := map[string]string{}
	for _, line := range list("-export", "-f", "{{.ImportPath}} {{.Export}}") {
		path, file, _ := strings.Cut(line, " ")
		files[path] = file
	}
	open := func(path string) (io.ReadCloser, error) { return os.Open(files[path]) }
	reader := importer.ForCompiler(token.NewFileSet(), "gc", open)
	for _, path := range list() {
		pkg, err := reader.Import(path)
		require.NoError(t, err)
		packages = append(packages, pkg)
	}
	return packages
}

type typeSet map[types.Type]bool

// add adds a type, and all that its exported fields and methods lead to within the module.
func (s typeSet) add(t types.Type) {
	t = types.Unalias(t)
	if s[t] {
		return
	}
	s[t] = true
	switch t := t.(type) {
	case *types.Named:
		if strings.Contains(t.String(), "talkaround") {
			s.add(t.Underlying())
			addExported(s, t.Methods())
		}
	case *types.Struct:
		addExported(s, t.Fields())
	case *types.Interface:
		addExported(s, t.Methods())
	case *types.Signature:
		s.add(t.Params())
		s.add(t.Results())
	case *types.Tuple:
		for v := range t.Variables() {
			s.add(v.Type())
		}
	case *types.Map:
		s.add(t.Key())
		s.add(t.Elem())
	case interface{ Elem() types.Type }:
		s.add(t.Elem())
	}
}

func addExported[O types.Object](s typeSet, objects iter.Seq[O]) {
	for object := range objects {
		if object.Exported() {
			s.add(object.Type())
		}
	}
}
