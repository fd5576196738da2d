package main

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// carrierFlags say what a recording's radio was tuned to.
type carrierFlags struct {
	prbs int
	rate float64
}

func (f *carrierFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.IntVar(&f.prbs, "prb", 0, "the carrier's width in PRBs")
	flags.Float64Var(&f.rate, "rate", 0, "the sample rate in `Hz`, such as 7680000 or 5.76e6")
}

func (f *carrierFlags) carrier(given func(string) bool, global sigmf.Global) (sidelink.Carrier, error) {
	prbs, err := settle("prb", given, float64(f.prbs), float64(global.PRBs))
	if err != nil {
		return sidelink.Carrier{}, err
	}
	rate, err := settle("rate", given, f.rate, global.SampleRate)
	if err != nil {
		return sidelink.Carrier{}, err
	}
	if rate != math.Trunc(rate) || math.Abs(rate) > math.MaxInt32 {
		return sidelink.Carrier{}, fmt.Errorf("%g is not one of LTE's sample rates in Hz, such as 7680000 or 5.76e6",
			rate)
	}
	carrier := sidelink.Carrier{PRBs: lte.PRB(prbs), Rate: sidelink.SampleRate(rate)}
	return carrier, carrier.Validate()
}

// settle returns a flag's value or the metadata's, which is zero if it has none. The two must not differ.
func settle(name string, given func(string) bool, flag, metadata float64) (float64, error) {
	switch {
	case !given(name) && metadata == 0:
		return 0, fmt.Errorf("--%s is needed, since no SigMF metadata gives it", name)
	case !given(name):
		return metadata, nil
	case metadata != 0 && flag != metadata:
		return 0, fmt.Errorf("--%s is %.10g, but the SigMF metadata says %.10g", name, flag, metadata)
	}
	return flag, nil
}
