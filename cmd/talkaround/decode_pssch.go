package main

import (
	"bufio"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

func newPSSCHCommand() *cobra.Command {
	var flags psschFlags
	command := &cobra.Command{
		Use:   "pssch FILE",
		Short: "the sidelink's blocks in a recording of samples",
		Long: "Reads pairs of little-endian 32-bit floats as whole subframes, " +
			"and prints each one's block as JSON, or null\n" +
			"where the CRC fails. FILE may be a SigMF recording, whose metadata gives " +
			"what the flags leave out, or - for\n" +
			"standard input. A recording that is cut short or holds NaN is decoded as far as it can be, " +
			"and exits with 2.",
		Example: "  talkaround decode pssch uplink.cf32 --prb 25 --rate 7.68e6 --start 20 --count 3 --id 77 --mcs 7\n" +
			"  talkaround decode pssch run.sigmf-meta",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return decodePSSCH(cmd, args[0], flags) },
	}
	flags.addTo(command)
	return command
}

func decodePSSCH(cmd *cobra.Command, name string, flags psschFlags) error {
	in, err := openRecording(name, cmd.InOrStdin())
	if err != nil {
		return badInput(err)
	}
	defer in.samples.Close()
	reader, err := flags.newReader(cmd, in)
	if err != nil {
		return badInput(fmt.Errorf("%s: %w", in.name, err))
	}
	out := jsonList[decodedSubframe]{to: bufio.NewWriter(cmd.OutOrStdout()), message: "PSSCH", key: "subframes"}
	err = reader.readAll(cmd.Context(), in, out.add)
	return errors.Join(err, out.close())
}

// psschReader decodes a recording, one subframe at a time.
type psschReader struct {
	carrier sidelink.Carrier
	decoder *sidelink.Decoder
	// fixed, unless nil, is the number of every subframe.
	fixed  *int
	search bool
}

// A decodedSubframe is one entry of the output. Its measurements are null where there was nothing to measure.
type decodedSubframe struct {
	Index     int64    `json:"index"`
	Subframe  int      `json:"subframe"`
	Block     *string  `json:"block"`
	Collision bool     `json:"collision"`
	SNR       *float64 `json:"snr_db"`
	Timing    *float64 `json:"timing_us"`
	Frequency *float64 `json:"frequency_hz"`
	Error     string   `json:"error,omitempty"`
}

// readAll goes on past a subframe that holds NaN, and reports the first such at the end.
func (r psschReader) readAll(ctx context.Context, in recording, give func(decodedSubframe) error) error {
	data := make([]byte, r.carrier.SubframeSamples()*baseband.BytesPerSample)
	var samples []complex64
	var damage error
	for index := int64(0); ctx.Err() == nil; index++ {
		offset := index * int64(len(data))
		count, err := io.ReadFull(in.samples, data)
		if err != nil {
			return badInput(errors.Join(damage, r.explainEnd(in, index, count, err)))
		}
		samples = baseband.AppendSamples(samples[:0], data)
		decoded, err := r.decode(index, samples)
		if err != nil {
			return err
		}
		if bad := baseband.FirstNonFinite(samples); bad >= 0 {
			at := offset + int64(bad)*baseband.BytesPerSample
			decoded.Error = fmt.Sprintf("the sample at byte %d is NaN or infinite", at)
			if damage == nil {
				damage = fmt.Errorf("%s: subframe %d: %s", in.name, index, decoded.Error)
			}
		}
		if err := give(decoded); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// explainEnd says why a read got only count bytes of a subframe. It returns nil at the end of an undamaged recording.
func (r psschReader) explainEnd(in recording, index int64, count int, err error) error {
	name := in.name
	annotated := in.metadata.AnnotatedSamples / int64(r.carrier.SubframeSamples())
	switch {
	case errors.Is(err, io.EOF) && index == 0:
		return fmt.Errorf("%s: it is empty", name)
	case errors.Is(err, io.EOF) && index < annotated:
		return fmt.Errorf("%s: subframe %d is missing: "+
			"the recording is cut short, since its metadata describes at least %d",
			name, index, annotated)
	case errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		whole := r.carrier.SubframeSamples() * baseband.BytesPerSample
		return fmt.Errorf("%s: subframe %d has only %d of its %d bytes: "+
			"the recording is cut short, or its rate is not %d",
			name, index, count, whole, r.carrier.Rate)
	}
	return cannotRead(name, err)
}

func (r psschReader) decode(index int64, samples []complex64) (decodedSubframe, error) {
	number := int(index % lte.SubframesPerFrame)
	if r.fixed != nil {
		number = *r.fixed
	}
	decode := r.decoder.Decode
	if r.search {
		decode = r.decoder.Search
	}
	got, err := decode(samples, number)
	decoded := decodedSubframe{Index: index, Subframe: got.Subframe, Collision: got.Collision}
	if got.Block != nil {
		decoded.Block = new(hex.EncodeToString(got.Block))
	}
	// The decoder leaves the measurements zero where it found no reference signal.
	if got.Block != nil || got.SNR != 0 {
		decoded.SNR = hundredths(float64(got.SNR))
		decoded.Timing = hundredths(float64(got.Timing) / float64(time.Microsecond))
		decoded.Frequency = hundredths(float64(got.Frequency))
	}
	return decoded, err
}

func hundredths(value float64) *float64 { return new(rounded(value, 2)) }

func rounded(value float64, places int) float64 {
	// Adding zero turns -0 into 0.
	return math.Round(value*math.Pow10(places))/math.Pow10(places) + 0
}
