package sigmf

import (
	"path/filepath"
	"strings"
)

// The endings of a recording's two files.
const (
	DataEnding = ".sigmf-data"
	MetaEnding = ".sigmf-meta"
)

// Files holds the paths of a recording.
type Files struct{ Data, Meta string }

// FilesOf returns the recording that a user means by a name. One with either of SigMF's endings, or with none, stands
// for the usual pair. One with another ending is the samples' own file, and the metadata lies beside it.
func FilesOf(name string) Files {
	ending := filepath.Ext(name)
	base := strings.TrimSuffix(name, ending)
	if ending == "" || ending == DataEnding || ending == MetaEnding {
		return Files{Data: base + DataEnding, Meta: base + MetaEnding}
	}
	return Files{Data: name, Meta: base + MetaEnding}
}

// Dataset returns what Global.Dataset must hold for these files.
func (f Files) Dataset() string {
	if strings.HasSuffix(f.Data, DataEnding) {
		return ""
	}
	return filepath.Base(f.Data)
}
