//go:build !linux

package main

import "os"

// freeSpace doesn't know here, so a full disk shows when a write fails.
func freeSpace(*os.File) (bytes int64, known bool) { return 0, false }
