// Package config reads the YAML files that users write, and reports each
// mistake with its file, line and cause.
//
// Keys come from `yaml:"name"` tags and match in any letter case, with - and _
// alike. Fields preset in the target are defaults; elements of lists and maps
// take theirs from `default:"text"` tags. The tag options are:
//
//	required    the key must be present and not empty
//	inline      the fields of this struct belong to its parent
//	joined      a list of single values is read as one, with commas between
//	positional  the struct may also be written as a list of these fields
//	partial     this mapping needs none of its required keys
//
// Single values go to encoding.TextUnmarshaler where the type has it, so a
// struct that has it may be written either as a word or as a mapping.
package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// Limits on one file.
const (
	MaxBytes     = 4 << 20 // size
	MaxDepth     = 32      // nesting
	MaxKeys      = 1000    // keys in one mapping
	MaxKeyLength = 256     // bytes in one key
	MaxValues    = 500_000 // values, with aliases expanded
)

// Error is a mistake in a user's file.
type Error struct {
	File  string
	Line  int    // 0 when no line is at fault
	Path  string // such as cells[0].prb; empty for the file as a whole
	Cause string
}

func (e *Error) Error() string {
	place := e.File
	if e.Line > 0 {
		place = fmt.Sprintf("%s:%d", e.File, e.Line)
	}
	var parts []string
	for _, part := range []string{place, e.Path, e.Cause} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, ": ")
}

// BadInput marks the error as the user's to correct.
func (*Error) BadInput() bool { return true }

// Doc remembers where each value of a file stood. A nil Doc stands for values
// that came from code: its errors have a path and no line.
type Doc struct {
	name  string
	lines map[string]int
}

// Has reports whether the file gave a value at path, such as "cells[0].prb".
func (d *Doc) Has(path string) bool {
	return d != nil && d.lines[path] > 0
}

// Errorf returns an *Error for the value at path. A value that the file left
// out is placed on the line of whatever should have held it.
func (d *Doc) Errorf(path, format string, args ...any) error {
	e := &Error{Path: path, Cause: fmt.Sprintf(format, args...)}
	if d == nil {
		return e
	}
	e.File = d.name
	e.Line = d.Line(path)
	return e
}

// Line returns the line of the value at path, or else that of whatever should have held it.
func (d *Doc) Line(path string) int {
	for d.lines[path] == 0 && path != "" {
		path = path[:max(0, strings.LastIndexAny(path, ".["))]
	}
	return d.lines[path]
}

// Load reads the file at path into v, which points to a struct.
func Load(path string, v any) (*Doc, error) {
	data, err := ReadFile(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, v)
}

// ReadFile reads a user's file of at most limit bytes.
func ReadFile(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, int64(limit)+1))
	if err != nil {
		return nil, unreadable(path, err)
	}
	if len(data) > limit {
		return nil, tooLarge(path, limit)
	}
	return data, nil
}

func unreadable(path string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	return &Error{File: path, Cause: "cannot read it: " + err.Error()}
}

func tooLarge(name string, limit int) error {
	return &Error{File: name, Cause: fmt.Sprintf("the file is larger than the limit of %d bytes", limit)}
}

// Parse reads data into v, which points to a struct. Errors give name as the file's name.
func Parse(name string, data []byte, v any, settings ...Setting) (*Doc, error) {
	file, err := Read(name, data)
	if err == nil {
		file, err = file.With(settings...)
	}
	if err != nil {
		return nil, err
	}
	return file.Decode(v)
}

// CheckVersion refuses a file from a later release. It is worth calling after a failed Load too,
// since a later version's new keys are what made that fail.
func (d *Doc) CheckVersion(version, newest int) error {
	if version < 1 || version > newest {
		return d.Errorf("version", "%d is not known; this program reads up to version %d", version, newest)
	}
	return nil
}
