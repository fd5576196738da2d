//go:build srsran

package srsran_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// sidelinkLab has a cell and two srsue, 3 km from it and 100 m apart. The listener's srsue also fills the uplink.
type sidelinkLab struct {
	*airLab
	talker, listener string
	enb, listenersUE *testenv.Process
	speech           voice.Clip
}

const oneThread = "--phy.nof_phy_threads=1 --log.all_level=warning"

func newSidelinkLab(t *testing.T) *sidelinkLab {
	l := newLab(t)
	s := &sidelinkLab{talker: string(testenv.NewNetns(t)), listener: string(l.phone)}
	// The two oscillators are 3 kHz apart, which the modem can't bear unless srsue's correction is applied both ways.
	s.airLab = newAirLab(l, fmt.Sprintf(`
patience: 10s
cells: [{name: cell}]
ues:
  - {name: %s, at: [3000, 0], frequency_error: 1500}
  - {name: %s, at: [3000, 100], frequency_error: -1500}
handsets: [{name: bystander, at: [3000, 50], cell: cell}]
`, s.talker, s.listener))
	s.enb = s.startRadio("cell",
		"--expert.nof_phy_threads=1 --expert.rrc_inactivity_timer=3600000 --log.phy_level=info")
	s.enb.Await("Talkaround: serving")
	s.listenersUE = s.startRadio(s.listener, oneThread)
	s.listenersUE.Await("Network attach successful")
	s.speech = l.makeSpeech("128k", frames)
	return s
}

// startTalkersUE sends the sidelink ten times as strong as the phone, which makes it harder to do no harm.
func (s *sidelinkLab) startTalkersUE(rfChannels string) *testenv.Process {
	line := strings.Replace(s.commands[s.talker].Line, "RF_CHANNELS=2", "RF_CHANNELS="+rfChannels, 1)
	ue := s.shell(s.network, "TALKAROUND_SIDELINK_GAIN=10 "+line+" "+oneThread)
	ue.Await("Network attach successful")
	return ue
}

func (s *sidelinkLab) startAgent(name, cell string) *testenv.Process {
	testenv.WriteFile(s.t, s.path(name+".yaml"), fmt.Sprintf("name: %s\ncell: %s\n", name, cell))
	agent := s.in(s.network, s.talkaround, "agent", name+".yaml")
	agent.Await("connected to the cell")
	return agent
}

// sendOnly has an srsue with one RF channel join late, be heard, and be killed.
func (s *sidelinkLab) sendOnly(t *testing.T) {
	ue := s.startTalkersUE("1")
	require.Contains(t, ue.Output(), "only sends")
	agent := s.startAgent("send-only", "cell.sock")
	bob, ann := s.startMember(s.listener, "bob", ""), s.startMember(s.talker, "ann", "--request")
	ann.Await("it only sends")
	ann.Await("on PRBs")
	ann.Type("talk")
	bob.Await("ann is talking")

	ue.Kill()
	s.air.Await(s.talker + " has left")
	require.Equal(t, 1, ann.Wait())
	bob.Type("end")
	bob.Await("the channel has ended")
	require.Zero(t, bob.Stop())
	require.Zero(t, agent.Stop())
}

// talk has one handset get a channel by RRC and speak. It returns the frames that the other recorded, and the share of
// the phone's uplink blocks that srsenb lost meanwhile. What passes between the agent and the cell goes through change.
func (s *sidelinkLab) talk(
	t *testing.T, name string, change func(control.Message) control.Message,
) (recorded int, loss float64) {
	s.tamper(name+".sock", "cell.sock", change)
	defer s.startAgent(name, name+".sock").Stop()

	bob := s.startMember(s.listener, "bob", "--record "+name+".opus")
	require.Contains(t, bob.Await("link:"), "the sidelink")
	ann := s.startMember(s.talker, "ann", "--request --kbps 170 --mcs 5 --send speech.opus")
	channel := ann.Await("on PRBs")
	from, until := awaitTalk(t, ann)
	bob.Await("floor free")
	bob.Type("end")
	bob.Await("the channel has ended")
	require.Zero(t, bob.Stop())

	recorded = s.framesRecorded(name+".opus", s.speech)
	blocks, lost := s.uplinkLoss("cell", number(t, `c-rnti=(0x[0-9a-f]+)`, s.listenersUE.Output()), from, until)
	t.Logf("%s: %s\n%d of %d frames recorded; srsenb lost %d of the phone's %d blocks; "+
		"%.2f times real time\nann: %s\nbob: %s",
		name, channel, recorded, frames, lost, blocks, (s.speech.Duration().Seconds()+0.4)/until.Sub(from).Seconds(),
		ann.Await("radio:"), bob.Await("radio:"))
	require.Greater(t, blocks, 8000, "the phone does not fill the uplink")
	return recorded, float64(lost) / float64(blocks)
}

func TestSidelinkCarriesSpeechBetweenTwoSrsueAndHarmsNoUplink(t *testing.T) {
	s := newSidelinkLab(t)
	s.sendOnly(t)
	s.startTalkersUE("2")
	t.Run("conformance", func(t *testing.T) {
		conformance.RunHeads(t, conformance.Heads{
			Sender:   s.path(s.talker + ".sock.radio"),
			Listener: s.path(s.listener + ".sock.radio"),
		})
	})
	t.Run("srsue's head and the mixer's agree", func(t *testing.T) {
		conformance.RunHeads(t, conformance.Heads{
			Sender:   s.path(s.talker + ".sock.radio"),
			Listener: s.path("bystander.radio"),
		})
	})
	s.in(s.network, testenv.Need(t, "iperf3"), "--server", "--bind", gateway, "--forceflush").Await("listening")
	s.in(s.phone, "iperf3", "--client", gateway, "--udp", "--bitrate", "12M", "--time", "3000", "--forceflush").
		Await("1.00-2.0")

	recorded, loss := s.talk(t, "honest", func(m control.Message) control.Message { return m })
	require.GreaterOrEqual(t, recorded, frames*99/100)
	require.Less(t, loss, 0.01)

	_, loss = s.talk(t, "no-advance", func(m control.Message) control.Message {
		if ue, ok := m.(control.UE); ok {
			ue.TA = 0
			return ue
		}
		return m
	})
	require.Greater(t, loss, 0.05,
		"ignoring the timing advance does no harm, so this test can't show that heeding it helps")

	_, loss = s.talk(t, "no-reservation", func(m control.Message) control.Message {
		if plan, ok := m.(control.Plan); ok {
			plan.Reservations = plan.Reservations[:0]
			return plan
		}
		return m
	})
	require.Greater(t, loss, 0.05, "sending on blocks that are not reserved does no harm")
}
