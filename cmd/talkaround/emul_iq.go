package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
)

// waveformFlags are those of 'emul run' that concern samples.
type waveformFlags struct {
	on bool
	iq string
	// recording holds the cell or group, and the span.
	recording emul.Recording
}

func (f *waveformFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&f.on, "waveform", false, "send the direct link through the modem, as samples")
	flags.StringVar(&f.iq, "iq", "",
		"with --waveform, record the uplink as SigMF in this `file`: 46 MB a second for 25 PRBs")
	flags.StringVar(&f.recording.Cell, "iq-cell", "",
		"record, and show in --html, what this `cell` receives (default: the first to get a channel)")
	flags.StringVar(&f.recording.Group, "iq-group", "",
		"record, and show in --html, the carrier that this `group` uses off network")
	flags.DurationVar(&f.recording.From, "iq-from", 0, "begin the recording at this `time` of the run")
	flags.DurationVar(&f.recording.For, "iq-for", 0, "record for this `time` (default: until the run ends)")
	command.MarkFlagsMutuallyExclusive("iq-cell", "iq-group")
}

// check refuses a flag that would have no effect.
func (f *waveformFlags) check(cmd *cobra.Command, html bool) error {
	given := cmd.Flags().Changed
	for _, name := range []string{"iq", "iq-cell", "iq-group", "iq-from", "iq-for"} {
		switch {
		case !given(name):
		case !f.on:
			return fmt.Errorf("--%s needs --waveform: without it a run has no samples", name)
		case cmd.Flag(name).Value.String() == "":
			return fmt.Errorf("--%s needs a name", name)
		}
	}
	switch {
	case f.iq == "-" || sharesOutput(f.iq, cmd.OutOrStdout()):
		return errors.New("--iq needs a file of its own, since the report goes to standard output")
	case f.iq != "" && os.IsPathSeparator(f.iq[len(f.iq)-1]):
		return fmt.Errorf("--iq %s is a folder: add a name for the recording", f.iq)
	case f.iq == "" && (given("iq-from") || given("iq-for")):
		return errors.New("--iq-from and --iq-for need --iq")
	case f.iq == "" && !html && (given("iq-cell") || given("iq-group")):
		return errors.New("--iq-cell and --iq-group need --iq or --html")
	case f.recording.From < 0:
		return fmt.Errorf("--iq-from %s is before the run begins", f.recording.From)
	case given("iq-for") && f.recording.For < time.Millisecond:
		return fmt.Errorf("--iq-for %s is less than a subframe", f.recording.For)
	}
	return nil
}

// sharesOutput reports whether a path is the file or pipe that an output goes to. A device such as /dev/null doesn't
// count, since it can be shared.
func sharesOutput(path string, output io.Writer) bool {
	file, isFile := output.(*os.File)
	if !isFile {
		return false
	}
	named, namedErr := os.Stat(path)
	open, openErr := file.Stat()
	return namedErr == nil && openErr == nil && named.Mode()&os.ModeDevice == 0 && os.SameFile(named, open)
}

// files returns the paths that --iq stands for, which are empty without it.
func (f *waveformFlags) files() sigmf.Files {
	if f.iq == "" {
		return sigmf.Files{}
	}
	files := sigmf.FilesOf(f.iq)
	info, err := os.Stat(f.iq)
	switch {
	case err != nil || info.IsDir() || filepath.Ext(f.iq) != "":
		return files
	case info.Mode().IsRegular():
		// 'decode pssch' reads a file of this very name in preference to the pair, so it must not be left as it is.
		return sigmf.Files{Data: f.iq, Meta: files.Meta}
	}
	return sigmf.Files{Data: f.iq} // A device or a pipe takes the samples alone.
}

// prepare fills in the options, and creates the recording's files, which the caller must close.
func (f *waveformFlags) prepare(
	cmd *cobra.Command, scenario *emul.Scenario, opts *emul.Options, html bool,
) (drafts, error) {
	opts.Waveform = f.on
	if !f.on || f.iq == "" && !html {
		return nil, nil
	}
	opts.Recording = new(f.recording)
	plan, err := emul.PlanRecording(cmd.Context(), scenario, *opts)
	switch {
	case cmd.Context().Err() != nil:
		return nil, cmd.Context().Err()
	case errors.Is(err, emul.ErrNoCarrier) && f.iq == "":
		opts.Recording = nil // The page does without a spectrogram.
		return nil, nil
	case err != nil:
		return nil, badInput(err)
	}
	opts.Recording.Cell = plan.Cell
	opts.Recording.Group = plan.Group
	if f.iq == "" {
		return nil, nil
	}
	return createRecording(cmd.ErrOrStderr(), f.files(), plan, opts.Recording)
}

// createRecording gives a recording its files, and says how large they are going to be.
func createRecording(
	messages io.Writer, files sigmf.Files, plan emul.RecordingPlan, r *emul.Recording,
) (drafts, error) {
	samples, err := createDraft(files.Data)
	if err != nil {
		return nil, badInput(err)
	}
	created := drafts{samples}
	r.Samples = samples
	if free, known := freeSpace(samples.file); known && free < plan.Bytes() {
		err := fmt.Errorf("%s: the recording takes %s and the disk has %s free; --iq-from and --iq-for record a part",
			files.Data, byteSize(plan.Bytes()), byteSize(free))
		return nil, created.close(err)
	}
	if files.Meta != "" {
		metadata, err := createDraft(files.Meta)
		if err != nil {
			return nil, created.close(badInput(err))
		}
		created = append(created, metadata)
		r.Metadata = metadata
		r.Dataset = files.Dataset()
	}
	fmt.Fprintf(messages, "Recording %s (%d PRBs at %d samples a second) from %s for %s: %s in %s\n",
		plan.Subject(), plan.Carrier.PRBs, plan.Carrier.Rate, plan.From, plan.For, byteSize(plan.Bytes()), files.Data)
	return created, nil
}

func byteSize(bytes int64) string {
	const (
		megabyte = 1e6
		gigabyte = 1e9
	)
	if bytes >= gigabyte {
		return fmt.Sprintf("%.2f GB", float64(bytes)/gigabyte)
	}
	return fmt.Sprintf("%.2f MB", float64(bytes)/megabyte)
}
