package agent

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
)

const maxStateSize = 64 << 20

// loadState returns the channels that an earlier run left, or nil if there is no file.
func loadState(path string) (*channels.State, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	data, err := config.ReadFile(path, maxStateSize)
	if err != nil {
		return nil, err
	}
	state, err := channels.ParseState(data)
	if err != nil {
		cause := fmt.Sprintf("%v; move the file away to start with no channels", err)
		return nil, &config.Error{File: path, Cause: cause}
	}
	return state, nil
}

// save lets channels go on when the disk is full. They would only be lost in a crash.
func (a *Agent) save(state *channels.State) {
	data, err := state.Marshal()
	if err == nil {
		err = files.Replace(files.Target(a.cfg.State), data)
	}
	if err != nil && !a.unsaved {
		a.note(Note{At: time.Now(), Warning: true, Text: fmt.Sprintf("channels would not survive a crash: %v", err)})
	}
	a.unsaved = err != nil
}
