package conformance

import (
	"math"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/headclient"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

// Heads is two radio heads within 200 m of each other in one cell, given by their sockets.
type Heads struct{ Sender, Listener string }

// RunHeads tests both against docs/radio-head.md.
func RunHeads(t *testing.T, heads Heads) {
	t.Run("a signal arrives in its subframe, at its timing advance and on frequency", heads.signalArrives)
	t.Run("what is not allowed is counted and stays off the air", heads.barredStaysOff)
	t.Run("late samples are counted", heads.lateIsCounted)
	t.Run("a handset that dies takes its samples with it", heads.deathWithdraws)
	t.Run("a wrong client is told why", heads.wrongClientIsRefused)
	t.Run("a handset that stops reading stops nobody else", heads.slowHandsetIsHarmless)
}

const (
	probeTA lte.TimingAdvance = 38
	// probeAhead leaves a busy machine time, and the cases below room under head.MaxAhead.
	probeAhead = 45
	forever    = 1 << 39
)

// trial is a sender that may send in every subframe, and a listener that hears every one. tti is a little ahead.
type trial struct {
	sender, listener *headUser
	tune             head.Tune
	tti              lte.TTI
	subframe         lte.Subframe
}

// try repeats a trial until its samples were in time, since a test can't hold a real radio back. Only a trial that was
// in time makes assertions.
func (h Heads) try(t *testing.T, run func(trial) (inTime bool)) {
	testenv.Eventually(t, func() bool {
		c := trial{sender: useHead(t, h.Sender), listener: useHead(t, h.Listener)}
		defer c.sender.conn.Close()
		defer c.listener.conn.Close()
		c.listener.send(head.Tune{Timing: c.listener.now().Timing, TA: probeTA, Listen: lte.AllSubframes})
		c.tune = head.Tune{Timing: c.sender.now().Timing, TA: probeTA, Send: lte.AllSubframes, Until: forever}
		c.sender.send(c.tune)
		now := c.sender.now()
		c.tti = (lte.Subframe(now.TTI) + probeAhead).TTI()
		c.subframe = now.Subframe + probeAhead
		return run(c)
	}, "the samples were never in time")
}

// marks returns the byte that was heard in each of count subframes, or 0 for none. It returns nil if any subframe was
// late or missed.
func (c trial) marks(count int) (marks []byte) {
	for i := range count {
		reception, delivered := c.listener.hear((lte.Subframe(c.tti) + lte.Subframe(i)).TTI())
		if !delivered {
			return nil
		}
		marks = append(marks, append(reception.Block, 0)[0])
	}
	if c.sender.now().Late > 0 {
		return nil
	}
	return marks
}

func (h Heads) signalArrives(t *testing.T) {
	const (
		earlier = 8 // steps of timing advance
		step    = 521 * time.Nanosecond
	)
	h.try(t, func(c trial) bool {
		firstThree := c.listener.phases(lte.Subframes(0, 1, 2).Shift(lte.Subframe(c.tti)))
		c.listener.send(head.Tune{Timing: c.listener.now().Timing, TA: probeTA, Listen: firstThree})
		c.sender.send(head.Unknown{})
		c.sender.send(head.Transmit{Subframe: c.subframe, Samples: c.sender.probe(1)})
		c.tune.TA += earlier
		c.sender.send(c.tune)
		c.sender.send(head.Transmit{Subframe: c.subframe + 1, Samples: c.sender.probe(2)})
		marks := c.marks(3)
		if marks == nil {
			return false
		}
		require.Equal(t, []byte{1, 2, 0}, marks)
		first, _ := c.listener.hear(c.tti)
		second, _ := c.listener.hear((lte.Subframe(c.tti) + 1).TTI())
		t.Logf("%s late, %.0f Hz off, at an SNR of %.0f dB; then %s late",
			first.Timing, first.Frequency, first.SNR, second.Timing)
		require.InDelta(t, 0, first.Timing, float64(1500*time.Nanosecond))
		require.InDelta(t, -earlier*step, second.Timing-first.Timing, float64(step))
		require.InDelta(t, 0, float64(first.Frequency), 100)
		_, delivered := c.listener.hear((lte.Subframe(c.tti) + 3).TTI())
		require.False(t, delivered, "a subframe that was not asked for")
		require.Zero(t, c.sender.now().Losses)
		return true
	})
}

func (h Heads) barredStaysOff(t *testing.T) {
	h.try(t, func(c trial) bool {
		good := c.sender.probe(1)
		spoilt := func(sample complex64) []complex64 {
			samples := c.sender.probe(1)
			samples[len(samples)/2] = sample
			return samples
		}
		with := func(change func(*head.Tune)) head.Tune {
			tune := c.tune
			change(&tune)
			return tune
		}
		cases := []struct {
			tune    head.Tune
			samples []complex64
		}{
			{with(func(tune *head.Tune) { tune.Send &^= lte.Subframes(c.subframe.Phase()) }), good},
			{with(func(tune *head.Tune) { tune.Until = c.subframe + 1 }), good},
			{with(func(tune *head.Tune) { tune.Timing++ }), good},
			{c.tune, good[1:]},
			{c.tune, spoilt(complex(float32(math.NaN()), 0))},
			{c.tune, spoilt(complex(0, head.MaxAmplitude+1))},
			{c.tune, good},
		}
		for i, each := range cases {
			c.sender.send(each.tune)
			c.sender.send(head.Transmit{Subframe: c.subframe + lte.Subframe(i), Samples: each.samples})
		}
		c.sender.send(head.Transmit{Subframe: c.subframe, Samples: good})        // out of order
		c.sender.send(head.Transmit{Subframe: c.subframe + 5000, Samples: good}) // too far ahead
		marks := c.marks(len(cases))
		if marks == nil {
			return false
		}
		require.Equal(t, []byte{0, 0, 0, 0, 0, 0, 1}, marks)
		c.sender.await(c.subframe)
		require.EqualValues(t, len(cases)-1+2, c.sender.now().Barred)
		return true
	})
}

func (h Heads) lateIsCounted(t *testing.T) {
	h.try(t, func(c trial) bool {
		c.sender.send(head.Transmit{Subframe: c.sender.now().Subframe, Samples: c.sender.probe(1)})
		testenv.Eventually(t, func() bool { return c.sender.now().Losses != head.Losses{} }, "nothing was counted")
		require.Equal(t, head.Losses{Late: 1}, c.sender.now().Losses)
		return true
	})
}

func (h Heads) deathWithdraws(t *testing.T) {
	// A head that kept the samples would never pass. One that hears of the death too late is tried again.
	h.try(t, func(c trial) bool {
		c.sender.send(head.Transmit{Subframe: c.subframe, Samples: c.sender.probe(1)})
		c.sender.await(c.subframe - probeAhead/2)
		if c.sender.now().Losses != (head.Losses{}) {
			return false
		}
		require.NoError(t, c.sender.conn.Close())
		marks := c.marks(1)
		return marks != nil && marks[0] == 0
	})
}

func (h Heads) wrongClientIsRefused(t *testing.T) {
	refusal := func(bytes []byte) string {
		conn, err := net.Dial("unix", h.Sender)
		require.NoError(t, err)
		defer conn.Close()
		require.NoError(t, conn.SetDeadline(time.Now().Add(testenv.Patience)))
		_, err = conn.Write(bytes)
		require.NoError(t, err)
		for reader := head.NewReader(conn); ; {
			message, err := reader.Read()
			require.NoError(t, err)
			if refused, ok := message.(head.Refused); ok {
				return refused.Reason
			}
		}
	}
	require.Contains(t, refusal(head.Append(nil, head.Hello{Version: 0})), "version 1")
	require.Contains(t, refusal(head.Append(nil, head.Filled{})), "hello")
	require.NotEmpty(t, refusal([]byte(`{"type":"hello","version":1}`+"\n")))
	laterHello := head.Append(nil, head.Hello{Version: 99})
	require.NotEmpty(t, refusal(head.Append(laterHello, head.Tune{TA: lte.MaxTimingAdvance + 1})))

	first := useAnyHead(t, h.Sender)
	_, err := headclient.Dial(h.Sender)
	require.ErrorContains(t, err, "another handset")
	first.await(first.now().Subframe + 10)
}

func (h Heads) slowHandsetIsHarmless(t *testing.T) {
	sender := useHead(t, h.Sender)
	listener := useHead(t, h.Listener)
	timing := listener.now().Timing
	require.NoError(t, listener.conn.Close())
	deaf := DialHead(t, h.Listener)
	require.NoError(t, deaf.Send(head.Tune{Timing: timing, Listen: lte.AllSubframes}))
	const longerThanAnyBuffer = 600
	sender.await(sender.now().Subframe + longerThanAnyBuffer)

	// When it reads again, it learns what it has missed.
	for missed := false; !missed; {
		message, err := deaf.Read()
		require.NoError(t, err)
		tick, _ := message.(head.Tick)
		missed = tick.Missed > 0
		require.Less(t, tick.Subframe, listener.now().Subframe+100*longerThanAnyBuffer, "nothing was counted as missed")
	}
}
