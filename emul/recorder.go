package emul

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"io"
	"math"

	"github.com/talkaround-lte/talkaround/emul/internal/waveform"
	"github.com/talkaround-lte/talkaround/internal/base/baseband"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/base/sigmf"
	"github.com/talkaround-lte/talkaround/lte"
)

const recordingDescription = "An emulation of %s. The annotated signals are sidelink PSSCH. " +
	"Any others stand for phones' PUSCH, and carry no data."

// recorder writes a monitor's subframes as SigMF. A nil one writes nothing.
type recorder struct {
	monitor     *monitor
	from, until instant
	// samples is nil when only the metadata is wanted.
	samples  io.Writer
	metadata *sigmf.Writer
	// bytes is scratch space for one subframe.
	bytes []byte
}

func newRecorder(m *monitor, r *Recording) (*recorder, error) {
	plan := m.plan
	from := instantOf(plan.From)
	metadata, err := sigmf.NewWriter(cmp.Or(r.Metadata, io.Discard), sigmf.Global{
		SampleRate:  float64(plan.Carrier.Rate),
		Description: fmt.Sprintf(recordingDescription, plan.Subject()),
		Dataset:     r.Dataset,
		PRBs:        plan.Carrier.PRBs,
		Cell:        plan.Cell,
		EARFCN:      m.antenna.band.earfcn,
		StartMillis: int64(from),
	}, m.antenna.w.timeAt(from))
	until := from + instantOf(plan.For)
	return &recorder{monitor: m, from: from, until: until, samples: r.Samples, metadata: metadata}, err
}

// record writes one subframe, if it is in the part that was asked for.
func (r *recorder) record(at instant) error {
	if r == nil || at < r.from || at >= r.until {
		return nil
	}
	o := r.monitor.observedAt(at)
	for i, arrival := range o.scene.Direct {
		if err := r.metadata.Annotate(annotation(at-r.from, arrival, o.sources[i])); err != nil {
			return err
		}
	}
	if r.samples == nil {
		return nil
	}
	samples, err := r.monitor.samples(at)
	if err != nil {
		return err
	}
	r.bytes = baseband.AppendBytes(r.bytes[:0], samples)
	_, err = r.samples.Write(r.bytes)
	return err
}

func (r *recorder) close() error {
	if r == nil {
		return nil
	}
	return r.metadata.Close()
}

// annotation describes an arrival in the recording's subframe with this index.
func annotation(index instant, a waveform.Arrival, from source) sigmf.Annotation {
	length := a.Carrier.SubframeSamples()
	lower, upper := a.Edges()
	padded := make([]byte, a.BlockBytes())
	copy(padded, a.Block)
	return sigmf.Annotation{
		SampleStart: int64(index) * int64(length),
		SampleCount: length,
		LowerEdge:   float64(lower),
		UpperEdge:   float64(upper),
		Label:       from.sender,
		Group:       from.group,
		Sender:      from.sender,
		CarrierPRBs: a.Carrier.PRBs,
		Format: sigmf.Format{
			Start:    a.Format.PRBs.Start,
			Count:    a.Format.PRBs.Count,
			Identity: uint8(a.Format.Identity),
			MCS:      a.Format.MCS,
		},
		Subframe:    a.Subframe,
		Guard:       a.Format.Guard,
		TA:          from.ta,
		DelayMicros: toHundredths(a.Delay.Micros()),
		SNR:         lte.Decibels(toHundredths(float64(propagation.Decibels(a.SNR)))),
		Block:       hex.EncodeToString(padded),
	}
}

func toHundredths(value float64) float64 { return math.Round(value*100) / 100 }
