package ptt

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/claim"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// saveEvery is the least time between two writes of the state, so that a crowd that joins makes few.
const saveEvery = 100 * time.Millisecond

func (s *Server) claimState() (err error) {
	if s.statePath != "" {
		name := claim.Name("server", s.sockets.local[packet.SIP].String())
		s.stateClaim, err = claim.State(s.statePath, name, s.log)
	}
	return err
}

// loadState returns what the last run left. A file that can't be used only costs the call-back, so the server starts.
func (s *Server) loadState() callserver.State {
	if s.statePath == "" {
		return callserver.State{}
	}
	var state callserver.State
	data, err := os.ReadFile(s.statePath)
	if err == nil {
		state, err = callserver.ParseState(data)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.log.Warn("the state can't be read, so nobody is called back", "file", s.statePath, "error", err)
	}
	return state
}

// keepState writes the state after each change. It has its own goroutine, so that a slow disk holds up no call.
func (s *Server) keepState(ctx context.Context) {
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-s.stateChanged:
		}
		err := s.saveState()
		if err != nil && !failing {
			s.warnUnsaved(err)
		}
		failing = err != nil
		lifecycle.Sleep(ctx, saveEvery)
	}
}

// saveLastChange writes what keepState has not, once that has returned.
func (s *Server) saveLastChange() {
	if s.statePath == "" || len(s.stateChanged) == 0 {
		return
	}
	if err := s.saveState(); err != nil {
		s.warnUnsaved(err)
	}
}

func (s *Server) warnUnsaved(err error) {
	s.log.Warn("the state can't be written, so a restart will call nobody back", "error", err)
}

// saveState leaves no file while there is nobody to call back.
func (s *Server) saveState() error {
	s.mu.Lock()
	state := s.core.State()
	s.mu.Unlock()
	if !state.Empty() {
		return files.Replace(files.Target(s.statePath), state.Marshal())
	}
	if err := os.Remove(files.Target(s.statePath)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
