//go:build srsran

package srsran_test

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/mixer"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// airLab is a lab whose radios are joined by `talkaround air`, and are started by the very lines that it prints.
type airLab struct {
	*lab
	air      *testenv.Process
	commands map[string]mixer.Command
}

// newAirLab takes a file in which each srsue is named after its network namespace.
func newAirLab(l *lab, file string) *airLab {
	testenv.WriteFile(l.t, l.path("air.yaml"), file)
	a := &airLab{lab: l, commands: map[string]mixer.Command{}}
	var commands []mixer.Command
	require.NoError(l.t, json.Unmarshal([]byte(l.run("air", "air.yaml", "--commands", "--json")), &commands))
	for _, command := range commands {
		a.commands[command.Radio] = command
	}
	require.NoError(l.t, os.Symlink(l.talkaround, l.path("talkaround")))
	a.planFFTs()
	a.air = l.in(l.network, l.talkaround, "air", "air.yaml")
	a.air.Await("The air is on")
	a.shell(l.network, "srsepc epc.conf --log.filename=epc.log").Await("SP-GW Initialized")
	return a
}

// planFFTs runs one srsue alone and on no radio. srsRAN saves its FFT plans in its home, and without them a second
// srsue takes minutes to start beside a running cell. They are kept for the next run.
func (a *airLab) planFFTs() {
	home, err := os.UserCacheDir()
	require.NoError(a.t, err)
	home = filepath.Join(home, "talkaround-tests")
	require.NoError(a.t, os.MkdirAll(home, 0o700))
	ue := a.shell(a.network, "HOME="+home+" srsue ue.conf --log.filename=plans.log --rf.device_name=file "+
		"--rf.device_args=rx_file=/dev/zero,tx_file=/dev/null,base_srate=5760000")
	ue.Await("Attaching UE")
	ue.Signal(os.Interrupt)
	ue.Wait()
	testenv.Run(a.t, "", "cp", filepath.Join(home, ".srsran_fftwisdom"), a.dir)
}

var assignments = regexp.MustCompile(`^(\w+=\S+ )*`)

func (a *airLab) shell(ns testenv.Netns, line string) *testenv.Process {
	path := a.dir
	for _, program := range []string{"srsepc", "srsenb", "srsue"} {
		path += ":" + filepath.Dir(built(a.t, program+"/src/"+program))
	}
	environment := assignments.FindString(line)
	return a.in(ns, "env", "LD_PRELOAD="+a.preload, "HOME="+a.dir, "PATH="+path+":"+os.Getenv("PATH"),
		"sh", "-c", "exec env "+environment+"stdbuf -oL "+line[len(environment):])
}

func (a *airLab) startRadio(name, flags string) *testenv.Process {
	return a.shell(a.network, a.commands[name].Line+" "+flags)
}

// startMember runs a handset in a network namespace of its own, so that no datagram can reach another.
func (a *airLab) startMember(radio, member, flags string) *testenv.Process {
	line := strings.Replace(a.commands[radio].Handset, "CREDENTIALS", "handsets/crew/"+member+".yaml", 1)
	return a.shell(testenv.NewNetns(a.t), line+" "+flags)
}

// tamper serves a socket in front of the cell's, and changes the messages that pass either way.
func (a *airLab) tamper(socket, cell string, change func(control.Message) control.Message) {
	listener, err := net.Listen("unix", a.path(socket))
	require.NoError(a.t, err)
	a.t.Cleanup(func() { _ = listener.Close() })
	pass := func(from, to net.Conn) {
		defer to.Close()
		for lines := control.NewScanner(from); lines.Scan(); {
			if message, err := control.Decode(lines.Bytes()); err == nil {
				_, _ = to.Write(control.Encode(change(message)))
			}
		}
	}
	go func() {
		for agent, err := listener.Accept(); err == nil; agent, err = listener.Accept() {
			if conn, err := net.Dial("unix", a.path(cell)); err == nil {
				var both sync.WaitGroup
				both.Go(func() { pass(agent, conn) })
				both.Go(func() { pass(conn, agent) })
				both.Wait()
			}
		}
	}()
}

var decodedPUSCH = regexp.MustCompile(`^(\S+) .*PUSCH: .*rnti=(0x[0-9a-f]+),.*crc=(OK|KO)`)

// uplinkLoss counts, in srsenb's own log, one UE's uplink blocks of some time and those that failed their CRC.
func (a *airLab) uplinkLoss(cell string, rnti int, from, until time.Time) (blocks, lost int) {
	time.Sleep(time.Until(until) + 2*time.Second) // The log is written a little late.
	log, err := os.Open(a.path(cell + ".log"))
	require.NoError(a.t, err)
	defer log.Close()
	for lines := bufio.NewReader(log); ; {
		line, err := lines.ReadString('\n')
		if errors.Is(err, io.EOF) {
			return blocks, lost
		}
		require.NoError(a.t, err)
		match := decodedPUSCH.FindStringSubmatch(line)
		if match == nil || match[2] != fmt.Sprintf("%#x", rnti) {
			continue
		}
		at, err := time.Parse("2006-01-02T15:04:05.000000", match[1])
		require.NoError(a.t, err)
		if at.After(from) && at.Before(until) {
			blocks++
			if match[3] == "KO" {
				lost++
			}
		}
	}
}

// number returns what a pattern's group matches in the last place that it does.
func number(t *testing.T, pattern, text string) int {
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
	require.NotEmpty(t, matches, "%q in %s", pattern, text)
	n, err := strconv.ParseInt(matches[len(matches)-1][1], 0, 0)
	require.NoError(t, err)
	return int(n)
}
