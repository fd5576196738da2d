//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package claim

import "os"

// tryLock keeps nobody out on a system that has no flock.
func tryLock(*os.File) (taken bool, _ error) { return true, nil }
