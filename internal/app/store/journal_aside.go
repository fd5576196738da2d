package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"
)

// AsidePath names the file that keeps the entries which could not be read or stored, one a line.
func (j *Journal) AsidePath() string { return j.path + ".unreadable" }

// SetAside returns how many entries that file has. It has none once the operator has taken it away.
func (j *Journal) SetAside() uint64 {
	if j.aside.Load() > 0 {
		if _, err := os.Stat(j.AsidePath()); errors.Is(err, fs.ErrNotExist) {
			return 0
		}
	}
	return j.aside.Load()
}

func (j *Journal) countAside() {
	text, _ := os.ReadFile(j.AsidePath()) // There is seldom one.
	j.aside.Store(uint64(bytes.Count(text, []byte("\n"))))
}

// setAside returns once the entries that have a fault are on the disk. Quoting keeps every byte, and each on its line.
func (j *Journal) setAside(entries []entry) error {
	var lines []byte
	var faulty []entry
	now := time.Now().UTC().Format(time.RFC3339)
	for _, e := range entries {
		if e.fault != nil {
			faulty = append(faulty, e)
			lines = fmt.Appendf(lines, "%s\t%d\t%q\t%q\n", now, e.serial, e.fault, e.body)
		}
	}
	if len(faulty) == 0 {
		return nil
	}
	file, err := os.OpenFile(j.AsidePath(), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err == nil {
		_, err = file.Write(lines)
		err = errors.Join(err, file.Sync(), file.Close())
	}
	if err != nil {
		return fmt.Errorf("entry %d of the journal can't be set aside: %w", faulty[0].serial, err)
	}
	j.countAside()
	j.Log.Error("unreadable entries of the journal were set aside",
		"entries", len(faulty), "file", j.AsidePath(), "first", faulty[0].serial, "error", faulty[0].fault)
	return nil
}
