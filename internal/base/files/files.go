// Package files writes files that must never be found half written.
package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace writes a file that only its owner can read. It replaces an older one whole or not at all.
func Replace(path string, data []byte) error {
	err := replace(path, data)
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		fault.Path = path // The temporary name means nothing to the user.
	}
	return err
}

func replace(path string, data []byte) error {
	f, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	// Without this a power cut could bring the old file back. Not every file system can do it.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

// Beside resolves a path that is written in a file. A relative path counts from that file's folder.
func Beside(file, path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(file), path)
}

// Target follows a path through symbolic links to the file that it names, which need not exist yet.
func Target(path string) string {
	const mostLinks = 40
	for range mostLinks {
		// Cleaning the path first would take a ".." that follows a link back to the wrong folder.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			break
		}
		path = filepath.Join(dir, name)
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return path
}

// StillAt reports whether a path names a file that is open, which it doesn't once that is deleted or replaced.
func StillAt(file *os.File, path string) bool {
	open, errOpen := file.Stat()
	named, errNamed := os.Stat(path)
	return errOpen == nil && errNamed == nil && os.SameFile(open, named)
}
