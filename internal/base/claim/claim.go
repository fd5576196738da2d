// Package claim keeps two processes from using one file, and tells the second who has it.
package claim

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/files"
)

// longestName bounds what is read of a holder's name.
const longestName = 512

// ErrHeld is wrapped in the error for a file that another has claimed.
var ErrHeld = errors.New("is in use")

// Name returns what others are to call this process, such as `agent "north" (process 812 on lab1)`.
func Name(kind, name string) string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s %.100q (process %d on %s)", kind, name, os.Getpid(), cmp.Or(host, "this host"))
}

// A Claim lasts until Release, or until its process ends in any way.
type Claim struct{ lock *os.File }

// File claims a file, which need not exist, under whatever symbolic links it is reached. The lock is on PATH.lock,
// since the file itself may be replaced as it is written.
func File(path, holder string) (*Claim, error) {
	name := files.Target(path) + ".lock"
	for {
		lock, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o600)
		if err != nil {
			return nil, err
		}
		switch taken, err := tryLock(lock); {
		case err != nil:
			return nil, errors.Join(fmt.Errorf("%s: %w", name, err), lock.Close())
		case !taken:
			other, _ := io.ReadAll(io.LimitReader(lock, longestName))
			_ = lock.Close()
			who := cmp.Or(strings.TrimSpace(string(other)), "another process")
			return nil, fmt.Errorf("%s %w by %s", path, ErrHeld, who)
		case files.StillAt(lock, name):
			// A full disk costs only the name.
			_ = lock.Truncate(0)
			_, _ = lock.WriteString(holder + "\n")
			return &Claim{lock}, nil
		}
		_ = lock.Close() // Its last holder has removed it since it was opened.
	}
}

// State claims a state file. Only another's claim is an error: a node works on without a disk, and says so.
func State(path, holder string, log *slog.Logger) (*Claim, error) {
	c, err := File(path, holder)
	if errors.Is(err, ErrHeld) {
		return nil, fmt.Errorf("the state file %w; stop that one, or give each a state file of its own", err)
	}
	if err != nil {
		log.Warn("the state file can't be locked", "error", err)
	}
	return c, nil
}

// Release does nothing for nil.
func (c *Claim) Release() {
	if c == nil {
		return
	}
	if files.StillAt(c.lock, c.lock.Name()) {
		_ = os.Remove(c.lock.Name())
	}
	_ = c.lock.Close()
}
