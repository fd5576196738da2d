package srsran_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	headSources = []string{"head/*.cc", "core/connection.cc", "core/listener.cc"}
	// radioSources are those of talkaround-radio that need no srsRAN.
	radioSources = append([]string{"radio/options.cc", "radio/pump.cc", "radio/serve.cc"}, headSources...)
)

func TestTheRadioHeadUnderSanitizers(t *testing.T) {
	for _, sanitizer := range []string{"address,undefined", "thread"} {
		t.Run(sanitizer, func(t *testing.T) {
			t.Parallel()
			link := compile(t, radioSources, "-g1", "-O1", "-fsanitize="+sanitizer, "-fno-sanitize-recover=all")
			testenv.Run(t, "", append(steady(), link("head_unit"))...)
			if sanitizer != "thread" { // Its rig has one thread, and compiling it takes seconds.
				testenv.Run(t, "", append(steady(), link("radio_unit"))...)
			}
			t.Run("talkaround-radio", func(t *testing.T) { runStandIns(t, link("radio_stand_in")) })

			dir := testenv.ShortDir(t)
			heads := conformance.Heads{Sender: filepath.Join(dir, "a"), Listener: filepath.Join(dir, "b")}
			radios := testenv.Start(t, "", append(steady(), link("head_stand_in"), heads.Sender, heads.Listener)...)
			conformance.RunHeads(t, heads)
			require.Zero(t, radios.Stop(), radios.Output())
			require.Empty(t, radios.Output())
		})
	}
}

func TestTheRadioHeadUnderLibFuzzer(t *testing.T) {
	t.Parallel()
	var tuned []byte
	for _, m := range []head.Message{
		head.Hello{Version: head.Version},
		head.Tune{Timing: 1, TA: 38, Send: lte.AllSubframes, Listen: lte.AllSubframes, Until: 100},
		head.Filled{Subframe: 3},
	} {
		tuned = head.Append(tuned, m)
	}
	// A subframe is longer than libFuzzer would ever make by itself.
	transmit := head.Transmit{Subframe: 8, Samples: slices.Repeat([]complex64{1 + 1i}, 1920)}
	sending := head.Append(slices.Clone(tuned), transmit)
	runLibFuzzer(t, "head_fuzz", headSources, [][]byte{tuned, sending})
}

// runStandIns puts two of talkaround-radio, on radios that overflow now and then, through the conformance suite.
func runStandIns(t *testing.T, program string) {
	dir := testenv.ShortDir(t)
	heads := conformance.Heads{Sender: filepath.Join(dir, "a"), Listener: filepath.Join(dir, "b")}
	radios := testenv.Start(t, "", append(steady(), program, heads.Sender, heads.Listener)...)
	radios.Await("serving") // Either may be first.
	radios.Await("serving")
	conformance.RunFreeHeads(t, heads)
	radios.Await("the receiver has lost samples")
	require.Zero(t, radios.Stop(), radios.Output())
	require.NoFileExists(t, heads.Sender)
}
