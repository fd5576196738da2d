package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
)

// recording is an open file of samples. Its metadata is empty if it has none.
type recording struct {
	name     string
	samples  io.ReadCloser
	metadata sigmf.Metadata
}

// openRecording takes the name of a file of samples, that of SigMF metadata with or without its ending, or "-".
func openRecording(name string, stdin io.Reader) (recording, error) {
	if name == "-" {
		return recording{name: "standard input", samples: io.NopCloser(stdin)}, nil
	}
	r, err := locateRecording(name)
	if err != nil {
		return recording{}, err
	}
	if r.samples, err = os.Open(r.name); err != nil {
		return recording{}, cannotRead(r.name, err)
	}
	return r, nil
}

func locateRecording(name string) (recording, error) {
	pair := sigmf.FilesOf(name)
	info, err := os.Stat(name)
	namesSamples := err == nil && !info.IsDir() && name != pair.Meta

	metadata, err := readMetadata(pair.Meta)
	switch {
	case errors.Is(err, fs.ErrNotExist) && name != pair.Meta:
		return recording{name: name}, nil
	case err != nil:
		return recording{}, err
	}
	described := sigmf.FilesOf(pair.Meta).Data
	if metadata.Dataset != "" {
		described = files.Beside(pair.Meta, metadata.Dataset)
	}
	if (namesSamples || name == pair.Data) && filepath.Base(described) != filepath.Base(name) {
		return recording{name: name}, nil // The metadata is another file's.
	}
	return recording{name: described, metadata: metadata}, nil
}

func readMetadata(path string) (sigmf.Metadata, error) {
	file, err := os.Open(path)
	if err != nil {
		return sigmf.Metadata{}, cannotRead(path, err)
	}
	defer file.Close()
	metadata, err := sigmf.Read(file)
	if err != nil {
		return sigmf.Metadata{}, fmt.Errorf("%s: %w", path, err)
	}
	return metadata, nil
}

func cannotRead(name string, err error) error {
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		err = fault.Err
	}
	return fmt.Errorf("%s: cannot read it: %w", name, err)
}
