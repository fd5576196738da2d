package emul

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// ErrNoCarrier refuses a Recording of a scenario that has nothing to receive.
var ErrNoCarrier = errors.New("the scenario has no cell and no group, so there is no carrier to record")

// Recording asks a waveform run for the samples of one carrier. It doesn't change the run's result.
type Recording struct {
	// Cell names the cell whose uplink is received, or Group the group whose preconfigured carrier is. With neither, it
	// is the first cell to get a channel, or else the first cell. Where no UE uses a cell, it is the carrier of the
	// first group that has a press.
	Cell, Group string
	// Samples, unless nil, gets whole subframes as pairs of little-endian 32-bit floats. Metadata, unless nil, gets
	// their SigMF metadata.
	Samples, Metadata io.Writer
	// Dataset is the name of the samples' file for the metadata, if that doesn't end in .sigmf-data.
	Dataset string
	// From and For limit those two to a part of the run. A For of zero is the rest of it. They begin with a subframe
	// numbered 0: the last one up to From, or else the run's first.
	From, For time.Duration
	// Spectrogram, unless nil, is called before each call of Options.Watch, once a whole period has been received.
	Spectrogram func(Spectrogram)
}

// RecordingPlan is what a Recording is going to hold.
type RecordingPlan struct {
	// One of Cell and Group is set.
	Cell, Group string
	Carrier     sidelink.Carrier
	From, For   time.Duration
}

// Bytes returns the size of the samples.
func (p RecordingPlan) Bytes() int64 {
	return p.For.Milliseconds() * int64(p.Carrier.SubframeSamples()) * baseband.BytesPerSample
}

// Subject names what is received.
func (p RecordingPlan) Subject() string {
	if p.Cell != "" {
		return "the uplink of " + p.Cell
	}
	return "the preconfigured carrier of " + p.Group
}

// PlanRecording says what Run would record with these options, and writes nothing. It fails where Run would refuse the
// Recording: without Waveform, for an unknown cell or group, for a part that is outside the run, or with ErrNoCarrier.
func PlanRecording(ctx context.Context, s *Scenario, opts Options) (RecordingPlan, error) {
	r := opts.Recording
	switch {
	case r == nil || !opts.Waveform:
		return RecordingPlan{}, errors.New("a recording needs both Options.Waveform and Options.Recording")
	case r.Cell != "" && r.Group != "":
		return RecordingPlan{}, errors.New("a recording is of a cell or of a group, not of both")
	case r.From < 0 || r.For < 0:
		return RecordingPlan{}, errors.New("a recording's start and length can't be negative")
	}
	w := newWorld(s.spec, opts.origin(), nil)
	plan := RecordingPlan{Cell: r.Cell, Group: r.Group}
	if r.Cell == "" && r.Group == "" {
		err := w.withPolicy(ctx, opts, func() (err error) {
			plan, err = w.chooseCarrier(ctx)
			return err
		})
		if err != nil {
			return RecordingPlan{}, err
		}
	}
	antenna, err := w.antennaFor(plan)
	if err != nil {
		return RecordingPlan{}, err
	}
	from, until := antenna.span(r.From, r.For)
	if from >= until || r.From >= s.Duration() {
		return RecordingPlan{}, fmt.Errorf("nothing is left to record from %s: the run ends at %s, and a recording "+
			"begins with a subframe numbered 0", r.From, s.Duration())
	}
	plan.Carrier = antenna.carrier
	plan.From = from.duration()
	plan.For = (until - from).duration()
	return plan, nil
}

// chooseCarrier chooses what to record. The samples are written as they come, so only a quick run without them can tell
// which cell is going to have a channel.
func (w *world) chooseCarrier(ctx context.Context) (RecordingPlan, error) {
	w.populate()
	report, err := w.run(ctx, nil)
	if err != nil {
		return RecordingPlan{}, err
	}
	for _, channel := range report.Channels {
		if channel.Outcome != lte.Refused {
			return RecordingPlan{Cell: channel.Cell}, nil
		}
	}
	cellInUse := slices.ContainsFunc(w.devices, func(d *device) bool { return d.hadCell })
	switch {
	case len(w.sites) == 0 && len(w.groups) == 0:
		return RecordingPlan{}, ErrNoCarrier
	case cellInUse || len(w.groups) == 0:
		return RecordingPlan{Cell: w.sites[0].Name}, nil
	case len(report.Talk) > 0:
		return RecordingPlan{Group: report.Talk[0].Group}, nil
	}
	return RecordingPlan{Group: w.groups[0].Name}, nil
}

// span returns the subframes of a part of the run, beginning with one that is numbered 0.
func (a *antenna) span(start, length time.Duration) (from, until instant) {
	const frame = lte.SubframesPerFrame
	whole := a.w.spec.Duration
	asked := instant(min(start, whole).Milliseconds())
	from = asked - instant(a.phaseAt(asked)%frame)
	if from < 0 {
		from += frame
	}
	length = min(cmp.Or(length, whole), whole)
	return from, min(max(from, asked)+instantOf(length), instantOf(whole))
}
