package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/ptt"
)

// TestMain lets three parallel tests run at once even on two cores, since they mostly wait for speech in real time.
// A test that needs the cores, or that times a change of node, is not parallel. The flag -parallel still decides.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", strconv.Itoa(max(3, runtime.GOMAXPROCS(0)))); err != nil {
		panic(err)
	}
	m.Run()
}

func talkaround(t *testing.T, args ...string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = execute(t.Context(), args, strings.NewReader(""), &out, &errs)
	return status, out.String(), errs.String()
}

func TestTheDemoRunsOutsideTheCheckout(t *testing.T) {
	out := testenv.Run(t, t.TempDir(), testenv.Binary(t), "demo")
	for _, want := range []string{
		"granted for chief", "undersized for drone", "extended from north",
		"through corridor (2 hops)", "mbms: patrol-1", "No violations",
	} {
		require.Contains(t, out, want)
	}
}

func TestTheReportHasTheFieldsThatToolsRelyOn(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s.json")
	testenv.WriteFile(t, path, `{"duration": "1s"}`)
	_, out, _ := talkaround(t, "emul", "run", path, "--json")
	require.Regexp(t, `(?s)"channels": \[\],\s+"talk": \[\],\s+"bearers": \[\],\s+"violations": \[\]`, out)

	status, out, _ := talkaround(t, "emul", "run", "../../examples/scenarios/one-cell.yaml", "--json", "--seed", "7")
	require.Zero(t, status)
	var report struct{ Channels, Talk []map[string]any }
	require.NoError(t, json.Unmarshal([]byte(out), &report))
	const fields = "cell group role outcome cause from_ms until_ms ended_by mcs " +
		"prb_start prb_count subframes talk_subframes kbps ta guard"
	for key := range strings.FieldsSeq(fields) {
		require.Contains(t, report.Channels[0], key)
	}
	for key := range strings.FieldsSeq("group talker at_ms outcome access_ms frames_sent listeners") {
		require.Contains(t, report.Talk[0], key)
	}
	require.Subset(t, report.Talk[0]["listeners"].(map[string]any)["medic"],
		map[string]any{"frames": 0.0, "mouth_to_ear_p95_ms": 0.0, "via": "", "hops": 0.0})
}

func TestDecodeNamesTheMessageHoweverTheHexWasPasted(t *testing.T) {
	for _, c := range [][3]string{
		{"ul-dcch", "90:60:2D:91:45:B2:20:AB:CD:EF", "SidelinkUEInformation"},
		{"bcch", "0x00430720000120188017fc00000000000000", "SystemInformation"},
		{"mcch", "000fc0310000", "MBSFNAreaConfiguration"},
		{"floor", "85cc0002000000014d435054", "Floor Idle"},
		{
			"floor", "80cc000b0000002a4d434d4302077369703a6b40790000000103000005000000000e120000005a3300005a32ef000001",
			"Map Group To Bearer",
		},
		{"x2ap", "00 0b 40 0d 00 00 00 00 00 01 40 05 68 65 6c 6c 6f", "PrivateMessage"},
	} {
		status, out, errs := talkaround(t, "decode", c[0], c[1])
		require.Zero(t, status, errs)
		require.Contains(t, out, `"message": "`+c[2]+`"`)
	}
}

func TestBadInputExitsWithTwoAndSaysWhy(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "agent.yaml", "name: north\nmax_shaer: 0.3\n")
	testenv.WriteFile(t, "far.yaml", "x2:\n  neighbours:\n    - {name: a, address: 192.0.2.1}\n")
	testenv.WriteFile(t, "noise.opus", "RIFF")
	testenv.WriteFile(t, "server.yaml",
		"users: [{name: ann, password: x}]\ngroups:\n  - {name: crew, members: [ann, bbo]}\n")
	status, _, errs := talkaround(t, "group", "create", "crew", "ann", "../bob=9")
	require.Zero(t, status, errs)
	for line, want := range map[string]string{
		"agent agent.yaml": `agent.yaml:2: unknown key "max_shaer"; did you mean "max_share"?`,
		"agent far.yaml": "far.yaml:3: x2.neighbours[0].address: " +
			"192.0.2.1:36422 can't be reached from loopback",
		"emul run missing.yaml":                        "missing.yaml: cannot read it",
		"server server.yaml":                           `server.yaml:3: groups[0].members[1]: there is no user "bbo"`,
		"ue handsets/crew/ann.yaml --server 127.0.0.1": "needs a password",
		"emul rnu":                   `unknown command "rnu"`,
		"emul run":                   "Usage: talkaround emul run FILE",
		"decode x2ap 0006":           "bad X2AP PDU",
		"decode bcch 0g":             "not a hex digit",
		"group create crew cat":      `already has a group "crew"`,
		"group create other cat cat": `"cat" is there twice`,
		"ue handsets/crew/ann.yaml --send noise.opus": "noise.opus",
		"ue handsets/crew/ann.yaml --request":         "--request needs a cell",
		"x2 probe 127.0.0.1 --plmn 1/1":               "PLMN",
		"ue handsets/crew/%2E.%2Fbob.yaml --mcs 99":   "MCS 99",
	} {
		status, out, errs := talkaround(t, strings.Fields(line)...)
		require.Equal(t, 2, status, line)
		require.Contains(t, errs, want, line)
		require.Empty(t, out, line)
	}
	entry, err := os.ReadFile("groups/crew.yaml")
	require.NoError(t, err)
	require.NotContains(t, string(entry), "media_key")
}

func TestTheExampleConfigurationShowsTheDefaults(t *testing.T) {
	cfg, err := agent.LoadConfig("../../examples/agent.yaml")
	require.NoError(t, err)
	require.Equal(t, agent.DefaultConfig().Cell, cfg.Cell)
	require.Equal(t, agent.DefaultConfig().Lending.MaxShare, cfg.Lending.MaxShare)
	server, err := ptt.LoadConfig("../../examples/server.yaml")
	require.NoError(t, err)
	require.Equal(t, model.Group{}.WithDefaults().Timers, server.Groups[0].Timers)
}
