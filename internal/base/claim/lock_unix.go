//go:build linux || darwin || freebsd || netbsd || openbsd

package claim

import (
	"errors"
	"os"
	"syscall"
)

func tryLock(file *os.File) (taken bool, _ error) {
	err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return false, nil
	}
	return err == nil, err
}
