package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestEveryLinkInAReleaseArchiveLeadsSomewhereInIt(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "git")
	tree, tools, unpacked := t.TempDir(), t.TempDir(), t.TempDir()
	// The script packs a commit, so the working tree becomes one. Its own flags would compile every package again,
	// so an empty file stands for the program.
	builder := fmt.Sprintf(`#!/bin/bash
[ "$1" = build ] || exec %q "$@"
exec touch "${@: -2:1}"
`, testenv.Need(t, "go"))
	require.NoError(t, os.WriteFile(filepath.Join(tools, "go"), []byte(builder), 0o700))
	const pack = `tar -C "$1" --exclude=./.git --exclude=./dist --exclude=./talkaround -c . | tar -x
git init -q
git -c core.compression=0 add -A
git -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false -c gc.auto=0 commit -qm release
PATH="$2:$PATH" scripts/release v0.0.1 linux/amd64
tar -C "$3" --strip-components=1 -xf dist/*.tar.gz`
	testenv.Run(t, tree, "bash", "-ec", pack, "bash", testenv.Root(), tools, unpacked)

	var pages []string
	require.NoError(t, filepath.WalkDir(unpacked, func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			pages = append(pages, path)
		}
		return err
	}))
	links := followLinks(t, pages)
	require.Greater(t, links, 200)
	t.Logf("%d links in %d pages", links, len(pages))
	require.NoFileExists(t, filepath.Join(unpacked, "cmd/talkaround/main.go"), "only linked source is packed")
}
