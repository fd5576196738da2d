package main

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func TestTheDoctorSaysWhatToChange(t *testing.T) {
	t.Parallel()
	l := newLab(t,
		`{duration: 1h, cells: [{name: town, mbms: off}], ues: [{name: ann, at: [780, 0]}],
  groups: [{name: crew, members: [ann]}]}`)
	examine := func(flags string, status int, want string) {
		doctor := l.start("doctor town.yaml %s", flags)
		require.Equal(t, status, doctor.Wait(), doctor.Output())
		require.Contains(t, doctor.Output(), want)
	}
	examine("", 0, "no member is connected")
	l.start("agent town.yaml").Await("connected to the cell")
	l.handset("ann", "--request").Await("on PRBs")
	examine("--distance 780", 0, "ann has 10 steps")
	examine("--distance 0", 1, "TALKAROUND_TA_OFFSET=10")
	examine("--srsenb scenario", 1, "CMAKE_PROJECT_SRSRAN_INCLUDE")
	examine("--srsue missing.sock", 1, "TALKAROUND_UE_SOCKET=missing.sock")
	testenv.WriteFile(t, l.dir+"/town.yaml", "mbms: {}\n")
	examine("", 1, "--embms.enable=true")
	l.emulator.Stop()
	examine("--json", 1, "TALKAROUND_SOCKET=")
}
