// Package defaults gives constructors the values of a struct's `default:` tags, so that a configuration written in Go
// and one read from a file take them from the same place.
package defaults

import "github.com/talkaround-lte/talkaround/internal/config"

// Of returns what the file loader makes of a section of type T that has no keys.
func Of[T any]() T {
	var file struct {
		Section *T `yaml:"section"`
	}
	// The only error is that a required key is missing, and the loader sets the defaults before it looks for those.
	_, _ = config.Parse("", []byte("section: {}"), &file)
	return *file.Section
}
