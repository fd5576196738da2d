package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

type psschFlags struct {
	carrierFlags
	start    int
	count    int
	identity int
	mcs      int
	subframe int
	search   bool
}

func (f *psschFlags) addTo(command *cobra.Command) {
	f.carrierFlags.addTo(command)
	flags := command.Flags()
	flags.IntVar(&f.start, "start", 0, "the channel's first PRB")
	flags.IntVar(&f.count, "count", 0, "its number of PRBs")
	flags.IntVar(&f.identity, "id", 0, "its identity, 0 to 255: the low 8 bits of the group's")
	flags.IntVar(&f.mcs, "mcs", 0, "its MCS, 0 to 28")
	flags.IntVar(&f.subframe, "subframe", 0, "give every subframe this number, 0 to 9 (default: they count up from 0)")
	flags.BoolVar(&f.search, "search", false,
		"try the other subframe numbers too, for a sender that counts differently")
}

// newReader settles the parameters from the flags and the recording's metadata.
func (f *psschFlags) newReader(cmd *cobra.Command, in recording) (psschReader, error) {
	given := cmd.Flags().Changed
	carrier, err := f.carrier(given, in.metadata.Global)
	if err != nil {
		return psschReader{}, err
	}
	format, err := f.format(given, in.metadata.Formats)
	if err != nil {
		return psschReader{}, err
	}
	reader := psschReader{carrier: carrier, search: f.search}
	if given("subframe") {
		if f.subframe < 0 || f.subframe >= lte.SubframesPerFrame {
			return psschReader{}, fmt.Errorf("--subframe %d is outside 0 to %d", f.subframe, lte.SubframesPerFrame-1)
		}
		reader.fixed = &f.subframe
	}
	reader.decoder, err = sidelink.NewDecoder(carrier, format)
	return reader, err
}

// format takes the four flags if all are given, since a recording may hold signals that nobody annotated. Otherwise
// those that are given must pick out one of the annotated formats.
func (f *psschFlags) format(given func(string) bool, annotated []sigmf.Format) (sidelink.Format, error) {
	if f.identity < 0 || f.identity > math.MaxUint8 {
		return sidelink.Format{}, fmt.Errorf("--id %d is outside 0 to %d", f.identity, math.MaxUint8)
	}
	chosen := sigmf.Format{
		Start:    lte.PRB(f.start),
		Count:    lte.PRB(f.count),
		Identity: uint8(f.identity),
		MCS:      lte.MCS(f.mcs),
	}
	if missing := slices.DeleteFunc([]string{"start", "count", "id", "mcs"}, given); len(missing) > 0 {
		fitting := slices.DeleteFunc(slices.Clone(annotated), func(a sigmf.Format) bool {
			return given("start") && a.Start != chosen.Start || given("count") && a.Count != chosen.Count ||
				given("id") && a.Identity != chosen.Identity || given("mcs") && a.MCS != chosen.MCS
		})
		if len(fitting) != 1 {
			return sidelink.Format{}, errors.New("give --" + strings.Join(missing, ", --") + listFormats(annotated))
		}
		chosen = fitting[0]
	}
	prbs := lte.PRBRange{Start: chosen.Start, Count: chosen.Count}
	return sidelink.Format{PRBs: prbs, MCS: chosen.MCS, Identity: sidelink.Identity(chosen.Identity)}, nil
}

func listFormats(formats []sigmf.Format) string {
	const shown = 10
	if len(formats) == 0 {
		return ", since no SigMF annotation describes a channel"
	}
	var list strings.Builder
	list.WriteString(" to pick one channel. The SigMF metadata has:")
	for _, f := range formats[:min(len(formats), shown)] {
		fmt.Fprintf(&list, "\n  --start %d --count %d --id %d --mcs %d", f.Start, f.Count, f.Identity, f.MCS)
	}
	if len(formats) > shown {
		list.WriteString("\n  and more")
	}
	return list.String()
}
