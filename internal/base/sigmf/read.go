package sigmf

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
)

// maxFormats bounds what a reader keeps of the annotations.
const maxFormats = 1024

// Metadata is what a receiver needs of a recording's metadata.
type Metadata struct {
	Global
	// Formats lists the different formats of the annotated transmissions, in the order of their first use.
	Formats []Format
	// AnnotatedSamples is the sample at which the last annotation ends. A recording with fewer has been cut short.
	AnnotatedSamples int64
}

type reader struct {
	json *json.Decoder
	Metadata
	sawGlobal bool
}

// Read reads metadata, one annotation at a time. It refuses a recording that is anything but one channel of cf32_le.
func Read(from io.Reader) (Metadata, error) {
	r := reader{json: json.NewDecoder(from)}
	err := r.within('{', r.member)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the metadata is cut short")
	}
	if err != nil {
		return Metadata{}, fmt.Errorf("near byte %d: %w", r.json.InputOffset(), err)
	}
	if !r.sawGlobal {
		return Metadata{}, errors.New(`this is not SigMF metadata: it has no "global"`)
	}
	return r.Metadata, nil
}

// within reads an object or an array, and calls each for every member.
func (r *reader) within(opening json.Delim, each func() error) error {
	token, err := r.json.Token()
	if err != nil {
		return err
	}
	if token != opening {
		return fmt.Errorf("SigMF has %q here", opening.String())
	}
	for r.json.More() {
		if err := each(); err != nil {
			return err
		}
	}
	_, err = r.json.Token()
	return err
}

func (r *reader) member() error {
	key, err := r.json.Token()
	if err != nil {
		return err
	}
	switch key {
	case "global":
		return r.global()
	case "captures":
		return r.within('[', r.capture)
	case "annotations":
		return r.within('[', r.annotation)
	}
	return r.json.Decode(new(json.RawMessage))
}

func (r *reader) global() error {
	var g struct {
		fullGlobal
		Channels      int   `json:"core:num_channels"`
		TrailingBytes int64 `json:"core:trailing_bytes"`
	}
	switch err := r.json.Decode(&g); {
	case err != nil:
		return err
	case g.Datatype != datatype:
		return fmt.Errorf("core:datatype is %.20q, and only %q can be read", g.Datatype, datatype)
	case g.Channels > 1:
		return fmt.Errorf("core:num_channels is %d, and only one can be read", g.Channels)
	case g.TrailingBytes != 0:
		return errors.New("a recording with core:trailing_bytes can't be read")
	case strings.ContainsAny(g.Dataset, `/\`):
		return fmt.Errorf("core:dataset is %.80q, but must name a file in the same folder", g.Dataset)
	}
	r.Global = g.Global
	r.sawGlobal = true
	return nil
}

func (r *reader) capture() error {
	var c struct {
		HeaderBytes int64 `json:"core:header_bytes"`
	}
	if err := r.json.Decode(&c); err != nil {
		return err
	}
	if c.HeaderBytes != 0 {
		return errors.New("a recording with core:header_bytes can't be read")
	}
	return nil
}

func (r *reader) annotation() error {
	var a struct {
		SampleStart int64   `json:"core:sample_start"`
		SampleCount int64   `json:"core:sample_count"`
		CarrierPRBs lte.PRB `json:"talkaround:prb"`
		Format
	}
	if err := r.json.Decode(&a); err != nil {
		return err
	}
	// Only ours are sure to count from the file's first sample: another program's may count from a core:offset.
	if a.Count > 0 {
		r.AnnotatedSamples = max(r.AnnotatedSamples, a.SampleStart+a.SampleCount)
	}
	// Other programs' annotations have no blocks, and those of a cell of another width count them differently.
	usable := a.Count > 0 && (r.PRBs == 0 || a.CarrierPRBs == r.PRBs)
	if usable && len(r.Formats) < maxFormats && !slices.Contains(r.Formats, a.Format) {
		r.Formats = append(r.Formats, a.Format)
	}
	return nil
}
