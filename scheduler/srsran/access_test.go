//go:build srsran

package srsran_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// edit replaces the first match of a pattern in one of srsRAN's example files.
func (l *lab) edit(name, pattern, with string) {
	text := l.read(name)
	place := regexp.MustCompile(pattern).FindStringIndex(text)
	require.NotNil(l.t, place, "%s has no %s", name, pattern)
	require.NoError(l.t, os.WriteFile(l.path(name), []byte(text[:place[0]]+with+text[place[1]:]), 0o600))
}

func (l *lab) read(name string) string {
	text, err := os.ReadFile(l.path(name))
	require.NoError(l.t, err)
	return string(text)
}

// blocksIn returns the uplink blocks of the lines that match. The pattern names its groups tti, first, and last or end.
func blocksIn(log string, pattern *regexp.Regexp) (sent []lte.Blocks) {
	for _, match := range pattern.FindAllStringSubmatch(log, -1) {
		values := map[string]int{}
		for i, name := range pattern.SubexpNames() {
			values[name], _ = strconv.Atoi(match[i])
		}
		count := max(values["end"], values["last"]+1) - values["first"]
		sent = append(sent, lte.Blocks{
			PRBRange:  lte.PRBRange{Start: lte.PRB(values["first"]), Count: lte.PRB(count)},
			Subframes: lte.Subframes(values["tti"]),
		})
	}
	return sent
}

var (
	sentByUE    = regexp.MustCompile(`PUSCH: .*tti_tx=(?P<tti>\d+).*rb=\((?P<first>\d+),(?P<last>\d+)\)`)
	grantedMsg3 = regexp.MustCompile(
		`SCHED: Msg3 tx .*prb=\[(?P<first>\d+), ?(?P<end>\d+)\).*tti_tx_ul=(?P<tti>\d+)`)
)

// awaitInCellTime waits for as long as the cell's own clock allows, since with several radios that runs far behind.
func (l *lab) awaitInCellTime(p *testenv.Process, text string) {
	const patience lte.Subframe = 30_000
	cell := conformance.Greet(l.t, l.path("cell.sock"), true)
	for !strings.Contains(p.Output(), text) {
		now := conformance.Await[control.Report](cell, nil).Subframe
		require.Less(l.t, now-cell.Welcome.Subframe, patience, "%q never came", text)
	}
}

func TestFourUEsAttachAtOnceBesideAFirstFitChannel(t *testing.T) {
	l := newLab(t)
	phones := []string{string(l.phone)}
	file := "patience: 1h\ncells: [{name: cell}]\nues:\n"
	for i := range 4 {
		if i > 0 {
			phones = append(phones, string(testenv.NewNetns(t)))
		}
		file += fmt.Sprintf("  - {name: %s, at: [%d, 0], rf_channels: 0}\n", phones[i], 1000+10*i)
	}
	subscriber := regexp.MustCompile(`(?m)^ue1,.*\n`).FindString(l.read("user_db.csv"))
	for _, imsi := range []string{"001010123456790", "001010123456791"} {
		testenv.WriteFile(t, l.path("user_db.csv"), strings.Replace(subscriber, "001010123456789", imsi, 1))
	}
	// With one SIB2 in 640 ms and one PRACH in 20, UEs that start together send their preambles together.
	l.edit("sib.conf", `si_periodicity = 16`, "si_periodicity = 64")
	l.edit("sib.conf", `prach_config_index = 3`, "prach_config_index = 0")
	testenv.WriteFile(t, l.path("agent.yaml"), "policy: first-fit\nmember_timeout: 1h\n")
	a := newAirLab(l, file)
	enb := a.startRadio("cell", "--expert.nof_phy_threads=1 --expert.nof_prach_threads=0 --log.mac_level=info")
	enb.Await("Talkaround: serving")
	pucch := conformance.Greet(t, l.path("cell.sock"), true).Welcome.Cell.Layout.PUCCH
	l.startAgent()

	t.Log("One UE gets a channel, and is switched off.")
	first := a.startRadio(phones[0], "--phy.nof_phy_threads=1")
	first.Await("Network attach successful")
	ann := l.startHandset("ann", "--gateway", gateway)
	ann.Type("request 200")
	ann.Await("on PRBs")
	channel := l.status().Channels[0].Channel
	lent := channel.Shape.Blocks()
	ann.Kill()
	first.Kill()
	a.air.Await("has left")
	require.NoError(t, os.Remove(l.path(phones[0]+".log")))

	t.Log("The air stands still while the cell is suspended, so the four begin at one instant.")
	enb.Signal(syscall.SIGSTOP)
	var ues []*testenv.Process
	for _, phone := range phones {
		ues = append(ues, a.startRadio(phone, "--phy.nof_phy_threads=1 --log.phy_level=info --log.all_hex_limit=0"))
	}
	for _, ue := range ues {
		ue.Await("Attaching UE")
		a.air.Await("has joined")
	}
	enb.Signal(syscall.SIGCONT)
	for _, ue := range ues {
		l.awaitInCellTime(ue, "Network attach successful")
	}
	require.Equal(t, channel.Shape, l.status().Channels[0].Channel.Shape)
	for _, p := range append(ues, enb) {
		p.Signal(os.Interrupt) // Each writes out its log as it ends.
	}
	for _, p := range append(ues, enb) {
		p.Wait()
	}

	for _, phone := range phones {
		sent := blocksIn(l.read(phone+".log"), sentByUE)
		require.Greater(t, len(sent), 3, "an attach takes several uplink blocks")
		t.Logf("%s sent PUSCH %d times, first in %v", phone, len(sent), sent[0].PRBRange)
		require.False(t, slices.ContainsFunc(sent, lent.Overlaps), "%v touch %v", sent, lent)
	}
	log := l.read("cell.log")
	require.NotContains(t, log, "Failed to allocate Msg3")
	answered := blocksIn(log, grantedMsg3)[1:]
	require.False(t, slices.ContainsFunc(answered, lent.Overlaps))
	// Without the plugin, the Msg3 of one subframe would stand side by side from the PUCCH up.
	next := map[lte.SubframeSet]lte.PRB{}
	moved := 0
	for _, msg3 := range answered {
		stock := msg3
		stock.Start = pucch + next[msg3.Subframes]
		next[msg3.Subframes] += msg3.Count
		if stock.Overlaps(lent) {
			moved++
		}
	}
	t.Logf("the channel has %v in subframes %v; of %d Msg3, %d would have been on it: %s",
		lent, lent.Subframes, len(answered), moved, grantedMsg3.FindAllString(log, -1)[1:])
	require.Positive(t, moved, "the UEs didn't crowd the room for Msg3, so the run shows nothing")
}

// twoCells are one srsenb's, on one frequency. A UE is handed to whichever is 2 dB the stronger.
const twoCells = `cell_list = (
  { rf_port = 0; cell_id = 1; pci = 1; root_seq_idx = 204; tx_gain = -20.0; %[1]s },
  { rf_port = 1; cell_id = 2; pci = 6; root_seq_idx = 268; %[1]s }
);
`

const handingOver = `tac = 7; dl_earfcn = 3350; ho_active = true; scell_list = ();
  meas_cell_list = ({ eci = 0x19B01; dl_earfcn = 3350; pci = 1; }, { eci = 0x19B02; dl_earfcn = 3350; pci = 6; });
  meas_report_desc = ({ eventA = 3; a3_offset = 4; hysteresis = 0; time_to_trigger = 40; trigger_quant = "RSRP";
    max_report_cells = 1; report_interv = 120; report_amount = 1; });
  meas_quant_desc = { rsrq_config = 0; rsrp_config = 0; };`

func TestAUEThatWasHandedOverGetsAnAnswer(t *testing.T) {
	l := newLab(t)
	phone := string(l.phone)
	l.edit("rr.conf", `(?ms)^cell_list.*`, fmt.Sprintf(twoCells, handingOver))
	a := newAirLab(l, fmt.Sprintf(`
patience: 1m
cells: [{name: cell, second_cell: true}]
ues: [{name: %s, at: [1560, 0], rf_channels: 0}]
`, phone))

	enb := a.startRadio("cell", "--expert.nof_phy_threads=1 --expert.rrc_inactivity_timer=3600000")
	enb.Await("Talkaround: serving")
	ue := a.shell(l.network,
		"TALKAROUND_UE_SOCKET=ue.sock "+a.commands[phone].Line+" --phy.nof_phy_threads=1")
	l.awaitInCellTime(ue, "Network attach successful")
	require.Contains(t, ue.Await("Found Cell"), "PCI=6")
	agent := l.startAgent()
	agent.Await("further carriers are not supported")
	require.Contains(t, l.run("doctor", "agent.yaml"), "further carriers are not supported")
	handOver := func(to, from int) {
		enb.Type(fmt.Sprintf("cell_gain %d -4;cell_gain %d 0", from, to)) // srsenb would leave a second line unread.
		ue.Await("HO successful")
		enb.Type(fmt.Sprintf("cell_gain %d -20", from))
	}
	connected := func() (members int) {
		for _, member := range l.status().Members {
			if member.RNTI != 0 {
				members++
				require.InDelta(t, 20, int(member.TA), 2, "the timing advance of 1560 m")
			}
		}
		return members
	}

	t.Log("On the second carrier a request can't be served, and the operator is told.")
	ann := l.startHandset("ann", "--srsue", "ue.sock")
	ann.Type("request")
	agent.Await("a member's request came on cell 2")

	for range 2 {
		t.Log("On the first, requests are answered: ann's by RRC and the SIB, and bob's by UDP.")
		handOver(1, 2)
		ann.Type("request")
		ann.Await("on PRBs")
		bob := l.startHandset("bob", "--gateway", gateway)
		bob.Await("on PRBs")
		bob.Type("end")
		bob.Await("the channel has ended")
		ann.Await("the channel has ended")
		require.Equal(t, 2, connected())
		bob.Kill()

		t.Log("When the UE is handed away, the agent learns that it has gone.")
		handOver(2, 1)
		testenv.Eventually(t, func() bool { return connected() == 0 }, "the UE is still listed")
	}
	require.NotContains(t, ue.Output(), "Reestablishment", "each move was a handover")
}
