package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// lab is a folder in which `emul serve` runs a scenario.
type lab struct {
	t               *testing.T
	dir, binary     string
	x2Port, sipPort int
	emulator        *testenv.Process
}

func newLab(t *testing.T, scenario string) *lab {
	l := &lab{
		t:       t,
		dir:     testenv.ShortDir(t),
		binary:  os.Getenv("TALKAROUND_BINARY"),
		x2Port:  testenv.FreePort(t),
		sipPort: testenv.FreePort(t),
	}
	if l.binary == "" {
		l.binary = testenv.Binary(t)
	}
	testenv.WriteFile(t, filepath.Join(l.dir, "scenario"), scenario)
	l.serve()
	return l
}

func (l *lab) serve() {
	l.emulator = l.start("emul serve scenario --dir . --listen ./air.sock --x2-port %d --sip-port %d",
		l.x2Port, l.sipPort)
	l.emulator.Await("The air is at")
}

func (l *lab) start(format string, args ...any) *testenv.Process {
	return testenv.Start(l.t, l.dir, append([]string{l.binary}, strings.Fields(fmt.Sprintf(format, args...))...)...)
}

func (l *lab) handset(name, flags string) *testenv.Process {
	return l.start("ue handsets/crew/%s.yaml --emulator=./air.sock %s", name, flags)
}

func (l *lab) status(name string) agent.Status {
	status, err := agent.ReadStatus(filepath.Join(l.dir, name+".status.sock"))
	require.NoError(l.t, err)
	return status
}

func (l *lab) edit(name string, replacements ...string) {
	text, err := os.ReadFile(filepath.Join(l.dir, name))
	require.NoError(l.t, err)
	edited := strings.NewReplacer(replacements...).Replace(string(text))
	require.NoError(l.t, os.WriteFile(filepath.Join(l.dir, name), []byte(edited), 0o600))
}

const border = `{duration: 1h,
  cells: [{name: north, load: 1, neighbours: [south]}, {name: south, at: [3000, 0], load: 1, frame_offset: 11}],
  ues: [{name: ann, at: [1400, 0]}, {name: bob, at: [1600, 0]}], groups: [{name: crew, members: [ann, bob]}]}`

func TestAnAgentSurvivesACrashAndARestartOfItsCellAndReleasesOnAStop(t *testing.T) {
	t.Parallel()
	l := newLab(t, border)
	north := l.start("agent north.yaml")
	north.Await("connected to the cell")
	ann := l.handset("ann", "--request")
	ann.Await("on PRBs 20-22")
	channel := l.status("north").Channels[0].Channel
	require.Contains(t, testenv.Run(t, l.dir, l.binary, "status", "north.yaml"), "20-22  Aaaaa")
	require.Equal(t, 1, l.start("agent north.yaml").Wait(), "a second agent must not share the state")

	north.Kill()
	north = l.start("agent north.yaml")
	north.Await("kept")
	require.Equal(t, channel, l.status("north").Channels[0].Channel)

	require.Zero(t, l.emulator.Stop())
	require.Equal(t, 1, ann.Wait())
	l.serve()
	north.Await("kept")
	ann = l.handset("ann", "")
	ann.Await("on PRBs 20-22")

	require.Zero(t, north.Stop())
	ann.Await("the channel has ended")
	l.start("agent north.yaml").Await("connected to the cell")
	require.Empty(t, l.status("north").Channels)
}

func extend(t *testing.T, l *lab) (north, south *testenv.Process) {
	north, south = l.start("agent north.yaml --pcap north.pcap"), l.start("agent south.yaml")
	north.Await("X2 with south is up")
	ann, bob := l.handset("ann", "--request"), l.handset("bob", "")
	south.Await("extended from north")
	bob.Await("on PRBs 20-22")
	require.Equal(t, l.status("north").Channels[0].Channel.Shape.Shift(11), l.status("south").Channels[0].Channel.Shape)
	ann.Type("talk")
	bob.Await("ann is talking")
	ann.Type("stop")

	south.Signal(syscall.SIGSTOP)
	if !strings.Contains(t.Name(), "Kernel") { // A kernel goes on answering for a process that has stopped.
		north.Await("X2 with south is down")
	}
	south.Kill()
	south = l.start("agent south.yaml")
	south.Await("X2 with north is up")
	extended := func() bool { return len(l.status("south").Channels) == 1 }
	testenv.Eventually(t, extended, "the extension did not come back")
	bob.Type("end")
	ann.Await("the channel has ended")
	return north, south
}

func TestTwoAgentsExtendAChannelOverUDP(t *testing.T) {
	t.Parallel()
	l := newLab(t, border)
	_, south := extend(t, l)
	south.Stop()
	probe := l.start("x2 probe 127.0.0.1:%d --transport udp --reset --pcap probe.pcap", l.x2Port)
	require.Zero(t, probe.Wait())
	require.Equal(t, 8, strings.Count(probe.Output(), " pass "), probe.Output())
	require.Contains(t, testenv.Tshark(t, filepath.Join(l.dir, "north.pcap"), "x2ap.procedureCode"), []string{"11"})
	require.Contains(t, testenv.Tshark(t, filepath.Join(l.dir, "probe.pcap"), "x2ap.iE_ID"), []string{"60000"})
}

func TestTwoAgentsExtendAChannelOverKernelSCTP(t *testing.T) {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, syscall.IPPROTO_SCTP)
	if err != nil {
		status, _, errs := talkaround(t, "x2", "probe", "127.0.0.1")
		require.Equal(t, 1, status)
		require.Contains(t, errs, "--transport udp")

		testenv.Need(t, "linux.uml")
		self, err := os.Executable()
		require.NoError(t, err)
		out := testenv.Run(t, "", "env", "LIMIT_S=400", testenv.Shared(t, "lab/with-kernel-sctp"),
			"env", "TALKAROUND_BINARY="+testenv.Binary(t),
			"sh", "-c", `mount -t tmpfs tmp /mnt && TMPDIR=/mnt exec "$@"`,
			"sh", self, "-test.v", "-test.run", t.Name())
		require.Contains(t, out, "--- PASS")
		return
	}
	require.NoError(t, syscall.Close(fd))
	l := newLab(t, border)
	for _, name := range []string{"north.yaml", "south.yaml"} {
		l.edit(name, "udp", "sctp", fmt.Sprint("127.0.0.1:", l.x2Port+1), fmt.Sprint("127.0.0.2:", l.x2Port))
	}
	_, south := extend(t, l)
	south.Stop()
	probe := l.start("x2 probe 127.0.0.1:%d --local 127.0.0.2 --reset", l.x2Port)
	require.Zero(t, probe.Wait())
	require.Equal(t, 8, strings.Count(probe.Output(), " pass "), probe.Output())
}
