package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ueside"
)

// A faultyCall is a server that has no database, and its crew. Cat is beyond the reach of the others' direct link.
type faultyCall struct {
	*lab
	// handsets is the folder with the credentials and the clip.
	handsets, transport string
	multicastPort       int
	server              *testenv.Process
}

func (c *faultyCall) startServer() {
	c.server = c.start("server %s/server.yaml --listen %d", c.handsets, c.sipPort)
	c.server.Await("started")
}

func (c *faultyCall) member(name string, multicastPort int, flags string) *testenv.Process {
	const form = "env TALKAROUND_PASSWORD=secret %s ue %s/handsets/crew/%s.yaml --json --server %s:127.0.0.1:%d " +
		"--interface lo --multicast 239.255.84.65:%d %s"
	line := fmt.Sprintf(form, c.binary, c.handsets, name, c.transport, c.sipPort, multicastPort, flags)
	p := testenv.Start(c.t, c.dir, strings.Fields(line)...)
	p.Await(`"joined"`)
	return p
}

func (c *faultyCall) kill() { c.server.Kill() }

func (c *faultyCall) restart() {
	c.server.Kill()
	time.Sleep(500 * time.Millisecond)
	c.startServer()
}

func (c *faultyCall) pause() {
	c.server.Signal(syscall.SIGSTOP)
	time.Sleep(2 * time.Second)
	c.server.Signal(syscall.SIGCONT)
}

// requireLittleLost allows a listener to miss so much of the clip, and to hear nothing for as long.
func requireLittleLost(t *testing.T, listener *testenv.Process, sent int, since time.Time, most time.Duration) {
	require.Zero(t, listener.Stop())
	var heard int
	var back time.Time
	for line := range strings.Lines(listener.Output()) {
		var e ueside.Event
		if json.Unmarshal([]byte(line), &e) == nil && e.Kind == ueside.Routed && back.IsZero() && e.At.After(since) {
			back = e.At
		}
		if at := strings.Index(line, " frames heard"); at >= 0 {
			_, err := fmt.Sscan(line[strings.LastIndexByte(line[:at], '"')+1:at], &heard)
			require.NoError(t, err)
		}
	}
	t.Logf("%d of %d frames are lost, and speech is back after %.1f s", sent-heard, sent, back.Sub(since).Seconds())
	require.LessOrEqual(t, time.Duration(sent-heard)*20*time.Millisecond, most)
	require.WithinRange(t, back, since, since.Add(most))
}

// The limits are the protocol's: its timers add up to a second less, whatever the machine's speed.
func TestAServerThatIsKilledRestartedOrPausedCostsAtMostThreeSecondsOfSpeech(t *testing.T) {
	t.Parallel()
	shared := office{lab: &lab{t: t, dir: testenv.ShortDir(t), binary: testenv.Binary(t)}}
	shared.do("group create crew ann bob cat")
	shared.tone(4)
	clip, err := voice.ReadClip(filepath.Join(shared.dir, "tone.opus"))
	require.NoError(t, err)
	testenv.WriteFile(t, filepath.Join(shared.dir, "server.yaml"), `
users: [{name: ann, password: secret}, {name: bob, password: secret}, {name: cat, password: secret}]
groups: [{name: crew, members: [ann, bob, cat]}]`)

	var cases sync.WaitGroup // They mostly wait, so all run at once, however few the cores.
	defer cases.Wait()
	faults := map[string]func(*faultyCall){
		"kill": (*faultyCall).kill, "restart": (*faultyCall).restart, "pause": (*faultyCall).pause,
	}
	run := func(name, transport string, play func(*faultyCall)) {
		cases.Go(func() {
			t.Run(name+" on "+transport, func(t *testing.T) {
				l := &lab{t: t, dir: t.TempDir(), binary: shared.binary, sipPort: testenv.FreePort(t)}
				play(
					&faultyCall{lab: l, handsets: shared.dir, transport: transport, multicastPort: testenv.FreePort(t)},
				)
			})
		})
	}
	for _, transport := range []string{"udp", "tcp"} {
		for name, fault := range faults {
			run(name, transport, func(c *faultyCall) { c.play(fault, name != "kill", len(clip)) })
		}
	}
	run("restart in a quiet call", "udp", (*faultyCall).callBack)
}

// callBack has a listener that asks nothing, and that only the server's stored state can bring back.
func (c *faultyCall) callBack() {
	c.startServer()
	cat := c.member("cat", c.multicastPort, "")
	state := fmt.Sprintf("%s/server-127.0.0.1-%d.state.json", c.dir, c.sipPort)
	testenv.Eventually(c.t, func() bool {
		_, err := os.Stat(state)
		return err == nil
	}, "the server keeps no state")
	c.restart()
	since := time.Now()
	cat.Await("the server has dropped this client")
	cat.Await(`"joined"`)
	require.Less(c.t, time.Since(since), 3*time.Second)
}

// play has the fault strike while Ann sends the clip.
func (c *faultyCall) play(fault func(*faultyCall), comesBack bool, frames int) {
	t := c.t
	c.startServer()
	bob := c.member("bob", c.multicastPort, "")
	cat := c.member("cat", testenv.FreePort(t), "")
	ann := c.member("ann", c.multicastPort, "--send "+c.handsets+"/tone.opus")
	bob.Await(`"routed"`)
	cat.Await(`"routed"`)
	time.Sleep(200 * time.Millisecond)
	since := time.Now()
	fault(c)
	away := time.Since(since)

	var told ueside.Event
	require.NoError(t, json.Unmarshal([]byte(ann.Await(`"dropped"`)), &told))
	require.NotEmpty(t, told.Cause)
	require.WithinRange(t, told.At, since, since.Add(3*time.Second))
	ann.Wait()
	time.Sleep(200 * time.Millisecond)
	requireLittleLost(t, bob, frames, since, 3*time.Second)
	if comesBack { // Nothing can reach Cat while the server is away.
		requireLittleLost(t, cat, frames, since, away+2*time.Second)
	}
}
