package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

func newSyncCommand() *cobra.Command {
	var flags carrierFlags
	command := &cobra.Command{
		Use:   "sync FILE",
		Short: "the sidelink's synchronisation subframes in a recording of samples",
		Long: "Reads pairs of little-endian 32-bit floats, and prints as JSON each synchronisation subframe\n" +
			"whose PSBCH can be read, wherever it starts. FILE may be a SigMF recording, whose metadata gives\n" +
			"what the flags leave out, or - for standard input. A recording that is cut short or holds NaN\n" +
			"is searched as far as it can be, and exits with 2.",
		Example: "  talkaround decode sync channel.cf32 --prb 10 --rate 3.84e6",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return decodeSync(cmd, args[0], flags) },
	}
	flags.addTo(command)
	return command
}

func decodeSync(cmd *cobra.Command, name string, flags carrierFlags) error {
	in, err := openRecording(name, cmd.InOrStdin())
	if err != nil {
		return badInput(err)
	}
	defer in.samples.Close()
	carrier, err := flags.carrier(cmd.Flags().Changed, in.metadata.Global)
	if err != nil {
		return badInput(fmt.Errorf("%s: %w", in.name, err))
	}
	finder, err := sidelink.NewSyncFinder(carrier)
	if err != nil {
		return badInput(fmt.Errorf("%s: %w", in.name, err))
	}
	out := &jsonList[decodedSighting]{to: bufio.NewWriter(cmd.OutOrStdout()), message: "PSBCH", key: "sightings"}
	err = findSync(cmd.Context(), in, carrier, finder, out)
	return errors.Join(err, out.close())
}

// A decodedSighting is one entry of the output.
type decodedSighting struct {
	Start      float64               `json:"start_sample"`
	At         float64               `json:"at_ms"`
	Identity   sidelink.SyncIdentity `json:"identity"`
	Bandwidth  lte.Bandwidth         `json:"bandwidth_prb"`
	TDD        int                   `json:"tdd"`
	Frame      int                   `json:"frame"`
	Subframe   int                   `json:"subframe"`
	InCoverage bool                  `json:"in_coverage"`
	Reserved   uint32                `json:"reserved"`
	SNR        float64               `json:"snr_db"`
	Frequency  float64               `json:"frequency_hz"`
}

func describeSighting(seen sidelink.Sighting, carrier sidelink.Carrier) decodedSighting {
	return decodedSighting{
		Start:      rounded(seen.Start, 2),
		At:         rounded(seen.Start/float64(carrier.SubframeSamples()), 5),
		Identity:   seen.Identity,
		Bandwidth:  seen.Bandwidth,
		TDD:        seen.TDD,
		Frame:      seen.Frame,
		Subframe:   seen.Subframe,
		InCoverage: seen.InCoverage,
		Reserved:   seen.Reserved,
		SNR:        rounded(float64(seen.SNR), 2),
		Frequency:  rounded(float64(seen.Frequency), 2),
	}
}

// findSync goes on past a NaN, and reports the first at the end.
func findSync(
	ctx context.Context, in recording, carrier sidelink.Carrier, finder *sidelink.SyncFinder,
	out *jsonList[decodedSighting],
) error {
	data := make([]byte, carrier.SubframeSamples()*baseband.BytesPerSample)
	var samples []complex64
	var damage error
	for size := int64(0); ctx.Err() == nil; {
		count, ended := io.ReadFull(in.samples, data)
		size += int64(count)
		samples = baseband.AppendSamples(samples[:0], data[:count-count%baseband.BytesPerSample])
		if len(samples) > 0 {
			out.begin()
		}
		found, err := finder.Feed(samples)
		if err != nil && damage == nil {
			damage = fmt.Errorf("%s: %w", in.name, err)
		}
		for _, seen := range found {
			if err := out.add(describeSighting(seen, carrier)); err != nil {
				return err
			}
		}
		if ended != nil {
			return badInput(errors.Join(damage, explainStreamEnd(in, size, ended)))
		}
	}
	return ctx.Err()
}

// explainStreamEnd says why reading stopped after size bytes. It returns nil at the end of an undamaged recording,
// which need not hold whole subframes.
func explainStreamEnd(in recording, size int64, err error) error {
	samples := size / baseband.BytesPerSample
	switch {
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return cannotRead(in.name, err)
	case size == 0:
		return fmt.Errorf("%s: it is empty", in.name)
	case size%baseband.BytesPerSample != 0:
		return fmt.Errorf("%s: sample %d has only %d of its %d bytes: the recording is cut short",
			in.name, samples, size%baseband.BytesPerSample, baseband.BytesPerSample)
	case samples < in.metadata.AnnotatedSamples:
		return fmt.Errorf("%s: the recording is cut short: it has %d samples, and its metadata describes at least %d",
			in.name, samples, in.metadata.AnnotatedSamples)
	}
	return nil
}
