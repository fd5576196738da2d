//go:build !unix

package main

import "io"

// inForeground has nothing to do where reading can't stop a job.
func inForeground(terminal io.Reader) io.Reader { return terminal }
