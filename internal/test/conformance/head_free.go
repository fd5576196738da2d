package conformance

import (
	"math/cmplx"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/headclient"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

// RunFreeHeads is RunHeads for two that have no cell, and so a clock each.
func RunFreeHeads(t *testing.T, heads Heads) {
	t.Run("subframes are sent whole and with no seam, and only those that are allowed", heads.streamIsWhole)
	t.Run("a wrong client is told why", heads.wrongClientIsRefused)
}

func (h Heads) streamIsWhole(t *testing.T) {
	const (
		carrier = 3
		sent    = 3
		// listened is enough for the two counts to be any distance apart.
		listened = 4 * probeAhead
	)
	length := headclient.OffNetwork.SubframeSamples()
	steady := slices.Repeat([]complex64{1}, length)
	testenv.Eventually(t, func() bool {
		sender := useAnyHead(t, h.Sender)
		listener := useAnyHead(t, h.Listener)
		defer sender.conn.Close()
		defer listener.conn.Close()
		require.True(t, sender.conn.OffNetwork)
		sender.pace()
		listener.pace()
		tune := head.Tune{Carrier: carrier, Send: lte.AllSubframes, Listen: lte.AllSubframes, Until: forever}
		sender.send(tune)
		listener.send(tune)
		listener.await(listener.now().Subframe + probeAhead)

		from := listener.now().Subframe
		first := sender.now().Subframe + probeAhead
		tune.Until = first + sent
		sender.send(tune)
		for i := range lte.Subframe(sent + 1) {
			sender.send(head.Transmit{Subframe: first + i, Samples: steady})
		}
		sender.await(first + probeAhead)
		listener.await(from + listened + probeAhead)
		losses := sender.now().Losses
		if losses.Late+losses.Missed+listener.now().Missed > 0 {
			return false
		}
		require.EqualValues(t, 1, losses.Barred)
		require.Len(t, sender.stream(first, sent), sent*length, "a head listens while it sends")
		heard := listener.stream(from, listened)
		require.Len(t, heard, listened*length)
		run, all := loudSamples(heard)
		if run < length/2 { // The test was held up between reading the two counts.
			return false
		}
		require.InDelta(t, sent*length, run, 2)
		require.Equal(t, run, all)
		return true
	}, "the samples were never in time")
}

// loudSamples returns the longest run of samples that are over half as strong as the strongest, and how many there are.
func loudSamples(samples []complex64) (longest, all int) {
	peak := 0.0
	for _, sample := range samples {
		peak = max(peak, cmplx.Abs(complex128(sample)))
	}
	run := 0
	for _, sample := range samples {
		run++
		if cmplx.Abs(complex128(sample)) <= peak/2 {
			run = 0
		}
		all += min(run, 1)
		longest = max(longest, run)
	}
	return longest, all
}
