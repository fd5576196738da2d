//go:build srsran

package sidelink_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

func buildJudge(t testing.TB) string { return buildOnSrsRAN(t, "testdata/judge.c") }

// buildOnSrsRAN compiles a file against srsRAN's library, and returns the program.
func buildOnSrsRAN(t testing.TB, source string) string {
	tree := os.Getenv("SRSRAN_DIR")
	if tree == "" {
		testenv.Missing(t, "this test needs SRSRAN_DIR")
	}
	build := filepath.Join(tree, "build")
	if _, err := os.Stat(build); err != nil {
		build = tree
		tree = filepath.Dir(filepath.Clean(build))
	}
	library := filepath.Join(build, "lib/src/phy/libsrsran_phy.a")
	if _, err := os.Stat(library); err != nil {
		testenv.Missing(t, "this test needs %s to be compiled", library)
	}
	program := filepath.Join(t.TempDir(), "judge")
	testenv.Run(t, "", testenv.Need(t, "gcc"), "-O2", "-Wall", "-o", program, source,
		"-I", filepath.Join(tree, "lib/include"), "-I", filepath.Join(build, "lib/include"),
		library, "-lfftw3f", "-lstdc++", "-lm", "-pthread")
	return program
}

// judge is srsRAN's modem for one format and subframe number.
type judge struct {
	t        testing.TB
	requests io.Writer
	answers  io.Reader
	samples  int
	block    lte.Bits
}

func startJudge(t testing.TB, program string, carrier sidelink.Carrier, format sidelink.Format, subframe int) *judge {
	j := startOn(t, program, carrier,
		fmt.Sprint(format.PRBs.Start, format.PRBs.Count, format.Identity, format.MCS, subframe))
	j.block = format.MCS.TBS(format.PRBs.Count)
	return j
}

// startOn runs a program whose first two arguments give the carrier.
func startOn(t testing.TB, program string, carrier sidelink.Carrier, otherArguments string) *judge {
	standard := 0
	if carrier.Rate == sidelink.StandardRate(lte.Bandwidth(carrier.PRBs)) {
		standard = 1
	}
	command := exec.Command(program, strings.Fields(fmt.Sprintln(carrier.PRBs, standard, otherArguments))...)
	// srsRAN keeps its transforms' plans in the home folder, and making them takes seconds.
	command.Env = append(os.Environ(), "HOME="+filepath.Dir(program))
	command.Stderr = os.Stderr
	requests, err := command.StdinPipe()
	require.NoError(t, err)
	answers, err := command.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	t.Cleanup(func() {
		require.NoError(t, requests.Close())
		require.NoError(t, command.Wait())
	})
	return &judge{t: t, requests: requests, answers: answers, samples: carrier.SubframeSamples()}
}

func ask[Request, Answer byte | int32 | float64 | complex64](
	j *judge, letter byte, request []Request, answer []Answer,
) []Answer {
	message, err := binary.Append([]byte{letter}, binary.NativeEndian, request)
	require.NoError(j.t, err)
	_, err = j.requests.Write(message)
	require.NoError(j.t, err)
	require.NoError(j.t, binary.Read(j.answers, binary.NativeEndian, answer))
	return answer
}

func (j *judge) encode(block []byte) []complex64 {
	return ask(j, 'e', block, make([]complex64, j.samples))
}

// decode returns nil if the CRC fails. srsRAN does not erase the gap: it reads that symbol from a buffer that holds
// zeros, or the unsent symbol of the last encode. With zeros there it fails from about MCS 14 up, even without noise.
func (j *judge) decode(samples []complex64) []byte {
	answer := ask(j, 'd', samples, make([]byte, 1+j.block/8))
	if answer[0] == 0 {
		return nil
	}
	return answer[1:]
}

// repeat times the last encode (E) or decode (D), in nanoseconds.
func (j *judge) repeat(letter byte, count int) (whole, transforms float64) {
	answer := ask(j, letter, []int32{int32(count)}, make([]float64, 2))
	return answer[0], answer[1]
}
