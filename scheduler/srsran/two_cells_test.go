//go:build srsran

package srsran_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// A side is one of two cells, with its srsue, which is named after its network namespace.
type side struct {
	cell           string
	phone          testenv.Netns
	enb, ue, agent *testenv.Process
}

// borderLab runs examples/air/two-cells.yaml. Ann talks in the north, and Bob listens in the south.
type borderLab struct {
	*airLab
	north, south *side
	speech       voice.Clip
}

func newBorderLab(t *testing.T) *borderLab {
	l := newLab(t)
	b := &borderLab{
		north: &side{cell: "north", phone: l.phone},
		south: &side{cell: "south", phone: testenv.NewNetns(t)},
	}
	b.speech = l.makeSpeech("48k", 200)
	example, err := os.ReadFile(filepath.Join(testenv.Root(), "examples/air/two-cells.yaml"))
	require.NoError(t, err)
	names := strings.NewReplacer(
		"name: ann",
		"name: "+string(b.north.phone),
		"name: bob",
		"name: "+string(b.south.phone),
	)
	b.airLab = newAirLab(l, names.Replace(string(example))+"patience: 10s\n")
	for _, s := range b.sides() {
		for _, step := range b.commands[s.cell].Before {
			testenv.Run(t, b.dir, "sh", "-c", step)
		}
		// Each cell hears the other's phone 19 dB below its own. At a fixed MCS that costs no block, whereas srsenb's
		// own choice aims to lose one in twenty.
		s.enb = b.startRadio(s.cell, "--scheduler.pusch_mcs=20 "+
			"--expert.nof_phy_threads=1 --expert.rrc_inactivity_timer=3600000 --log.phy_level=info")
		s.enb.Await("Talkaround: serving")
	}
	return b
}

func (b *borderLab) sides() []*side { return []*side{b.north, b.south} }

// startAgents returns the frame offset that north's has worked out.
func (b *borderLab) startAgents(southsFlags string) int {
	b.north.agent = b.shell(b.network, b.commands["north"].Agent)
	b.south.agent = b.shell(b.network, b.commands["south"].Agent+" "+southsFlags)
	var offsets []int
	for _, s := range b.sides() {
		s.agent.Await("X2 with")
		var status agent.Status
		testenv.Eventually(b.t, func() bool {
			status, _ = agent.ReadStatus(b.path(s.cell + ".status.sock"))
			return len(status.Neighbours) == 1 && status.Neighbours[0].Extends
		}, "%s has no neighbour that extends channels", s.cell)
		require.Zero(b.t, status.Neighbours[0].Obstacle)
		offsets = append(offsets, status.Neighbours[0].FrameOffset)
	}
	require.Equal(b.t, 40, offsets[0]+offsets[1])
	return offsets[0]
}

// startPhones has each srsue attach to its own cell and fill that cell's uplink. Both send the sidelink ten times as
// strong as a phone, which makes it harder to do no harm.
func (b *borderLab) startPhones() {
	for _, s := range b.sides() {
		s.ue = b.shell(b.network, "TALKAROUND_SIDELINK_GAIN=10 "+b.commands[string(s.phone)].Line+" "+oneThread)
	}
	iperf := testenv.Need(b.t, "iperf3")
	for i, s := range b.sides() {
		s.ue.Await("Network attach successful")
		require.Equal(b.t, 1+i, number(b.t, `PCI=(\d+)`, s.ue.Output()), s.ue.Output())
	}
	for i, s := range b.sides() {
		port := fmt.Sprint("--port=", 5201+i)
		b.in(b.network, iperf, "--server", "--bind", gateway, port, "--forceflush").Await("listening")
		b.in(s.phone, iperf, "--client", gateway, port, "--udp", "--bitrate", "8M", "--time", "3000", "--forceflush").
			Await("1.00-2.0")
	}
}

// talk returns the frames that Bob has recorded, and the share of its phone's uplink blocks that each cell lost.
func (b *borderLab) talk(name string) (recorded int, losses []float64) {
	t := b.t
	bob := b.startMember(string(b.south.phone), "bob", "--record "+name+".opus")
	require.Contains(t, bob.Await("link:"), "the sidelink")
	// Ann's first handset gets the channel, so that Bob is on it before she speaks.
	asker := b.startMember(string(b.north.phone), "ann", "--request --kbps 72 --mcs 7")
	channel := asker.Await("on PRBs")
	b.south.agent.Await("extended from north")
	bob.Await("on PRBs")
	asker.Kill()
	ann := b.startMember(string(b.north.phone), "ann", "--request --kbps 72 --mcs 7 --send speech.opus")
	from, until := awaitTalk(t, ann)
	bob.Type("end")
	bob.Await("the channel has ended")
	bob.Stop()

	if !strings.Contains(bob.Output(), "summary: 0 frames heard") { // Then there is no recording.
		recorded = b.framesRecorded(name+".opus", b.speech)
	}
	t.Logf(
		"%s: %s\n%d of %d frames recorded, at %.2f times real time\nann: %s\nbob: %s",
		name,
		channel,
		recorded,
		len(
			b.speech,
		),
		b.speech.Duration().Seconds()/until.Sub(from).Seconds(),
		ann.Await("radio:"),
		bob.Await("radio:"),
	)
	for _, s := range b.sides() {
		blocks, lost := b.uplinkLoss(s.cell, number(t, `c-rnti=(0x[0-9a-f]+)`, s.ue.Output()), from, until)
		t.Logf("%s lost %d of its phone's %d blocks", s.cell, lost, blocks)
		require.Greater(t, blocks, 15*len(b.speech), "the phone does not fill the uplink")
		losses = append(losses, float64(lost)/float64(blocks))
	}
	return recorded, losses
}

func TestSidelinkCrossesTheBorderOfTwoRealCellsAndHarmsNeitherUplink(t *testing.T) {
	b := newBorderLab(t)
	offset := b.startAgents("")
	t.Logf("south's count is %d subframes ahead", offset)

	t.Log("South hangs until the air goes on without it, so its count no longer lies where it did.")
	b.south.enb.Signal(syscall.SIGSTOP)
	b.air.Await("south has sent nothing")
	north := conformance.Greet(t, b.path("north.sock"), true)
	conformance.Await(north, func(r control.Report) bool { return r.Subframe > north.Welcome.Subframe+200 })
	b.south.enb.Signal(syscall.SIGCONT)
	t.Log(b.south.agent.Await("subframes have moved on the common clock"))

	b.startPhones()
	recorded, losses := b.talk("honest")
	require.GreaterOrEqual(t, recorded, len(b.speech)*99/100)
	require.Less(t, max(losses[0], losses[1]), 0.001)

	// The same, but south claims an epoch that is wrong, as it would if it had not noticed a jump.
	const wrongBy = 3
	b.tamper("stale.sock", "south.sock", func(m control.Message) control.Message {
		if welcome, ok := m.(control.Welcome); ok {
			*welcome.Cell.EpochMicros -= 1000 * wrongBy
		}
		return m
	})
	for _, s := range b.sides() {
		require.Zero(t, s.agent.Stop())
	}
	require.Equal(t, (offset+wrongBy)%40, b.startAgents("--cell stale.sock"))
	b.speech = b.makeSpeech("48k", 75)
	recorded, losses = b.talk("stale")
	require.Less(t, recorded, len(b.speech)*90/100, "a wrong frame offset costs no speech")
	require.Greater(t, losses[1], 0.01, "a wrong frame offset does south no harm")
}
