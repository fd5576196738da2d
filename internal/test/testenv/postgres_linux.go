package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Postgres is a database server of the test's own, on a Unix socket.
type Postgres struct {
	URL string

	t        testing.TB
	dir, bin string
	as       []string // what goes before a command, to run it as another user
	process  *Process
}

// NewPostgres makes and starts one.
func NewPostgres(t testing.TB) *Postgres {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // Debian keeps it off the PATH.
	if len(found) == 0 {
		found = append(found, Need(t, "initdb"))
	}
	p := &Postgres{t: t, dir: ShortDir(t), bin: filepath.Dir(found[len(found)-1])}
	p.URL = "postgres:///postgres?user=test&host=" + p.dir
	if os.Geteuid() == 0 { // It refuses to run as root.
		const nobody = 65534
		require.NoError(t, os.Chown(p.dir, nobody, nobody))
		p.as = []string{
			Need(t, "setpriv"), fmt.Sprint("--reuid=", nobody), fmt.Sprint("--regid=", nobody), "--clear-groups",
		}
	}
	initdb := []string{p.bin + "/initdb", "-D", "data", "-U", "test", "-A", "trust", "-E", "UTF8", "--no-locale"}
	Run(t, p.dir, slices.Concat(p.as, initdb, []string{"--no-sync"})...)
	p.Start()
	return p
}

// Start starts the server, and tries again while the processes of a killed one are still ending. It leaves fsync off,
// which matters only when the kernel dies.
func (p *Postgres) Start() {
	const pause = 20 * time.Millisecond
	postgres := []string{p.bin + "/postgres", "-D", "data", "-k", p.dir, "-h", "", "-c", "fsync=off"}
	Eventually(p.t, func() bool {
		if p.process == nil || p.process.Ended() {
			time.Sleep(pause)
			p.process = Start(p.t, p.dir, slices.Concat(p.as, postgres)...)
		}
		return strings.Contains(p.process.Output(), "ready to accept connections")
	}, "PostgreSQL doesn't start")
}

// Kill sends SIGKILL to the server and each of its children.
func (p *Postgres) Kill() {
	p.process.Signal(syscall.SIGSTOP)
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", p.process.PID()))
	for child := range strings.FieldsSeq(string(children)) {
		if pid, err := strconv.Atoi(child); err == nil {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
	p.process.Kill()
}
