package oai_test

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2"
)

// binaryVariable names a program to test in place of this tree's.
const binaryVariable = "TALKAROUND_BINARY"

func program(t *testing.T) string {
	if binary := os.Getenv(binaryVariable); binary != "" {
		return binary
	}
	return testenv.Binary(t)
}

func loopback(t *testing.T, host byte) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, host}), uint16(testenv.FreePort(t)))
}

// lab is an agent and an emulated cell, each a process, and the stand-in as their neighbour.
type lab struct {
	t                        *testing.T
	dir, binary              string
	agentAddress, enbAddress netip.AddrPort
	kind                     x2.Transport
	enb                      *enb
	cut                      func(bool)
	agent, cell              *testenv.Process
}

// A transport starts the stand-in, and returns what cuts and mends its link.
type transport func(l *lab, dials bool) (cut func(bool))

// newLab writes the agent's file, with only the settings that have no default and any others for the neighbour.
func newLab(t *testing.T, binary string, kind x2.Transport, pdus script, others ...string) *lab {
	l := &lab{
		t:            t,
		dir:          testenv.ShortDir(t),
		binary:       binary,
		kind:         kind,
		agentAddress: loopback(t, 1),
		enbAddress:   loopback(t, 2),
		enb:          &enb{script: pdus},
	}
	const settings = `{cell: north.sock,
  x2: {transport: %s, listen: '%v', neighbours: [{name: oai, address: '%v', %s}]}}`
	text := fmt.Sprintf(settings, kind, l.agentAddress, l.enbAddress, strings.Join(others, ", "))
	testenv.WriteFile(t, filepath.Join(l.dir, "agent.yaml"), text)
	return l
}

func (l *lab) start(line string) *testenv.Process {
	return testenv.Start(l.t, l.dir, append([]string{l.binary}, strings.Fields(line)...)...)
}

func (l *lab) startAgent() {
	l.agent = l.start("agent agent.yaml")
	l.agent.Await("started")
}

func (l *lab) startCell(prbs lte.Bandwidth) {
	const scenario = `{duration: 1h, cells: [{name: north, prb: %d}], groups: [{name: crew, members: [ann, bob]}],
  ues: [{name: ann, at: [100, 0]}, {name: bob, at: [200, 0]}]}`
	require.NoError(l.t, os.WriteFile(filepath.Join(l.dir, "scenario"), fmt.Appendf(nil, scenario, prbs), 0o600))
	l.cell = l.start("emul serve scenario --dir . --listen ./air.sock")
	l.cell.Await("The air is at")
}

func (l *lab) status() agent.Status {
	status, _ := agent.ReadStatus(filepath.Join(l.dir, "cell.status.sock")) // A busy machine may need another try.
	return status
}

func (l *lab) linkIs(up bool) bool {
	neighbours := l.status().Neighbours
	return len(neighbours) == 1 && neighbours[0].Up == up
}

// await waits for a step to be done, and fails as soon as the stand-in has come to harm.
func (l *lab) await(step string, done func(seen) bool) {
	l.t.Helper()
	testenv.Eventually(l.t, func() bool {
		now := l.enb.seen()
		require.Empty(l.t, now.harm, "OpenAirInterface, at %s", step)
		return done(now)
	}, "%s was not completed", step)
}

// afterSetup does something, and waits for the X2 Setup that must follow.
func (l *lab) afterSetup(step string, prbs lte.Bandwidth, do func()) {
	l.t.Helper()
	before := len(l.enb.seen().cells)
	do()
	l.await(step, func(s seen) bool {
		return len(s.cells) > before && s.cells[len(s.cells)-1].Bandwidth == prbs && l.linkIs(true)
	})
}

func (l *lab) run(connect transport, dials bool) {
	l.startCell(25) // It writes the group's files.
	l.cell.Stop()
	l.startAgent()
	l.cut = connect(l, dials)
	l.await("a start with no cell", func(s seen) bool { return s.associations > 0 })
	time.Sleep(200 * time.Millisecond) // Room for a wrong answer.
	l.afterSetup("the cell's start", 25, func() { l.startCell(25) })

	var handset *testenv.Process
	l.await("a grant", func(seen) bool {
		if handset == nil || handset.Ended() { // On a busy machine it may give up on the emulator.
			handset = l.start("ue handsets/crew/ann.yaml --emulator=./air.sock --request")
		}
		return len(l.status().Channels) == 1
	})

	l.probeFromItsHost()
	l.cutAndMend(25)

	l.afterSetup("the agent's crash", 25, func() {
		l.agent.Kill()
		l.startAgent()
	})
	l.agent.Await("connected to the cell")
	l.cell.Stop()
	l.startCell(25)
	l.agent.Await("connected to the cell")
	l.afterSetup("the cell's restart with another bandwidth", 50, func() {
		l.cell.Stop()
		l.startCell(50)
	})
	l.afterSetup("the agent's restart", 50, func() {
		require.Zero(l.t, l.agent.Stop())
		l.startAgent()
	})
}

func (l *lab) cutAndMend(prbs lte.Bandwidth) {
	l.cut(true)
	l.await("a cut", func(seen) bool { return l.linkIs(false) })
	l.afterSetup("the end of a cut", prbs, func() { l.cut(false) })
}

func (l *lab) stop() {
	require.Zero(l.t, l.agent.Stop())
	time.Sleep(200 * time.Millisecond)
	require.Empty(l.t, l.enb.seen().harm)
}

// probeFromItsHost requires that a probe is refused and counted, and leaves the stand-in its place.
func (l *lab) probeFromItsHost() {
	before := l.enb.seen()
	const command = "x2 probe %v --transport %s --local %v --timeout 1m"
	probe := l.start(fmt.Sprintf(command, l.agentAddress, l.kind, loopback(l.t, 2)))
	require.Equal(l.t, 1, probe.Wait())
	require.Contains(l.t, probe.Output(), "om-intervention")
	l.agent.Await("turned away")
	l.await("a probe", func(seen) bool { return l.status().Counters["x2_turned_away"] == 1 && l.linkIs(true) })
	require.Equal(l.t, before, l.enb.seen())
}

func TestTheStandInStaysUpOnUDP(t *testing.T) {
	t.Parallel()
	binary := program(t)
	var both sync.WaitGroup // They mostly wait, so they run at once whatever -parallel says.
	run := func(name string, pdus func(*testing.T) script, dials bool) {
		both.Go(func() {
			t.Run(name, func(t *testing.T) {
				l := newLab(t, binary, x2.UDP, pdus(t))
				l.run(overUDP, dials)
				l.stop()
			})
		})
	}
	run("it asks for X2 Setup", recorded, true)
	run("it waits", madeUp, false)
	both.Wait()
}

func TestTheStandInFallsToAnAgentThatIsToldToSendEverything(t *testing.T) {
	t.Parallel()
	l := newLab(t, testenv.Binary(t), x2.UDP, madeUp(t), "send: all")
	overUDP(l, false)
	l.startCell(25)
	l.startAgent()
	testenv.Eventually(t, func() bool { return len(l.enb.seen().harm) > 0 }, "the stand-in came to no harm")
	require.Contains(t, l.enb.seen().harm[0], "aborts on")
}
