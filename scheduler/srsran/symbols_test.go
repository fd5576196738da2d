package srsran_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// checkSymbols reads the stand-in's uplink, in which each element says where it lies.
func checkSymbols(t *testing.T, socket string) {
	c := conformance.Greet(t, socket, false)
	require.Contains(t, c.Welcome.Capabilities, control.CanWatch)
	blocks := lte.Blocks{PRBRange: lte.PRBRange{Start: 20, Count: 2}, Subframes: lte.AllSubframes}
	lapses := c.Now + control.MaxLease
	c.Accepts(control.Plan{ID: 1, Watch: []control.Reservation{{Blocks: blocks, Until: lapses}}, Lapses: lapses})
	var want []complex64
	for _, symbol := range []float32{3, 10} {
		for subcarrier := 20 * 12; subcarrier < 22*12; subcarrier++ {
			want = append(want, complex(float32(subcarrier), -10*symbol))
		}
	}
	require.Equal(t, control.PackIQ(want), conformance.Await[control.Symbols](c, nil).IQ)
}
