//go:build srsran

package srsran_test

import (
	"encoding/json"
	"fmt"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// srsenb's channel emulator delays the uplink by a sine between these bounds. The talker's distance adds to that.
const (
	swingPeriod           lte.Subframe = 20_000
	leastDelay, mostDelay              = 1.0, 9.0 // µs
	stepsPerMicrosecond                = 1.92
	talkersDistance       lte.Metres   = 1000
)

// neededAdvance takes the time on the radio's clock.
func neededAdvance(at time.Duration) float64 {
	swing := (1 + math.Sin(2*math.Pi*float64(at)/float64(swingPeriod.Duration()))) / 2
	return float64(talkersDistance/lte.MetresPerStep) + stepsPerMicrosecond*(leastDelay+(mostDelay-leastDelay)*swing)
}

// blinkers stand between the cell and the agent, and keep every UE's timing advance at one value. So only what the
// agent sees of the talker can move the channel's.
type blinkers struct {
	mu sync.Mutex
	// blind has the cell's symbols replaced by silence.
	blind bool
}

const frozenAdvance = 22

func (b *blinkers) change(message control.Message) control.Message {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch m := message.(type) {
	case control.UE:
		m.TA = frozenAdvance
		return m
	case control.Symbols:
		if b.blind {
			clear(m.IQ)
		}
	}
	return message
}

func (b *blinkers) setBlind(blind bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.blind = blind
}

func TestObservedTimingFollowsATalkerWhoseDelayChanges(t *testing.T) {
	l := newLab(t)
	talker := string(l.phone)
	testenv.Run(t, l.dir, testenv.Need(t, "ffmpeg"), "-loglevel", "error", "-f", "lavfi", "-i", "sine=duration=50",
		"-c:a", "libopus", "-b:a", "12k", "-vbr", "off", "tone.opus")
	a := newAirLab(l, fmt.Sprintf("{patience: 10s, cells: [{name: cell}], ues: [{name: %s, at: [%g, 0], "+
		"rf_channels: 1, frequency_error: 500}]}", talker, talkersDistance))
	ue := a.startRadio(talker, oneThread)
	enb := a.shell(a.network, "TALKAROUND_COMMON_CLOCK=1 "+a.commands["cell"].Line+fmt.Sprintf(
		" --expert.nof_phy_threads=2 --expert.rrc_inactivity_timer=3600000 --channel.ul.enable=true "+
			"--channel.ul.delay.enable=true --channel.ul.delay.period_s=%g --channel.ul.delay.minimum_us=%g "+
			"--channel.ul.delay.maximum_us=%g", swingPeriod.Duration().Seconds(), leastDelay, mostDelay))
	enb.Await("Talkaround: serving")
	ue.Await("Network attach successful")

	var between blinkers
	a.tamper("agent.sock", "cell.sock", between.change)
	testenv.WriteFile(t, l.path("watch.yaml"), "name: real\ncell: agent.sock\ntiming: observed\nmember_timeout: 10m\n")
	agent := l.in(l.network, l.talkaround, "agent", "watch.yaml", "--journal", "real.journal")
	agent.Await("connected to the cell")
	observe := func() *conformance.Client { return conformance.Greet(t, l.path("cell.sock"), true) }
	now := func() lte.Subframe { return observe().Now }
	epoch := time.Duration(*observe().Welcome.Cell.EpochMicros) * time.Microsecond
	// during calls each about every 100 subframes, with the channel's advance and the one that the talker needs.
	during := func(span lte.Subframe, each func(ta lte.TimingAdvance, needed float64)) {
		clock := observe()
		for until := clock.Now + span; clock.Now < until; {
			at := conformance.Await[control.Report](clock, nil).Subframe
			each(l.status().Channels[0].Channel.TA, neededAdvance(epoch+at.Duration()))
		}
	}
	unmoved := func(ta lte.TimingAdvance, _ float64) { require.EqualValues(t, frozenAdvance, ta) }

	ann := a.startMember(talker, "ann", "--request")
	ann.Await("on PRBs")
	t.Log("The phone fills the uplink beside the channel, and nobody talks.")
	traffic := l.saturate()
	during(2000, unmoved)
	traffic.Stop()
	require.Zero(t, ann.Stop())

	t.Log("Ann talks on a new channel, but the agent is shown nothing.")
	between.setBlind(true)
	ann = a.startMember(talker, "ann", "--request --send tone.opus")
	ann.Await("you are talking")
	talkedFrom := now()
	during(2000, unmoved)
	for _, record := range l.channelRecords() {
		require.Equal(t, "0", record.Used.String())
	}

	t.Log("It is shown the symbols.")
	between.setBlind(false)
	shownFrom := now()
	const settling, followed = 2000, 14_000
	during(settling, func(lte.TimingAdvance, float64) {})
	lowest := lte.MaxTimingAdvance
	highest := lte.TimingAdvance(0)
	var sum, worst, count float64
	during(followed, func(ta lte.TimingAdvance, needed float64) {
		lowest = min(lowest, ta)
		highest = max(highest, ta)
		worst = max(worst, math.Abs(float64(ta)-needed))
		sum += math.Abs(float64(ta) - needed)
		count++
	})
	t.Logf("the advance ran from %d to %d, and was %.1f steps off on average and %.1f at worst",
		lowest, highest, sum/count, worst)
	require.GreaterOrEqual(t, int(highest-lowest), 12)
	require.Less(t, sum/count, 1.5)
	require.Less(t, worst, 4.0)

	ann.Type("end")
	agent.Await("ann ended it")
	endedAt := now()
	ann.Stop()
	require.Zero(t, agent.Stop())
	records := l.channelRecords()
	require.Len(t, records, 2)
	require.Equal(t, "0", records[0].Used.String(), "the phone is not the group")
	// Speech at this rate fills the talker's subframes.
	want := float64(endedAt-shownFrom) / float64(endedAt-talkedFrom)
	t.Logf("the agent was shown the talker for %.3f of the time, and recorded a use of %s", want, records[1].Used)
	require.InDelta(t, want, float64(records[1].Used.Share), 0.07)
	require.Equal(t, "ann", records[1].User)
}

func (l *lab) channelRecords() (records []model.Record) {
	require.NoError(l.t, json.Unmarshal([]byte(l.run("records", "--kind", "channel", "--json")), &records))
	require.NotEmpty(l.t, records)
	return records
}
