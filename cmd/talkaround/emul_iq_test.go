package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

const talkingCrew = `{duration: 1s, cells: [{name: "<i>c</i>", prb: 15, load: 1}], ues: [{name: ann}, {name: bob}],
  groups: [{name: g, members: [ann, bob]}],
  events: [{at: 0s, do: request, ue: ann, group: g}, {at: 500ms, do: talk, ue: ann, group: g, for: 1s}]}`

func runLine(t *testing.T, line string) (status int, stdout, stderr string) {
	return talkaround(t, strings.Fields("emul run "+line)...)
}

func filesHere(t *testing.T) []string {
	names, err := filepath.Glob("*")
	require.NoError(t, err)
	return names
}

func TestDecodePSSCHGivesBackWhatARunRecorded(t *testing.T) {
	for name, from := range map[string]string{"one-cell": "2s", "cell-border": "4s", "relay-eight-radios": "1s"} {
		t.Chdir(t.TempDir())
		scenario := readPage(t, filepath.Join(testenv.Root(), "examples", "scenarios", name+".yaml"))
		testenv.WriteFile(t, "s.yaml", regexp.MustCompile(`duration: \w+`).ReplaceAllString(scenario, "duration: 5s"))
		status, _, errs := runLine(t, "s.yaml --waveform --iq run --iq-for 400ms --iq-from "+from)
		require.Zero(t, status, errs)

		var metadata struct{ Annotations []sigmf.Annotation }
		require.NoError(t, json.Unmarshal([]byte(readPage(t, "run.sigmf-meta")), &metadata))
		sent := map[int][]string{}
		for _, a := range metadata.Annotations {
			index := int(a.SampleStart) / a.SampleCount
			sent[index] = append(sent[index], a.Block)
		}
		require.Greater(t, len(sent), 15, name)
		blocks := decodedBlocks(t, "run", "")
		require.Len(t, blocks, 400)
		for index, block := range blocks {
			// Only a collision may hide a block.
			if block != "" || len(sent[index]) == 1 {
				require.Contains(t, sent[index], block, "%s, subframe %d", name, index)
			}
		}
	}
}

func TestTheRecordingIsWhereTheUserSaid(t *testing.T) {
	for name, data := range map[string]string{
		"x": "x.sigmf-data", "x.sigmf-data": "x.sigmf-data", "x.sigmf-meta": "x.sigmf-data", "x.cf32": "x.cf32",
	} {
		t.Chdir(t.TempDir())
		testenv.WriteFile(t, "s.yaml", talkingCrew)
		status, out, errs := runLine(t, "s.yaml --waveform --json --iq-from 900ms --iq "+name)
		require.Zero(t, status, errs)
		require.True(t, json.Valid([]byte(out)))
		require.Contains(t, errs, "3.07 MB in "+data)
		require.Equal(t, []string{"s.yaml", data, "x.sigmf-meta"}, filesHere(t))
		require.Equal(t, data == "x.cf32", strings.Contains(readPage(t, "x.sigmf-meta"), `"core:dataset": "x.cf32"`))
		blocks := decodedBlocks(t, name, "")
		require.NotEmpty(t, strings.Join(blocks, ""))
		require.Equal(t, blocks, decodedBlocks(t, "x.sigmf-meta", ""))
	}
}

func TestARecordingWhoseNameIsTakenIsTheOneThatIsDecoded(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	testenv.WriteFile(t, "empty", "")
	testenv.WriteFile(t, "target", "older samples")
	require.NoError(t, os.Symlink("target", "link"))
	require.NoError(t, os.Mkdir("folder", 0o700))
	for name, data := range map[string]string{"empty": "empty", "link": "link", "folder": "folder.sigmf-data"} {
		status, _, errs := runLine(t, "s.yaml --waveform --iq-from 900ms --iq "+name)
		require.Zero(t, status, errs)
		require.Contains(t, errs, "MB in "+data+"\n")
		require.NotEmpty(t, strings.Join(decodedBlocks(t, name, ""), ""), name)
	}
}

func TestARecordingIsNotMixedWithTheReport(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	for path, want := range map[string]int{"out.cf32": exitBadInput, os.DevNull: 0} {
		out, err := os.Create(path)
		require.NoError(t, err)
		var errs strings.Builder
		args := strings.Fields("emul run s.yaml --waveform --iq-from 900ms --iq " + path)
		status := execute(t.Context(), args, nil, out, &errs)
		require.NoError(t, out.Close())
		require.Equal(t, want, status, errs.String())
	}
}

func TestARecordingThatIsRefusedOrFailsHarmsNoFile(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	testenv.WriteFile(t, "old.cf32", "older samples")
	require.NoError(t, os.Symlink("s.yaml", "link.cf32"))
	require.NoError(t, os.Mkdir("blocked.sigmf-meta", 0o700))
	before := filesHere(t)
	for flags, want := range map[string]string{
		"--iq old.cf32":                                     "--iq needs --waveform",
		"--html x.html --iq-cell c":                         "--iq-cell needs --waveform",
		"--waveform --iq=":                                  "--iq needs a name",
		"--waveform --iq -":                                 "--iq needs a file",
		"--waveform --iq blocked.sigmf-meta/":               "is a folder",
		"--waveform --iq-group g":                           "need --iq or --html",
		"--waveform --html x.html --iq-for 1s":              "need --iq",
		"--waveform --iq old.cf32 --seeds 2":                "[iq seeds]",
		"--waveform --iq old.cf32 --set seed=1,2":           "[iq set]",
		"--waveform --iq old.cf32 --iq-cell c --iq-group g": "[iq-cell iq-group]",
		"--waveform --iq old.cf32 --iq-cell d":              `no cell "d"`,
		"--waveform --iq old.cf32 --iq-from -1s":            "before the run begins",
		"--waveform --iq old.cf32 --iq-from 1s":             "the run ends at 1s",
		"--waveform --iq old.cf32 --iq-for 0s":              "less than a subframe",
		"--waveform --iq old.cf32 --html no/x.html":         "no/x.html",
		"--waveform --iq old.cf32 --pcap ./old.sigmf-meta":  "both the capture and the recording's metadata",
		"--waveform --iq s.yaml":                            "both the scenario and the recording",
		"--waveform --iq link.cf32":                         "both the scenario and the recording",
		"--waveform --iq no/x":                              "no/x.sigmf-data: cannot write it",
		"--waveform --iq blocked":                           "blocked.sigmf-meta: cannot write it",
		"--html s.yaml":                                     "both the scenario and the page",
	} {
		status, out, errs := runLine(t, "s.yaml "+flags)
		require.Equal(t, exitBadInput, status, flags)
		require.Contains(t, errs, want, flags)
		require.Empty(t, out, flags)
		require.Equal(t, before, filesHere(t), flags)
	}
	require.Equal(t, talkingCrew, readPage(t, "s.yaml"))
	require.Equal(t, "older samples", readPage(t, "old.cf32"))
}

func TestAFullDiskEndsARecordingClearly(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("this test needs /dev/full")
	}
	t.Chdir(t.TempDir())
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	require.NoError(t, os.Symlink("/dev/full", "full.cf32"))
	status, _, errs := runLine(t, "s.yaml --waveform --iq full.cf32")
	require.Equal(t, exitFailed, status)
	require.Contains(t, errs, "full.cf32: cannot write it: no space left on device")
	require.Equal(t, []string{"full.cf32", "s.yaml"}, filesHere(t))
}

func TestASweepTakesWaveform(t *testing.T) {
	t.Chdir(t.TempDir())
	// From 20 km a signal comes too late for the modem, which only samples can show.
	testenv.WriteFile(t, "s.yaml", `{duration: 1s, ues: [{name: a}, {name: b, at: [20000, 0]}], links: [[a, b, 30]],
  groups: [{name: g, members: [a, b]}], events: [{at: 0s, do: talk, ue: a, group: g, for: 500ms}]}`)
	for flags, hears := range map[string]bool{"": true, "--waveform": false} {
		status, out, errs := runLine(t, "s.yaml --json --seeds 2 "+flags)
		require.Zero(t, status, errs)
		var runs []struct{ Report emul.Report }
		require.NoError(t, json.Unmarshal([]byte(out), &runs))
		require.Equal(t, hears, runs[1].Report.Talk[0].Listeners["b"].Frames > 0, flags)
	}
}

func TestAWaveformRunsPageHasASpectrogramBesideTheGrid(t *testing.T) {
	page := newPage(t)
	dir := t.TempDir()
	t.Chdir(dir)
	testenv.WriteFile(t, "s.yaml", talkingCrew)
	status, _, errs := runLine(t, "s.yaml --html flat.html")
	require.Zero(t, status, errs)
	require.NotContains(t, readPage(t, "flat.html"), "Spectrogram")
	status, _, errs = runLine(t, "s.yaml --waveform --html run.html")
	require.Zero(t, status, errs)

	page.MustNavigate("file://"+filepath.Join(dir, "run.html")).MustSetViewport(1200, 800, 1, false)
	page.MustEval(`() => { moment.value = moment.max; moment.dispatchEvent(new Event("input")) }`)
	card := page.MustElement(".moment:not([hidden]) .spectrogram")
	require.Contains(t, card.MustText(), "the uplink at <i>c</i>")
	grid := page.MustElement(".moment:not([hidden]) [data-cell]")
	require.Equal(t, card.MustShape().Box().Y, grid.MustShape().Box().Y)
	require.Contains(t, *card.MustElement("svg").MustAttribute("aria-label"),
		"up to about 20 dB. PRBs 10–12: up to about 30 dB.")

	// The picture is brightest within the channel: PRBs 10 to 12 of 15, counted from the bottom.
	brightestPRB := card.MustElement("image").MustEval(`async function () {
		const picture = new Image();
		picture.src = this.href.baseVal;
		await picture.decode();
		const canvas = new OffscreenCanvas(picture.width, picture.height).getContext("2d");
		canvas.drawImage(picture, 0, 0);
		const reds = canvas.getImageData(0, 0, picture.width, picture.height).data.filter((_, i) => i % 4 == 0);
		const row = Math.floor(reds.indexOf(reds.reduce((a, b) => Math.max(a, b))) / picture.width);
		return Math.floor((picture.height - 1 - row) / picture.height * 15);
	}`).Int()
	require.InDelta(t, 11, brightestPRB, 1)
	look(t, page, "waveform")
	require.Zero(t, page.MustEval(`() => performance.getEntriesByType("resource").length`).Int())
}
