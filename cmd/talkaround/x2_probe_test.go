package main

import (
	"bufio"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2"
)

// probeOfAPeer starts `x2 peer`, and returns a function that probes it.
func probeOfAPeer(t *testing.T) func(flags ...string) (status int, stdout, stderr string) {
	address := startPeer(t, io.Discard)
	return func(flags ...string) (int, string, string) {
		return talkaround(t, append([]string{"x2", "probe", address, "--transport", "udp"}, flags...)...)
	}
}

// startPeer runs `x2 peer` until the test ends, and returns its address.
func startPeer(t *testing.T, exchange io.Writer) string {
	address := fmt.Sprint("127.0.0.1:", testenv.FreePort(t))
	notices, w := io.Pipe()
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		execute(
			ctx,
			[]string{"x2", "peer", "--listen", address, "--transport", "udp"},
			strings.NewReader(""),
			exchange,
			w,
		)
		_ = w.Close()
	}()
	_, err := notices.Read(make([]byte, 1))
	require.NoError(t, err)
	t.Cleanup(func() {
		stop()
		_, _ = io.Copy(io.Discard, notices)
	})
	return address
}

// junitCases reads a report as a CI system does, and returns a line for each case.
func junitCases(t *testing.T, path string) (lines []string) {
	type note struct {
		XMLName xml.Name
		Message string `xml:"message,attr"`
	}
	var report struct {
		Tests int `xml:"tests,attr"`
		Cases []struct {
			Name string `xml:"name,attr"`
			Note note   `xml:",any"`
		} `xml:"testsuite>testcase"`
	}
	require.NoError(t, xml.Unmarshal([]byte(readPage(t, path)), &report))
	require.Len(t, report.Cases, report.Tests)
	for _, c := range report.Cases {
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s %s %s", c.Name, c.Note.XMLName.Local, c.Note.Message)))
	}
	return lines
}

func TestThePrintedPlanGivesTheSameResults(t *testing.T) {
	t.Parallel()
	probe := probeOfAPeer(t)
	for flag, checks := range map[string]int{"--reset": 7, "--setup-only": 1, "--check=cell-activation": 2} {
		_, printed, _ := talkaround(t, "x2", "probe", "--print-plan", flag)
		plan := filepath.Join(t.TempDir(), "plan.yaml")
		testenv.WriteFile(t, plan, printed)
		status, builtin, warnings := probe(flag)
		require.Zero(t, status, warnings)
		status, own, ownWarnings := probe("--plan", plan)
		require.Zero(t, status, ownWarnings)
		afterAssociation := func(out string) []string { return strings.Split(strings.TrimSpace(out), "\n")[1:] }
		require.Len(t, afterAssociation(builtin), checks)
		require.Equal(t, afterAssociation(builtin), afterAssociation(own))
		require.Equal(t, warnings, ownWarnings)
		require.Equal(t, checks > 1, strings.Contains(warnings, "crash OpenAirInterface"), warnings)
	}
}

func TestAFailedProbeWritesJUnitAndSaysWhatToCheck(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.WriteFile(t, dir+"/plan.yaml", `
- {name: <first> & "one", required: true, expect: ResetResponse, within: 1ms, ignore: anything}
- {name: second, send: ResetRequest}`)
	status, _, errs := probeOfAPeer(t)("--plan", dir+"/plan.yaml", "--junit", dir+"/report.xml")
	require.Equal(t, exitFailed, status)
	for _, advice := range []string{"x2.neighbours", "until its cell is up", "use: setup", "Checks not tried: 1"} {
		assert.Contains(t, errs, advice)
	}
	require.Equal(t, []string{
		"association system-out",
		`<first> & "one" failure no answer`,
		"second skipped not tried: the probe had stopped",
	}, junitCases(t, dir+"/report.xml"))
}

func TestAProbeOfNobodyWritesJUnitAndSaysWhatToCheck(t *testing.T) {
	t.Parallel()
	report := filepath.Join(t.TempDir(), "report.xml")
	status, out, errs := talkaround(t, "x2", "probe", fmt.Sprint("127.0.0.1:", testenv.FreePort(t)),
		"--transport", "udp", "--all", "--junit", report)
	require.Equal(t, exitFailed, status)
	require.Equal(t, 1, strings.Count(out, "\n"), out)
	for _, advice := range []string{"same transport", "36422", "x2.neighbours", "Firewalls"} {
		assert.Contains(t, errs, advice)
	}
	cases := junitCases(t, report)
	require.Contains(t, cases[0], "association failure no answer")
	require.Subset(t, cases, []string{
		"handover skipped not tried: the probe had stopped",
		"resource-status skipped not tried: the probe had stopped",
		"en-dc-setup skipped not tried: the probe had stopped",
	})
}

func TestAnInterruptedProbeDoesNotLookPassed(t *testing.T) {
	plan := x2plan.Plan{Checks: []x2plan.Check{{Name: "a"}, {Name: "b"}}}
	all := withTheRest([]x2.Check{{Name: "association", Result: x2.Pass}}, plan, errors.New("interrupted"))
	require.Equal(t, x2.Check{Name: "a", Result: x2.Fail, Detail: "interrupted"}, all[1])
	require.Equal(t, x2.NotTried, all[2].Result)
}

func TestAnInterruptedProbeGivesTheResultsSoFar(t *testing.T) {
	t.Parallel()
	plan := filepath.Join(t.TempDir(), "plan.yaml")
	testenv.WriteFile(t, plan, `
- use: setup
- {name: long, send: RLFIndication, expect: silence, ignore: anything, within: 1h}
- use: reset`)
	ctx, interrupt := context.WithCancel(t.Context())
	exchange, w := io.Pipe()
	t.Cleanup(func() { _ = w.Close() })
	go func() {
		for lines := bufio.NewScanner(exchange); lines.Scan(); {
			if strings.Contains(lines.Text(), "RLFIndication") {
				interrupt()
			}
		}
	}()
	var out, errs strings.Builder
	args := []string{"x2", "probe", startPeer(t, w), "--transport", "udp", "--plan", plan, "--timeout", "1m"}
	require.Equal(t, exitFailed, execute(ctx, args, strings.NewReader(""), &out, &errs))
	require.Regexp(t, `\nsetup +pass .*\nlong +fail +interrupted\nreset +not tried`, out.String())
	require.Contains(t, errs.String(), "talkaround: interrupted")
}

func TestBadUsageOfTheProbeChangesNoFile(t *testing.T) {
	dir := t.TempDir()
	const plan = "- use: setup\n"
	files := map[string]string{"plan": plan, "report": "old", "pcap": "old", "wrong": "- send: Nothing\n"}
	for name, text := range files {
		testenv.WriteFile(t, filepath.Join(dir, name), text)
	}
	for flags, want := range map[string]string{
		"--plan @wrong":              `wrong:1: [0].send.message: no message is named "Nothing"`,
		"--plan @absent":             "cannot read it",
		"--plan @plan --all":         "--all has no effect with --plan",
		"--plan @plan --check reset": `there is no check "reset"`,
		"--plan @plan --junit @plan": "can be only one of",
		"--plan @plan --junit @no/x": "no such file",
		"--plan @plan --pcap @no/x":  "no such file",
		"--plan @plan --prb 7":       "--prb is",
		"--set-up-only --reset":      "--reset has no effect with --set-up-only",
		"--check handover --reset":   "--reset has no effect with --check",
		"--list":                     "take no ADDR",
	} {
		line := "x2 probe 127.0.0.1 --transport udp --junit @report --pcap @pcap " + flags
		status, _, errs := talkaround(t, strings.Fields(strings.ReplaceAll(line, "@", dir+"/"))...)
		assert.Equal(t, exitBadInput, status, flags)
		assert.Contains(t, errs, want)
	}
	for name, text := range files {
		assert.Equal(t, text, readPage(t, filepath.Join(dir, name)))
	}
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, entries, len(files))
}

func TestTheProbeListsItsChecks(t *testing.T) {
	status, out, _ := talkaround(t, "x2", "probe", "--list")
	require.Zero(t, status)
	require.Regexp(t, `(?s)extension +default .*handover +--all .*reset +--reset `, out)
}

func TestEvenASetupOnlyProbeSaysWhatDiallingCanDo(t *testing.T) {
	t.Parallel()
	plan, err := (&planFlags{setupOnly: true}).load()
	require.NoError(t, err)
	said := func(transport x2.Transport, listen bool) string {
		var text strings.Builder
		flags := probeFlags{ProbeConfig: x2.ProbeConfig{Transport: transport, Listen: listen}}
		flags.warnOfHarm(&text, plan.Plan)
		return text.String()
	}
	require.Contains(t, said(x2.Kernel, false), "has an X2 neighbour already")
	require.Empty(t, said(x2.Kernel, true))
	require.Empty(t, said(x2.UDP, false), "OpenAirInterface has no SCTP over UDP")
}
