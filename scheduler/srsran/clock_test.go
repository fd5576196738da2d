package srsran_test

import (
	"fmt"
	"net"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// clockRig is the stand-in cell with one setting in its environment, and an observer of it.
type clockRig struct {
	*testenv.Process
	socket   string
	observer *conformance.Client
}

func startClockRig(t *testing.T, program, setting string) clockRig {
	r := clockRig{socket: filepath.Join(testenv.ShortDir(t), "cell.sock")}
	r.Process = testenv.Start(t, "", append(append([]string{"env", setting}, steady()...), program, r.socket)...)
	testenv.Eventually(t, func() bool {
		conn, err := net.Dial("unix", r.socket)
		return err == nil && conn.Close() == nil
	}, "no socket")
	r.observer = conformance.Greet(t, r.socket, true)
	return r
}

func (r clockRig) nextChange() control.Report {
	return conformance.Await(r.observer, func(report control.Report) bool { return report.Clock != nil })
}

// checkClock has the stand-in's timestamps jump, on each kind of clock. Its epoch wavers by a microsecond.
func checkClock(t *testing.T, program string) {
	t.Run("a jump on a common clock gives a new epoch", func(t *testing.T) {
		r := startClockRig(t, program, "TALKAROUND_COMMON_CLOCK=1")
		require.InDelta(t, 0, *r.observer.Welcome.Cell.EpochMicros, 1)
		r.Signal(syscall.SIGUSR1)
		require.InDelta(t, 7000, *r.nextChange().Clock.EpochMicros, 1)
		for range 3 {
			require.Nil(t, conformance.Await(r.observer, func(control.Report) bool { return true }).Clock)
		}
		r.Signal(syscall.SIGUSR2)
		require.InDelta(t, 7250, *r.nextChange().Clock.EpochMicros, 1)
		require.InDelta(t, 7250, *conformance.Greet(t, r.socket, true).Welcome.Cell.EpochMicros, 1)
		require.Zero(t, r.Stop(), r.Output())
	})
	t.Run("a jump on no common clock is told too", func(t *testing.T) {
		r := startClockRig(t, program, "TALKAROUND_COMMON_CLOCK=0")
		require.Nil(t, r.observer.Welcome.Cell.EpochMicros)
		r.Signal(syscall.SIGUSR1)
		require.Nil(t, r.nextChange().Clock.EpochMicros)
	})
	t.Run("a mixer that isn't there is named", func(t *testing.T) {
		welcome := startClockRig(t, program, "TALKAROUND_AIR_CLOCK=gone.clock").observer.Welcome
		require.Nil(t, welcome.Cell.EpochMicros)
		require.Contains(t, fmt.Sprint(welcome.Warnings), "TALKAROUND_AIR_CLOCK is gone.clock, and No such file")
	})
	for ending, want := range map[string]string{"": "the mixer has closed it", "{\"version\":2}\n": "version 1"} {
		t.Run("the mixer's clock is followed until "+want, func(t *testing.T) {
			path := filepath.Join(testenv.ShortDir(t), "a.clock")
			mixer, err := net.Listen("unix", path)
			require.NoError(t, err)
			defer mixer.Close()
			accepted := make(chan net.Conn, 1)
			go func() {
				if conn, err := mixer.Accept(); err == nil {
					fmt.Fprintln(conn, `{"version":1,"ahead_us":53000}`)
					accepted <- conn
				}
			}()
			r := startClockRig(t, program, "TALKAROUND_AIR_CLOCK="+path)
			epoch := r.observer.Welcome.Cell.EpochMicros
			if epoch == nil { // The line came late.
				epoch = r.nextChange().Clock.EpochMicros
			}
			require.InDelta(t, 53_000, *epoch, 1)
			conn := <-accepted
			fmt.Fprintln(conn, `{"version":1,"ahead_us":93000}`)
			require.InDelta(t, 93_000, *r.nextChange().Clock.EpochMicros, 1)
			fmt.Fprint(conn, ending)
			require.NoError(t, conn.Close())
			lost := r.nextChange()
			require.Nil(t, lost.Clock.EpochMicros)
			require.Contains(t, fmt.Sprint(lost.Warnings), want)
			require.Zero(t, r.Stop(), r.Output())
		})
	}
}
