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
