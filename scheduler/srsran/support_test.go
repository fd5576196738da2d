//go:build srsran

package srsran_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
)

// startAlone runs an srsenb with no core network, on a radio that hears silence.
func (l *lab) startAlone(socket, flags string) *testenv.Process {
	const radio = " --rf.device_name=file --rf.device_args=" +
		"rx_file0=/dev/zero,tx_file0=/dev/null,rx_file1=/dev/zero,tx_file1=/dev/null,base_srate=11520000 "
	a := airLab{lab: l}
	return a.shell(l.network, "TALKAROUND_SOCKET="+socket+" srsenb enb.conf --log.filename=enb.log"+radio+flags)
}

func TestTheDoctorNamesWhatARealCellIsNotSupportedWith(t *testing.T) {
	const nr = "nr_cell_list = ({ rf_port = PORT; cell_id = 2; tac = 7; pci = 500; root_seq_idx = 204; " +
		"dl_arfcn = 368500; band = 3; });\n"
	for _, test := range []struct {
		name, flags         string
		file, pattern, with string
		verdict             string
	}{
		{name: "TDD", flags: "--rf.dl_earfcn=38000 --rf.ul_freq=2595e6", verdict: "fail"},
		{name: "the extended cyclic prefix", flags: "--expert.extended_cp=true", verdict: "note"},
		{
			name: "NR standalone", verdict: "fail",
			file: "rr.conf", pattern: `(?ms)^cell_list.*`,
			with: "cell_list = ();\n" + strings.Replace(nr, "PORT", "0", 1),
		},
		{
			name: "NR (NSA)", verdict: "note",
			file: "rr.conf", pattern: `(?ms)^nr_cell_list.*`, with: strings.Replace(nr, "PORT", "1", 1),
		},
		{name: "a forced uplink frequency", flags: "--enb.n_prb=15 --rf.ul_freq=2400e6", verdict: "note"},
	} {
		t.Run(test.name, func(t *testing.T) {
			l := newLab(t)
			if test.file != "" {
				l.edit(test.file, test.pattern, test.with)
			}
			enb := l.startAlone("cell.sock", test.flags)
			defer enb.Kill()
			enb.Await("Talkaround: " + test.name + " is not supported")
			doctor := l.in(l.network, l.talkaround, "doctor", "agent.yaml")
			require.Equal(t, test.verdict == "fail", doctor.Wait() == 1, doctor.Output())
			finding := doctor.Await(test.name + " is not supported")
			require.Equal(t, []string{test.verdict, "support"}, strings.Fields(finding)[:2])
			l.startAgent().Await(test.name + " is not supported")
		})
	}
}

func TestACellWithAPRACHInEverySubframeIsServedOnceItsFolderExists(t *testing.T) {
	l := newLab(t)
	l.edit("sib.conf", `prach_config_index = 3`, "prach_config_index = 28")
	testenv.WriteFile(t, l.path("late.yaml"), "cell: late/run/cell.sock\n")
	enb := l.startAlone("late/run/cell.sock", "--enb.n_prb=25 --expert.nof_prach_threads=0")
	enb.Await("cannot serve late/run/cell.sock")
	enb.Await("eNodeB started")
	for round := range 2 { // The second time, the folder was removed under the running cell.
		require.NoError(t, os.Mkdir(l.path("late"), 0o700))
		enb.Await("is open now")
		var found string
		testenv.Eventually(t, func() bool {
			doctor := l.in(l.network, l.talkaround, "doctor", "late.yaml")
			defer func() { found = doctor.Output() }()
			return doctor.Wait() == 0
		}, "the cell is not served")
		require.Contains(t, found, "one FDD carrier with the normal cyclic prefix")
		layout := conformance.Greet(t, l.path("late/run/cell.sock"), true).Welcome.Cell.Layout
		require.Equal(t, lte.AllSubframes, layout.PRACH.Subframes)
		require.Equal(t, lte.PRB(1), layout.PUCCH, "the PRACH is not taken for the PUCCH")
		require.NoError(t, os.Rename(l.path("late"), l.path(fmt.Sprint("removed-", round))))
		enb.Await("has been removed")
	}
}

func TestEachPRACHConfigurationIsWhereSrsRANHasIt(t *testing.T) {
	program := t.TempDir() + "/prach"
	testenv.Run(t, "", needCompiler(t), "-std=c++14", "-o", program, "plugin/test/prach.cc",
		"plugin/core/random_access.cc", built(t, "lib/src/phy/libsrsran_phy.a"), "-lfftw3f", "-pthread")
	require.Equal(t, "61 agree\n", testenv.Run(t, "", program))
}
