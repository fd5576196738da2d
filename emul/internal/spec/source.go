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
	// alone holds the settings that change one place and no other, by that place.
	alone := map[string]string{}
	for _, setting := range s.settings {
		paths, cause := reach(shape, setting.Path)
		if cause != "" {
			return file, &config.Error{File: s.name, Path: setting.Path, Cause: cause}
		}
		for _, path := range paths {
			path = asWritten(file, path)
			if earlier, set := alone[plain(path)]; set && plain(earlier) != plain(setting.Path) {
				cause = "this would have no effect, since " + setting.Path + " sets the same"
				return file, &config.Error{File: s.name, Path: earlier, Cause: cause}
			}
			if len(paths) == 1 {
				alone[plain(path)] = setting.Path
			}
			if file, err = file.With(config.Setting{Path: path, Value: setting.Value}); err != nil {
				return file, err
			}
		}
	}
	return file, checkShared(file)
}

// reach returns the paths that a setting must change, or why it can't.
func reach(file config.File, path string) (paths []string, cause string) {
	steps := config.Steps(path)
	if len(steps) < 2 || templates[steps[0]] == "" || !generates(file, steps[0]) {
		return []string{path}, ""
	}
	list := steps[0]
	_, notIndex := strconv.Atoi(steps[1])
	generated := templates[list] + "." + strings.Join(steps[1:], ".")
	has := func(k kind) bool { return file.Has(k.keys + "groups") }
	switch {
	case notIndex == nil && file.Has(list):
		return []string{path}, ""
	case notIndex == nil:
		return nil, "the file lists no " + list + ", and generated ones have no index; " + templates[list] +
			" has the keys of them all"
	case whyNotShared(generated) != "":
		return nil, whyNotShared(generated)
	case file.Has(list) && list == "events" && !slices.ContainsFunc(directKinds, has):
		return []string{path}, ""
	case file.Has(list):
		return []string{path, generated}, ""
	}
	return []string{generated}, ""
}

// generates reports whether a file adds to one of its lists.
func generates(file config.File, list string) bool {
	if list == "cells" {
		return file.Has("generate.rings") || file.Has("generate") && !file.Has("cells")
	}
	return slices.ContainsFunc(kinds, func(k kind) bool { return file.Has(k.keys + "groups") })
}

// plain spells a path in one way.
func plain(path string) string { return strings.Join(config.Steps(path), ".") }

// asWritten turns a key that has two places into the one that the file uses.
func asWritten(file config.File, path string) string {
	for _, key := range shortCellKeys {
		places := []string{"generate." + key, "generate.cell." + key}
		if i := slices.IndexFunc(places, file.Has); i >= 0 && slices.Contains(places, plain(path)) {
			return places[i]
		}
	}
	return path
}

// unshared are the keys that the generated entries of a list can't have in common, and what to do about each.
var unshared = []struct{ template, keys, advice string }{
	{"generate.cell.", "name at neighbours", "generate.rings and generate.spacing lay the cells out"},
	{"generate.cell.", "phones_at", "use generate.phones"},
	{"generate.ue.", "name at", "generate.spread says how far UEs are from their group's centre"},
	{"generate.group.", "name members", "generate.groups and generate.members give the numbers"},
	{"generate.group.", "enders gateways", "list a group that needs it"},
	{
		"generate.request.", "at do ue group cell cells for to speed peer margin text emergency",
		"generate.request takes kind, kbps and mcs; the rest follows from generate.talk_for, generate.active_for, " +
			"generate.speed and so on",
	},
}

// whyNotShared returns nothing for a path that may be set.
func whyNotShared(path string) string {
	for _, u := range unshared {
		for key := range strings.FieldsSeq(u.keys) {
			if strings.HasPrefix(path+".", u.template+key+".") {
				return "this can't be set for all that are generated: " + u.advice
			}
		}
	}
	return ""
}

// checkShared comes before the file is decoded, which would only say that such a key has the wrong type.
func checkShared(file config.File) error {
	for _, u := range unshared {
		for key := range strings.FieldsSeq(u.keys) {
			if path := u.template + key; file.Has(path) {
				return file.Refuse(path, whyNotShared(path))
			}
		}
	}
	return nil
}
