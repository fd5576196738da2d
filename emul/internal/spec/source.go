package spec

import (
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// source is what a scenario was read from.
type source struct {
	name     string
	data     []byte
	settings []config.Setting
}

// templates gives, for each of the file's lists, the mapping whose keys go to its generated entries.
var templates = map[string]string{
	"cells":  "generate.cell",
	"ues":    "generate.ue",
	"groups": "generate.group",
	"events": "generate.request",
}

// shortCellKeys may stand in generate itself, as well as in generate.cell.
var shortCellKeys = []string{"prb", "phones"}

// read applies the settings. One for every entry of a list, such as cells.prb, goes to the generated entries too.
func (s source) read() (config.File, error) {
	file, err := config.Read(s.name, s.data)
	if err != nil {
		return file, err
	}
	// A setting such as generate.rings changes what is generated, wherever it stands among the others.
	shape, err := file.With(slices.DeleteFunc(slices.Clone(s.settings), func(setting config.Setting) bool {
		steps := config.Steps(setting.Path)
		return len(steps) == 0 || steps[0] != "generate"
	})...)
	if err != nil {
		return file, err
	}
	for _, setting := range s.settings {
		paths, cause := reach(shape, setting.Path)
		if cause != "" {
			return file, &config.Error{File: s.name, Path: setting.Path, Cause: cause}
		}
		for _, path := range paths {
			if file, err = file.With(config.Setting{Path: asWritten(file, path), Value: setting.Value}); err != nil {
				return file, err
			}
		}
	}
	return file, nil
}

// reach returns the paths that a setting must change, or why it can't.
func reach(file config.File, path string) (paths []string, cause string) {
	steps := config.Steps(path)
	if len(steps) < 2 || templates[steps[0]] == "" || !generates(file.Has, steps[0]) {
		return []string{path}, ""
	}
	list := steps[0]
	_, notIndex := strconv.Atoi(steps[1])
	generated := templates[list] + "." + strings.Join(steps[1:], ".")
	switch {
	case notIndex == nil && file.Has(list):
		return []string{path}, ""
	case notIndex == nil:
		return nil, "the file lists no " + list + ", and generated ones have no index; " + templates[list] +
			" has the keys of them all"
	case file.Has(list):
		return []string{path, generated}, ""
	}
	return []string{generated}, ""
}

// generates reports whether a file with these keys adds to one of its lists.
func generates(has func(path string) bool, list string) bool {
	if list == "cells" {
		return has("generate.rings") || has("generate") && !has("cells")
	}
	return slices.ContainsFunc(kinds, func(k kind) bool { return has(k.keys + "groups") })
}

// asWritten turns a key that has two places into the one that the file uses.
func asWritten(file config.File, path string) string {
	plain := strings.Join(config.Steps(path), ".")
	for _, key := range shortCellKeys {
		places := []string{"generate." + key, "generate.cell." + key}
		if i := slices.IndexFunc(places, file.Has); i >= 0 && slices.Contains(places, plain) {
			return places[i]
		}
	}
	return path
}
