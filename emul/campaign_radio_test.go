package emul_test

import (
	"flag"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
)

var radioSeeds = flag.Int("radio-seeds", 3, "how many of the fault campaign's scenarios run under the 3GPP model")

// Who hears whom is a matter of chance under the 3GPP model, so only the watch and the tidying up are judged.
func TestAnythingUnderThe3GPPModelKeepsToItsBlocks(t *testing.T) {
	for seed := range uint64(*radioSeeds) {
		text := anythingLaidOut(seed)
		if seed%3 < 2 {
			text = anything(seed, []fleet{mixedUEs, crewUEs}[seed%3])
		}
		text = "radio: 3gpp\n" + strings.ReplaceAll(text, "load: 0,", "phones: 2,")
		var last emul.Snapshot
		r, err := emul.Run(t.Context(), parse(t, text), emul.Options{
			WatchEvery: time.Hour,
			Watch:      func(s emul.Snapshot) { last = s },
		})
		require.NoError(t, err)
		if faults := append(unexcused(r, text), leaks(last)...); len(faults) > 0 {
			t.Errorf("seed %d: %q", seed, faults)
		}
	}
}
