package main

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ptt"
)

const oneCall = `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}],
  groups: [{name: crew, mode: network, members: [ann, bob]}]}`

func TestALabsFilesShowTheDefaultsAndItsBannerStartsACall(t *testing.T) {
	t.Parallel()
	l := newLab(t, oneCall)
	town, err := agent.LoadConfig(filepath.Join(l.dir, "town.yaml"))
	require.NoError(t, err)
	require.Equal(t, 30*time.Second, town.Lending.MemberTimeout)
	require.Equal(t, lte.MaxDuration, town.Lending.MaxDuration)
	server, err := ptt.LoadConfig(filepath.Join(l.dir, "server.yaml"))
	require.NoError(t, err)
	require.Equal(t, model.Group{}.WithDefaults().Timers, server.Groups[0].Timers)
	for _, name := range []string{"town.yaml", "server.yaml"} {
		require.NotRegexp(t, `: 0s?\b[^.]`, readPage(t, filepath.Join(l.dir, name)))
	}

	fill := strings.NewReplacer("talkaround", "exec "+l.binary, "CELL", "town", "GROUP", "crew", "MEMBER", "ann")
	paste := func(text string) *testenv.Process {
		return testenv.Start(t, l.dir, "sh", "-c", fill.Replace(l.emulator.Await(text)))
	}
	paste("talkaround agent").Await("connected to the cell")
	paste("talkaround server").Await("started")
	paste("a network call").Await("in the network call")
}

func TestALabWithoutAServerNamesNoneAndACellCantTakeItsFile(t *testing.T) {
	dir := testenv.ShortDir(t)
	require.Equal(t, "The air is at [::1]:9. Start these beside it:\n  talkaround agent 'Ann'\\''s lab'/CELL.yaml\n"+
		"  talkaround ue 'Ann'\\''s lab'/handsets/GROUP/MEMBER.yaml --emulator='[::1]:9'\n",
		labBanner("Ann's lab", "[::1]:9"))
	testenv.WriteFile(t, dir+"/scenario", strings.Replace(oneCall, "town", "server", 1))
	status, _, errs := talkaround(t, "emul", "serve", dir+"/scenario", "--dir", dir, "--listen", dir+"/air")
	require.Equal(t, exitBadInput, status)
	require.Contains(t, errs, `cell "server" and the server would share server.yaml`)
}
