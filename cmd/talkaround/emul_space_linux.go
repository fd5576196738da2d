package main

import (
	"os"
	"syscall"
)

// freeSpace returns the bytes by which a file can still grow, if its file system says.
func freeSpace(file *os.File) (bytes int64, known bool) {
	var disk syscall.Statfs_t
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() || syscall.Statfs(file.Name(), &disk) != nil || disk.Blocks == 0 {
		return 0, false
	}
	return int64(disk.Bavail * uint64(disk.Bsize)), true
}
