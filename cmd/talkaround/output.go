package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// createOutput returns a nil writer for an empty path. One that is not buffered can be read while it grows.
func createOutput(path string, buffered bool) (io.Writer, func() error, error) {
	if path == "" {
		return nil, func() error { return nil }, nil
	}
	file, err := os.Create(path)
	if err != nil || !buffered {
		return file, file.Close, badInput(err)
	}
	w := bufio.NewWriter(file)
	return w, func() error { return errors.Join(w.Flush(), file.Close()) }, nil
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// writeTo creates a file and has write fill it. It does nothing for an empty path.
func writeTo(path string, write func(io.Writer) error) error {
	file, closeFile, err := createOutput(path, true)
	if err != nil || path == "" {
		return err
	}
	return errors.Join(write(file), closeFile())
}

func printJSON(cmd *cobra.Command, value any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
