package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
)

// A draft is a large output. It takes its name only when it is whole, so a run that fails leaves no half of it, and
// an older file of that name as it was.
type draft struct {
	path string
	file *os.File
	// target is what the file is renamed to. It is empty for a device or a pipe, which is written directly.
	target string
}

func createDraft(path string) (*draft, error) {
	if path == "" {
		return nil, errors.New("an output needs the name of a file")
	}
	d := &draft{path: path}
	var err error
	if info, unknown := os.Stat(path); unknown == nil && !info.Mode().IsRegular() {
		d.file, err = os.OpenFile(path, os.O_WRONLY, 0)
		return d, d.describe(err)
	}
	const anyoneWithinUmask = 0o666
	d.target = resolved(path)
	partial := fmt.Sprintf("%s.%d.partial", d.target, os.Getpid())
	d.file, err = os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, anyoneWithinUmask)
	return d, d.describe(err)
}

func (d *draft) Write(data []byte) (int, error) {
	count, err := d.file.Write(data)
	return count, d.describe(err)
}

// describe names the file as the user did.
func (d *draft) describe(err error) error {
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: cannot write it: %w", d.path, fault.Err)
	}
	return err
}

// drafts are kept or dropped together.
type drafts []*draft

// close keeps them unless there was a failure. It returns that failure, or its own.
func (all drafts) close(failure error) error {
	for _, d := range all {
		if err := d.file.Close(); failure == nil {
			failure = d.describe(err)
		}
	}
	for _, d := range all {
		if d.target == "" {
			continue
		}
		if failure == nil {
			failure = os.Rename(d.file.Name(), d.target)
		}
		if failure != nil {
			_ = os.Remove(d.file.Name()) // The failure is what the user needs to hear of.
		}
	}
	return failure
}

// resolved returns an absolute path without symbolic links, also for a file that is not there yet.
func resolved(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		return filepath.Join(folder, filepath.Base(path))
	}
	return path
}

// usedFile is a path, which may be empty, and what a command uses it for.
type usedFile struct{ use, path string }

// checkOutputs refuses an output that would destroy an input, another output, or the file that standard output goes to.
func checkOutputs(cmd *cobra.Command, inputs []usedFile, outputs ...usedFile) error {
	err := checkApart(outputs...)
	if stdout, ok := cmd.OutOrStdout().(*os.File); ok {
		inputs = append(slices.Clip(inputs), usedFile{"the standard output", stdout.Name()})
	}
	for _, input := range inputs {
		err = cmp.Or(err, checkApart(append([]usedFile{input}, outputs...)...))
	}
	return err
}

// checkApart refuses one file for two uses, since one would destroy the other.
func checkApart(files ...usedFile) error {
	for i, later := range files {
		for _, earlier := range files[:i] {
			if later.path != "" && earlier.path != "" && sameFile(earlier.path, later.path) {
				return fmt.Errorf("%s would be both %s and %s", later.path, earlier.use, later.use)
			}
		}
	}
	return nil
}

// sameFile is false for devices and pipes, which can be shared.
func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if firstErr != nil || secondErr != nil {
		return resolved(a) == resolved(b)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}
