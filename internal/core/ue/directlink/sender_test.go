package directlink_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

// sharedRadio is a transmitter of which another link has taken one subframe.
type sharedRadio struct {
	taken    time.Time
	refusals int
}

func (r *sharedRadio) Reserve(at time.Time) bool {
	if at.Equal(r.taken) {
		r.refusals++
		return false
	}
	return true
}

// blocksFrom returns the blocks that a member has sent in a lane, from a time on.
func blocksFrom(m *member, lane direct.Lane, from time.Time) []direct.Block {
	return slices.DeleteFunc(slices.Clone(m.blocks), func(b direct.Block) bool {
		return b.Lane != lane || b.At.Before(from)
	})
}

func TestABlockWhoseSubframeIsRefusedGoesOutWholeInItsLanesNextSlot(t *testing.T) {
	slot := noon.Add(1020 * ms)
	// speak sends one frame just before the slot, and returns the first block that the talker sends from then on.
	speak := func(radio *sharedRadio) direct.Block {
		cfg := config(1)
		cfg.Transmitter = radio
		r := row{now: noon}
		ann := r.add(cfg)
		bob := r.add(config(2))
		r.takeFloor(ann)
		r.run(19 * ms)
		_, err := ann.Send(r.now, []byte("words"), false)
		require.NoError(t, err)
		r.run(30 * ms)

		frames := bob.reported(directlink.Frame)
		require.Len(t, frames, 1)
		require.Equal(t, "words", string(frames[0].Payload))
		require.Equal(t, uint64(1), ann.Counters().Sent)
		return blocksFrom(ann, direct.TalkLane, slot)[0]
	}
	onTime := speak(&sharedRadio{})
	require.Equal(t, slot, onTime.At)

	radio := &sharedRadio{taken: slot}
	delayed := speak(radio)
	require.Equal(t, 1, radio.refusals, "a subframe is asked for once")
	require.Equal(t, slot.Add(20*ms), delayed.At)
	require.Len(t, delayed.Data, len(onTime.Data))
}

func TestAMessageThatIsInterruptedByARefusalStillArrives(t *testing.T) {
	cfg := config(1)
	radio := &sharedRadio{taken: noon.Add(1040 * ms)}
	cfg.Transmitter = radio
	r := row{now: noon}
	ann := r.add(cfg)
	bob := r.add(config(2))
	r.takeFloor(ann)
	r.run(19 * ms)
	threeBlocks := make([]byte, 400)
	_, err := ann.Send(r.now, threeBlocks, true)
	require.NoError(t, err)
	r.run(200 * ms)
	require.Equal(t, 1, radio.refusals)
	require.Len(t, bob.reported(directlink.Frame), 1)
}

func TestASignalWhoseSubframeIsRefusedGoesOutInTheNextSignallingSlot(t *testing.T) {
	firstClaim := func(radio *sharedRadio) direct.Block {
		cfg := config(1)
		cfg.Transmitter = radio
		r := row{now: noon}
		ann := r.add(cfg)
		r.takeFloor(ann)
		return blocksFrom(ann, direct.SignalLane, noon)[0]
	}
	onTime := firstClaim(&sharedRadio{})
	delayed := firstClaim(&sharedRadio{taken: onTime.At})

	next := onTime.At.Add(ms)
	for !shape().Signal.Has(int(next.Sub(noon).Milliseconds() % 40)) {
		next = next.Add(ms)
	}
	require.Equal(t, next, delayed.At)
	require.Len(t, delayed.Data, len(onTime.Data))
}

func TestVoiceThatHasWaitedTooLongIsDropped(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	r.takeFloor(ann)
	ann.Tune(r.now, directlink.Tuning{Shape: shape(), Epoch: noon, Mute: true})
	for _, words := range []string{"stale", "fresh"} {
		_, err := ann.Send(r.now, []byte(words), false)
		require.NoError(t, err)
		r.run(150 * ms)
	}
	ann.Tune(r.now, directlink.Tuning{Shape: shape(), Epoch: noon})
	r.run(40 * ms)

	frames := bob.reported(directlink.Frame)
	require.Len(t, frames, 1)
	require.Equal(t, "fresh", string(frames[0].Payload))
	require.Equal(t, uint64(1), ann.Counters().Late)
}

func TestDatagramsArriveInOrderAndASenderThatIsTooFastIsTold(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	_, err := ann.Send(r.now, []byte{1}, true)
	require.ErrorIs(t, err, directlink.ErrNoFloor)
	r.takeFloor(ann)

	var sent, got []string
	refusals := 0
	for range 2700 {
		payload := fmt.Sprintf("%0900d", len(sent))
		if _, err := ann.Send(r.now, []byte(payload), true); err == nil {
			sent = append(sent, payload)
		} else {
			require.ErrorIs(t, err, directlink.ErrBacklog)
			refusals++
		}
		r.run(ms)
	}
	r.run(time.Second)
	for _, frame := range bob.reported(directlink.Frame) {
		require.True(t, frame.Datagram)
		got = append(got, string(frame.Payload))
	}
	require.Greater(t, len(sent), 20)
	require.Positive(t, refusals)
	require.Equal(t, sent, got)
}
