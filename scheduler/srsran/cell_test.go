//go:build srsran

package srsran_test

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/ueside"
)

var soak = flag.Bool("soak", false, "also make 200 grants and releases")

func TestDirectModeOnARealCell(t *testing.T) {
	l := newLab(t)
	l.startCell(cellOptions{env: []string{"TALKAROUND_COMMON_CLOCK=1"}})
	traffic := l.saturate()
	t.Run("conformance", func(t *testing.T) {
		conformance.Run(t, conformance.Cell{Socket: l.path("cell.sock")})
		epoch := conformance.Greet(t, l.path("cell.sock"), true).Welcome.Cell.EpochMicros
		require.NotNil(t, epoch)
		require.Zero(t, *epoch%1000, "a ZeroMQ radio's subframes begin on whole milliseconds of its clock")
	})
	agent := l.startAgent()
	beforeFrom, beforeUntil := during()
	time.Sleep(time.Until(beforeUntil))

	t.Log("A request from the UE is granted, and the blocks are kept free until it ends.")
	ann := l.startHandset("ann", "--gateway", gateway, "--request")
	ann.Await("on PRBs")
	channel := l.status().Channels[0].Channel
	from, until := during()
	_, inside := l.watchUplink(channel.Shape.Blocks(), from, until)
	require.Zero(t, inside)
	_, inside = l.watchUplink(channel.Shape.Blocks(), beforeFrom, beforeUntil)
	require.Positive(t, inside)
	ann.Type("end")
	ann.Await("the channel has ended")
	from, until = during()
	_, inside = l.watchUplink(channel.Shape.Blocks(), from, until)
	require.Positive(t, inside)

	t.Log("When the agent is killed, the reservation lapses, and a ping loses nothing.")
	ann.Type("request")
	ann.Await("on PRBs")
	channel = l.status().Channels[0].Channel
	ping := l.in(l.phone, testenv.Need(t, "ping"), "-c", "60", "-i", "0.2", gateway)
	ping.Await("icmp_seq=3")
	agent.Kill()
	ann.Await("on the preconfigured channel")
	require.Contains(t, ping.Await("packet loss"), " 0% packet loss")
	from, until = during()
	_, inside = l.watchUplink(channel.Shape.Blocks(), from, until)
	require.Positive(t, inside)
	traffic.Stop()

	t.Log("It comes back with the same channel, which outlives 90 s without other traffic.")
	agent = l.startAgent()
	ann.Await("on PRBs")
	time.Sleep(90 * time.Second)
	require.Equal(t, channel.ID, l.status().Channels[0].Channel.ID)
	require.Equal(t, 1, strings.Count(ann.Output(), "the channel has ended"))
	require.Equal(t, 1, strings.Count(ann.Output(), "on the preconfigured channel"))
	plain := l.status().Channels[0].Channel.TA
	require.NotEmpty(t, testenv.Tshark(t, l.path("agent.pcap")))

	t.Log("The cell restarts with an uplink delay. " +
		"The agent keeps the channel, so it is in the SIB when srsue selects the cell.")
	ann.Kill()
	agent.Kill()
	// A cell takes longer to start than the default.
	testenv.WriteFile(t, l.path("agent.yaml"), "member_timeout: 10m\n")
	agent = l.startAgent()
	agent.Await("kept")
	l.stopCell()
	const delayMicros = 15.625 // 30 steps
	l.startCell(cellOptions{enb: []string{
		"--channel.ul.enable=true",
		"--channel.ul.delay.enable=true",
		"--channel.ul.delay.period_s=3600",
		fmt.Sprint("--channel.ul.delay.minimum_us=", delayMicros),
		fmt.Sprint("--channel.ul.delay.maximum_us=", delayMicros),
	}})
	l.startHandset("ann", "--gateway", gateway).Await("on PRBs")
	time.Sleep(3 * time.Second)
	status := l.status()
	t.Logf("timing advance %d with no delay, and %d with %g µs", plain, status.Channels[0].Channel.TA, delayMicros)
	require.InDelta(t, 30, int(status.Channels[0].Channel.TA), 1)
	require.InDelta(t, 0, int(plain), 1)
	require.Equal(t, channel.Shape, l.channelInLog().Shape)
	require.Zero(t, agent.Stop())
}

var lateExtension = regexp.MustCompile(`(?s)"sib18-v1250": \{.*?"lateNonCriticalExtension": "([0-9a-f]+)"`)

// channelInLog opens the SIB18 that srsue's own decoder has logged.
func (l *lab) channelInLog() lte.Channel {
	match := lateExtension.FindStringSubmatch(l.ueLog())
	require.NotNil(l.t, match, "srsue has logged no SIB18 with our extension")
	page, err := sib.SIB18{Extension: testenv.Hex(l.t, match[1])}.Page()
	require.NoError(l.t, err)
	credentials, err := ueside.LoadCredentials(l.path("handsets/crew/bob.yaml"))
	require.NoError(l.t, err)
	entry, opened := page.Open(sib.NewSeal(credentials.SignallingKey))
	require.True(l.t, opened)
	return entry.Spans[0].Channel
}

func TestARealCellTakesAnExtensionFromAnEmulatedNeighbour(t *testing.T) {
	l := newLab(t)
	l.startCell(cellOptions{})
	testenv.WriteFile(t, l.path("north.scenario"),
		`{duration: 1h, cells: [{name: north}], ues: [{name: cat}, {name: dan}],
  groups: [{name: rescue, members: [cat, dan]}]}`)
	l.in(l.network, l.talkaround, "emul", "serve", "north.scenario", "--dir", ".").Await("The air is at")
	testenv.WriteFile(t, l.path("north.yaml"), "    - {name: real, address: \"127.0.0.1:9900\", frame_offset: 13}\n")
	testenv.WriteFile(t, l.path("agent.yaml"),
		"x2: {transport: udp, listen: \"127.0.0.1:9900\", "+
			"neighbours: [{name: north, address: 127.0.0.1, frame_offset: -13}]}\n")
	l.in(l.network, l.talkaround, "agent", "north.yaml")
	l.startAgent().Await("X2 with north is up")
	l.saturate()
	beforeFrom, beforeUntil := during()
	time.Sleep(time.Until(beforeUntil))

	dan := l.in(l.phone, l.talkaround, "ue", "handsets/rescue/dan.yaml", "--gateway", gateway)
	l.in(l.network, l.talkaround, "ue", "handsets/rescue/cat.yaml", "--emulator", "--request").Await("on PRBs")
	dan.Await("on PRBs")
	extension := l.status().Channels[0]
	require.Equal(t, "north", extension.Origin)
	require.Contains(t, l.run("status", "north.yaml", "--json"), extension.Channel.ID.String())
	from, until := during()
	_, inside := l.watchUplink(extension.Channel.Shape.Blocks(), from, until)
	require.Zero(t, inside)
	_, inside = l.watchUplink(extension.Channel.Shape.Blocks(), beforeFrom, beforeUntil)
	require.Positive(t, inside)
}

func TestTwoHundredGrantsAndReleasesUnderTraffic(t *testing.T) {
	if !*soak {
		t.Skip("this needs -soak")
	}
	l := newLab(t)
	l.startCell(cellOptions{})
	agent, traffic := l.startAgent(), l.saturate()
	ann := l.startHandset("ann", "--gateway", gateway)
	footprint := func() (kilobytes, descriptors int) {
		enb := fmt.Sprint("/proc/", l.processes[1].PID())
		status, _ := os.ReadFile(enb + "/status")
		open, _ := os.ReadDir(enb + "/fd")
		kilobytes, _ = strconv.Atoi(string(regexp.MustCompile(`VmRSS:\s*(\d+)`).FindSubmatch(status)[1]))
		return kilobytes, len(open)
	}
	var memory, descriptors int
	var blocks lte.Blocks
	for i := range 200 {
		ann.Type(fmt.Sprint("request ", 24+40*(i%8)))
		ann.Await("on PRBs")
		channels := l.status().Channels
		require.Len(t, channels, 1, "grant %d", i)
		blocks = channels[0].Channel.Shape.Blocks()
		switch i {
		case 20:
			memory, descriptors = footprint()
		case 199:
			from, until := during()
			_, inside := l.watchUplink(blocks, from, until)
			require.Zero(t, inside)
		}
		ann.Type("end")
		ann.Await("the channel has ended")
	}
	from, until := during()
	_, inside := l.watchUplink(blocks, from, until)
	require.Positive(t, inside)
	require.Equal(t, 200, strings.Count(agent.Output(), "granted for ann"))
	require.False(t, traffic.Ended())
	memoryAfter, descriptorsAfter := footprint()
	t.Logf("srsenb had %d kB after 20 grants, and %d kB after 200", memory, memoryAfter)
	require.Equal(t, descriptors, descriptorsAfter)
	require.Less(t, memoryAfter, memory*105/100)
}
