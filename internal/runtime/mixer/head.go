package mixer

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/head"
)

const (
	helloTimeout   = 5 * time.Second
	refusalTimeout = time.Second
)

// A radioHead serves one handset of our own at a time.
type radioHead struct {
	m     *mixer
	radio *radio
	// cell is the one that it keeps time by, or nil.
	cell *radio
	// busy says that a handset is connected. The mixer's lock guards it.
	busy bool
}

func (h *radioHead) serve(running context.Context, conn net.Conn) {
	ctx, cancel := h.m.attend(running, conn)
	defer cancel()
	reader := head.NewReader(conn)
	s, err := h.greet(conn, reader)
	if err != nil {
		refuse(conn, err)
		return
	}
	h.m.say("%s has joined", h.radio.Name)
	written := make(chan struct{})
	go func() {
		defer close(written)
		defer cancel()
		s.write(ctx, conn)
	}()
	err = s.read(reader)
	s.end()
	if errors.Is(err, head.ErrMalformed) {
		refuse(conn, err)
		h.m.say("%s is left out: %v", h.radio.Name, err)
	} else if running.Err() == nil {
		h.m.say("%s has left", h.radio.Name)
	}
	cancel()
	<-written
}

func refuse(conn net.Conn, why error) {
	_ = conn.SetWriteDeadline(time.Now().Add(refusalTimeout))
	_, _ = conn.Write(head.Append(nil, head.Refused{Reason: why.Error()}))
}

func (h *radioHead) greet(conn net.Conn, reader *head.Reader) (*session, error) {
	_ = conn.SetReadDeadline(time.Now().Add(helloTimeout))
	first, _ := reader.Read()
	_ = conn.SetReadDeadline(time.Time{})
	h.m.mu.Lock()
	defer h.m.mu.Unlock()
	switch hello, ok := first.(head.Hello); {
	case !ok:
		return nil, errors.New("the first message is not a hello")
	case hello.Version < head.Version:
		return nil, fmt.Errorf("this head speaks version %d", head.Version)
	case h.busy:
		return nil, errors.New("another handset is using this radio")
	}
	h.busy = true
	s := &session{radioHead: h, receivers: map[band]*receiver{}}
	s.now.Subframe = s.airsSubframe()
	s.follow()
	return s, nil
}
