package mixer_test

import (
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/mixer"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestAWrongFileNamesItsLineAndCause(t *testing.T) {
	const cell = "cells: [{name: town}]\n"
	for file, want := range map[string]string{
		"version: 2\nnew: 1":                          "air.yaml:1: version: 2 is not known",
		"seed: 1":                                     "there are no radios",
		cell + "prb: 20":                              "air.yaml:2: prb: 20 is not 6, 15",
		cell + "noise: 10":                            "air.yaml:2: noise: 10 is outside",
		cell + "port: 65534":                          "air.yaml:2: port: 65534 is outside 1024 to 65532",
		cell + "patience: 1ms":                        "air.yaml:2: patience",
		cell + "ues: [{name: town}]":                  "air.yaml:2: ues[0].name: another radio is called town",
		cell + "ues: [{name: 'a; rm'}]":               `ues[0].name: "a; rm" is not`,
		cell + "ues: [{name: a, rf_channels: 3}]":     "ues[0].rf_channels: 3 is not",
		cell + "ues: [{name: a, at: [1e6, 0]}]":       "ues[0].at",
		cell + "handsets: [{name: a, cell: city}]":    `handsets[0].cell: there is no cell "city"`,
		"handsets: [{name: a, frequency_error: 1e5}]": "handsets[0].frequency_error",
		"heads: [{name: a, clock_error: 6}]":          "air.yaml:1: heads[0].clock_error: 6 is outside ±5 ppm",
		"handsets: [{name: a}]\nport: 3000":           "air.yaml:2: port: this is for radios on ZeroMQ",
		"heads: [{name: a}]\nwalls: [[a, b]]":         `air.yaml:2: walls[0]: "a" and "b" are not two`,
		"ues: [{name: a}]":                            "an srsue needs a cell",
		"handsets: [{name: a}]\nprb: 50":              "air.yaml:2: prb: this is for cells",

		cell + "handsets: [{name: a, cell: town, clock_error: 1}]": "keeps time by its cell",
	} {
		_, err := mixer.Parse("air.yaml", []byte(file))
		require.ErrorContains(t, err, want)
	}
}

func TestEachRadioGetsPortsAndAnIdentityOfItsOwn(t *testing.T) {
	cfg, err := mixer.Parse("air.yaml", []byte(`
prb: 50
cells: [{name: north}, {name: south}]
ues: [{name: ann}, {name: bob, rf_channels: 1}, {name: phone, at: [100, 0], rf_channels: 0}]
heads: [{name: eve}]
handsets: [{name: cat}, {name: dan, at: [90, 0], cell: north}]`))
	require.NoError(t, err)
	var text strings.Builder
	for _, c := range cfg.Commands() {
		lines := slices.DeleteFunc(append(c.Before, c.Line, c.Agent, c.Handset), func(s string) bool { return s == "" })
		text.WriteString(strings.Join(lines, "\n") + "\n\n")
	}
	testenv.Golden(t, "testdata/commands.txt", []byte(text.String()))
}

func FuzzFile(f *testing.F) {
	f.Add("cells: [{name: a}]\nues: [{name: b, at: [1, 2], frequency_error: 5}]\n" +
		"handsets: [{name: c, cell: a}]\nprb: 6")
	f.Fuzz(func(t *testing.T, file string) {
		if cfg, err := mixer.Parse("air.yaml", []byte(file)); err == nil {
			require.Len(t, cfg.Commands(), len(cfg.Cells)+len(cfg.UEs)+len(cfg.Heads)+len(cfg.Handsets))
		}
	})
}

// FuzzHead has a handset send anything, and then requires that the clock of another goes on.
func FuzzHead(f *testing.F) {
	l := start(f, "patience: 100ms\nhandsets: [{name: ann}, {name: bob}]")
	tune := head.Tune{Carrier: 1, Send: lte.AllSubframes, Listen: 5, Until: 1 << 30}
	tuned := head.Append(head.Append(nil, head.Hello{Version: 1}), tune)
	f.Add(head.Append(slices.Clone(tuned), head.Filled{Subframe: 1 << 30}))
	f.Add(head.Append(slices.Clone(tuned), head.Transmit{Subframe: 40, Samples: make([]complex64, 3840)}))
	f.Fuzz(func(t *testing.T, sent []byte) {
		conn, err := net.Dial("unix", filepath.Join(l.dir, "ann.radio"))
		require.NoError(t, err)
		defer conn.Close()
		_, _ = conn.Write(sent)
		_ = conn.(*net.UnixConn).CloseWrite()
		_, _ = io.Copy(io.Discard, conn)

		bob := conformance.DialHead(t, filepath.Join(l.dir, "bob.radio"))
		message, err := bob.Read()
		require.NoError(t, err)
		require.IsType(t, head.Tick{}, message)
	})
}
