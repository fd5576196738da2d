package ptt_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ptt"
)

const oneCell = "cells: [{ecgi: \"001/01:0019b01\", area: 7}]\n"

func loadText(t *testing.T, text string) (ptt.Config, error) {
	path := filepath.Join(t.TempDir(), "server.yaml")
	testenv.WriteFile(t, path, text)
	return ptt.LoadConfig(path)
}

func TestBroadcastFromIsANumberOrAuto(t *testing.T) {
	for text, want := range map[string]int{
		"version: 1": 3, "broadcast_from: 12": 12, "broadcast_from: 5.0": 5, "broadcast_from: Auto": ptt.BroadcastAuto,
	} {
		cfg, err := loadText(t, text)
		require.NoError(t, err, text)
		require.Equal(t, want, cfg.BroadcastFrom, text)
	}
}

func TestAStartTimeIsReadAsPeopleWriteIt(t *testing.T) {
	want := time.Date(2027, time.March, 1, 7, 0, 0, 0, time.UTC)
	for _, start := range []string{
		"2027-03-01T07:00:00Z", "2027-03-01t07:00z", "2027-03-01 08:00 +01:00", `"2027-03-01 07:00:00 UTC"`,
		"2027-03-01T02:00:00.000-0500", "2027-03-01 8:00:00+01",
	} {
		cfg, err := loadText(t, oneCell+"keep_bearers:\n- area: 7\n  start: "+start)
		require.NoError(t, err, start)
		require.True(t, want.Equal(cfg.KeepBearers[0].Start), start)
	}
	cfg, err := loadText(t, oneCell+"keep_bearers: [{area: 7, start: now}]")
	require.NoError(t, err)
	require.Zero(t, cfg.KeepBearers[0].Start, "at once")
}

func TestAKeyAboutBearersThatIsWrongOrHasNoEffectNamesItsLineAndCause(t *testing.T) {
	const kept = oneCell + "keep_bearers:\n"
	const wantsZone = ":3: keep_bearers[0].start: expected a date and a time with its zone"
	for _, c := range []struct{ text, want string }{
		{"\nbroadcast_from: always", `:2: broadcast_from: expected a whole number or auto, found "always"`},
		{"broadcast_from: -1", ":1: broadcast_from: -1 is less than one"},
		{"cells:\n- {ecgi: 001/01:0019b01, prb: 50}", ":2: cells[0].prb: only broadcast_from: auto uses"},
		{"broadcast_from: auto\ncells:\n- {ecgi: 001/01:0019b01, prb: 20}", ":3: cells[0].prb: a cell has 6, 15"},
		{kept + "- {area: 1}", ":3: keep_bearers[0].area: no cell that broadcasts has area 1"},
		{kept + "- {area: 7}\n- {area: 7}", ":4: keep_bearers[1].area: area 7 is listed twice"},
		{kept + "- {start: 2027-03-01T07:00Z}", `:3: keep_bearers[0]: "area" is missing`},
		{kept + "- {area: 7, start: 2027-03-01 08:00}", wantsZone},
		{kept + "- {area: 7, start: 01/03/2027 08:00Z}", wantsZone},
		{kept + "- {area: 7, start: {}}", wantsZone},
		{kept + "- {area: 7, start: 2207-03-01 08:00Z}", ":3: keep_bearers[0].start: the year 2207 is too far"},
		{
			"cells: [{ecgi: 001/01:0019b01, mbms: off}]\nkeep_bearers: [{area: 1}]",
			":2: keep_bearers[0].area: no cell that broadcasts",
		},
	} {
		_, err := loadText(t, c.text)
		require.ErrorContains(t, err, "server.yaml"+c.want)
	}
}
