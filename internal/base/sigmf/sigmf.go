// Package sigmf names the files of a SigMF recording, and writes and reads its metadata. It handles one channel of
// cf32_le, and the keys that talkaround.sigmf-ext.md defines.
package sigmf

import (
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// datatype is pairs of little-endian 32-bit floats.
	datatype    = "cf32_le"
	specVersion = "1.2.5"

	extensionName    = "talkaround"
	extensionVersion = "1.0.0"
)

// Global describes a whole recording.
type Global struct {
	// SampleRate is in samples a second. It and PRBs are zero where the metadata doesn't say.
	SampleRate  float64 `json:"core:sample_rate,omitempty"`
	Description string  `json:"core:description,omitempty"`
	// Dataset is the name of the samples' file, if that doesn't end in .sigmf-data.
	Dataset string     `json:"core:dataset,omitempty"`
	PRBs    lte.PRB    `json:"talkaround:prb,omitempty"`
	Cell    string     `json:"talkaround:cell,omitempty"`
	EARFCN  lte.EARFCN `json:"talkaround:ul_earfcn,omitempty"`
	// StartMillis is the time of the first sample, from the start of the run.
	StartMillis int64 `json:"talkaround:start_ms"`
}

// Format is what a receiver must know to decode a transmission.
type Format struct {
	Start    lte.PRB `json:"talkaround:prb_start"`
	Count    lte.PRB `json:"talkaround:prb_count"`
	Identity uint8   `json:"talkaround:id"`
	MCS      lte.MCS `json:"talkaround:mcs"`
}

// Annotation describes one transmission. Its samples are those of the subframe that it was meant for.
type Annotation struct {
	SampleStart int64 `json:"core:sample_start"`
	SampleCount int   `json:"core:sample_count"`
	// The edges are in hertz from the middle of the carrier.
	LowerEdge float64 `json:"core:freq_lower_edge"`
	UpperEdge float64 `json:"core:freq_upper_edge"`
	Label     string  `json:"core:label"`

	Group  string `json:"talkaround:group"`
	Sender string `json:"talkaround:sender"`
	// CarrierPRBs is the width of the sender's cell, in which Format.Start counts.
	CarrierPRBs lte.PRB `json:"talkaround:prb"`
	Format
	Subframe    int               `json:"talkaround:subframe"`
	Guard       lte.Guard         `json:"talkaround:guard"`
	TA          lte.TimingAdvance `json:"talkaround:ta"`
	DelayMicros float64           `json:"talkaround:delay_us"`
	SNR         lte.Decibels      `json:"talkaround:snr_db"`
	// Block is the transport block in hex, with its padding.
	Block string `json:"talkaround:block"`
}
