package sigmf

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"time"
)

type extension struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Optional bool   `json:"optional"`
}

// fullGlobal adds the keys that are the same in all our recordings.
type fullGlobal struct {
	Datatype   string      `json:"core:datatype"`
	Version    string      `json:"core:version"`
	Recorder   string      `json:"core:recorder"`
	Extensions []extension `json:"core:extensions"`
	Global
}

type capture struct {
	SampleStart int64  `json:"core:sample_start"`
	Datetime    string `json:"core:datetime"`
}

// A Writer writes metadata as a recording grows, one annotation a line.
type Writer struct {
	out *bufio.Writer
	// separator goes before the next annotation.
	separator string
}

// NewWriter begins the metadata of a recording whose first sample is at the given date.
func NewWriter(to io.Writer, global Global, date time.Time) (*Writer, error) {
	head, err := json.MarshalIndent(fullGlobal{
		Datatype:   datatype,
		Version:    specVersion,
		Recorder:   "Talkaround",
		Extensions: []extension{{Name: extensionName, Version: extensionVersion, Optional: true}},
		Global:     global,
	}, "  ", "  ")
	if err != nil {
		return nil, err
	}
	const millisInUTC = "2006-01-02T15:04:05.000Z"
	captures, err := json.Marshal([]capture{{Datetime: date.UTC().Format(millisInUTC)}})
	if err != nil {
		return nil, err
	}
	w := &Writer{out: bufio.NewWriter(to)}
	_, err = fmt.Fprintf(w.out, "{\n  \"global\": %s,\n  \"captures\": %s,\n  \"annotations\": [", head, captures)
	return w, err
}

// Annotate adds an annotation. SigMF wants them in the order of their first samples.
func (w *Writer) Annotate(a Annotation) error {
	line, err := json.Marshal(a)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w.out, "%s\n    %s", w.separator, line)
	w.separator = ","
	return err
}

// Close ends the metadata. It leaves the underlying writer open.
func (w *Writer) Close() error {
	if _, err := w.out.WriteString("\n  ]\n}\n"); err != nil {
		return err
	}
	return w.out.Flush()
}
