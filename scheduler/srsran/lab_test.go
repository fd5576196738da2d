//go:build srsran

package srsran_test

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

const gateway = "172.16.0.1"

// lab is an EPC, an srsenb and one srsue on ZeroMQ radios, with all their traffic in two network namespaces.
type lab struct {
	t          *testing.T
	dir        string
	talkaround string
	// network has the core, the cell and the radios, and phone the UE's own address.
	network, phone testenv.Netns
	preload        string
	processes      []*testenv.Process
}

func srsranDir(t testing.TB) string {
	dir := os.Getenv("SRSRAN_DIR")
	if dir == "" {
		testenv.Missing(t, "this test needs SRSRAN_DIR")
	}
	return dir
}

// built finds a program whether SRSRAN_DIR names the tree or its build folder.
func built(t testing.TB, path string) string {
	for _, folder := range []string{"build", "."} {
		if _, err := os.Stat(filepath.Join(srsranDir(t), folder, path)); err == nil {
			return filepath.Join(srsranDir(t), folder, path)
		}
	}
	testenv.Missing(t, "this test needs %s to be compiled in SRSRAN_DIR", path)
	return ""
}

func newLab(t *testing.T) *lab {
	built(t, "srsenb/src/srsenb")
	l := &lab{
		t:          t,
		dir:        testenv.ShortDir(t),
		talkaround: testenv.Binary(t),
		network:    testenv.NewNetns(t),
		phone:      testenv.NewNetns(t),
	}
	examples, err := filepath.Glob(filepath.Join(srsranDir(t), "srs*", "*.example"))
	require.NoError(t, err)
	for _, example := range examples {
		testenv.Run(t, "", "cp", example, l.path(strings.TrimSuffix(filepath.Base(example), ".example")))
	}
	if fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, syscall.IPPROTO_SCTP); err == nil {
		_ = syscall.Close(fd)
	} else {
		l.preload = l.path("sctp.so") // S1 needs SCTP, which this library stands in for.
		shim := testenv.Shared(t, "lab/sctp-shim.c")
		testenv.Run(t, "", testenv.Need(t, "gcc"), "-O2", "-shared", "-fPIC", "-o", l.preload, shim)
	}
	l.run("group", "create", "crew", "ann", "bob")
	testenv.WriteFile(t, l.path("agent.yaml"), "name: real\ncell: cell.sock\n")
	return l
}

func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l *lab) run(args ...string) string {
	return testenv.Run(l.t, l.dir, append([]string{l.talkaround}, args...)...)
}

func (l *lab) in(ns testenv.Netns, args ...string) *testenv.Process {
	return testenv.Start(l.t, l.dir, ns.Command(args...)...)
}

// cellOptions are added to each program's defaults.
type cellOptions struct {
	enb, ue, env []string
}

// startCell returns once the UE has its address.
func (l *lab) startCell(o cellOptions) {
	start := func(program string, args ...string) *testenv.Process {
		line := []string{"env", "LD_PRELOAD=" + l.preload, "HOME=" + l.dir, "TALKAROUND_SOCKET=cell.sock"}
		line = append(line, o.env...)
		line = append(line, "stdbuf", "-oL", built(l.t, fmt.Sprintf("srs%s/src/srs%[1]s", program)), program+".conf",
			"--log.filename="+program+".log")
		l.processes = append(l.processes, l.in(l.network, append(line, args...)...))
		return l.processes[len(l.processes)-1]
	}
	const radio = "--rf.device_args=tx_port=tcp://127.0.0.1:%d,rx_port=tcp://127.0.0.1:%d,base_srate=11.52e6"
	start("epc").Await("SP-GW Initialized")
	if !strings.Contains(strings.Join(o.enb, " "), "n_prb") {
		o.enb = append(o.enb, "--enb.n_prb=25")
	}
	enb := start("enb", append(o.enb, "--rf.device_name=zmq",
		fmt.Sprintf(radio, 2000, 2001)+",fail_on_disconnect=true")...)
	enb.Await("eNodeB started")
	ue := start("ue", append(o.ue, "--rf.device_name=zmq", fmt.Sprintf(radio, 2001, 2000),
		"--gw.netns="+string(l.phone),
		"--log.phy_level=info", "--log.rrc_level=debug", "--log.all_hex_limit=0")...)
	ue.Await("Network attach successful")
	enb.Await("Talkaround: serving")
}

func (l *lab) stopCell() {
	for _, p := range l.processes {
		p.Signal(os.Interrupt)
	}
	time.Sleep(time.Second)
	for _, p := range l.processes {
		p.Kill()
	}
	l.processes = nil
}

func (l *lab) startAgent() *testenv.Process {
	p := l.in(l.network, l.talkaround, "agent", "agent.yaml", "--pcap", "agent.pcap")
	p.Await("started")
	return p
}

func (l *lab) startHandset(name string, args ...string) *testenv.Process {
	return l.in(l.phone, append([]string{l.talkaround, "ue", "handsets/crew/" + name + ".yaml"}, args...)...)
}

func (l *lab) status() agent.Status {
	status, err := agent.ReadStatus(l.path("real.status.sock"))
	require.NoError(l.t, err)
	return status
}

// saturate fills the uplink until the process that it returns is stopped.
func (l *lab) saturate() *testenv.Process {
	iperf := testenv.Need(l.t, "iperf3")
	l.in(l.network, iperf, "--server", "--one-off", "--bind", gateway, "--forceflush").Await("listening")
	client := l.in(l.phone, "iperf3", "--client", gateway, "--time", "3000", "--window", "64K", "--forceflush")
	client.Await("1.00-2.0")
	return client
}

func (l *lab) ueLog() string {
	text, err := os.ReadFile(l.path("ue.log"))
	require.NoError(l.t, err)
	return string(text)
}

var puschLine = regexp.MustCompile(`^(\S+) .*PUSCH: .*tti_tx=(\d+).*rb=\((\d+),(\d+)\)`)

// watchUplink waits, and then counts from srsue's own log its transmissions of that time, and those in the blocks.
func (l *lab) watchUplink(blocks lte.Blocks, from, until time.Time) (all, inside int) {
	time.Sleep(time.Until(until) + time.Second) // The log is written a little late.
	for lines := bufio.NewScanner(strings.NewReader(l.ueLog())); lines.Scan(); {
		match := puschLine.FindStringSubmatch(lines.Text())
		if match == nil {
			continue
		}
		at, err := time.Parse("2006-01-02T15:04:05.000000", match[1])
		require.NoError(l.t, err)
		number := func(i int) int { n, _ := strconv.Atoi(match[i]); return n }
		sent := lte.Blocks{
			PRBRange:  lte.PRBRange{Start: lte.PRB(number(3)), Count: lte.PRB(number(4) - number(3) + 1)},
			Subframes: lte.Subframes(number(2)),
		}
		if at.After(from) && at.Before(until) {
			all++
			if sent.Overlaps(blocks) {
				inside++
			}
		}
	}
	l.t.Logf("srsue sent PUSCH %d times, %d of them in %s", all, inside, blocks)
	require.Greater(l.t, all, 500, "the uplink is not saturated")
	return all, inside
}

// during returns the coming few seconds, after a moment for a change to take effect.
func during() (from, until time.Time) {
	from = time.Now().Add(time.Second)
	return from, from.Add(5 * time.Second)
}
