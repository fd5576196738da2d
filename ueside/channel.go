package ueside

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/lte"
)

// A RefusalError is a cell's refusal, or its silence for 5 s.
type RefusalError struct{ Cause lte.Cause }

func (e *RefusalError) Error() string { return "refused: " + e.Cause.String() }

// waiter is a request of the application's that has no answer yet.
type waiter struct {
	serial uint16
	answer chan membership.Answer
}

// Channel returns the channel that the handset is on.
func (h *Handset) Channel() (channel Channel, tuned bool) {
	var current ue.Channel
	h.driver.Look(func() { current, tuned = h.group.Channel() })
	return Channel(current), tuned
}

// Request asks the cell for a channel, or for a change to the group's, and returns lte.Granted or lte.Undersized.
// Tuned follows as it takes effect. A change that can't be met leaves the channel as it was.
func (h *Handset) Request(ctx context.Context, qos lte.QoS) (lte.Outcome, error) {
	if err := qos.Validate(); err != nil {
		return lte.Refused, err
	}
	return h.ask(ctx, func(now time.Time) uint16 { return h.group.Request(now, qos) })
}

// Decline leaves an undersized channel. It goes on for the others, unless this member asked for it.
func (h *Handset) Decline(ctx context.Context) error {
	_, err := h.ask(ctx, h.group.Decline)
	return err
}

// End ends the group's channel, for every member in every cell. The cell refuses with lte.CauseMayNotEnd if the member
// only listens, or the group names others who may end it.
func (h *Handset) End(ctx context.Context) error {
	_, err := h.ask(ctx, h.group.End)
	return err
}

// Prepare has the channel extended into a cell that the handset is about to move to. Without it, the handset asks
// once it is there.
func (h *Handset) Prepare(ctx context.Context, target lte.ECGI) error {
	_, err := h.ask(ctx, func(now time.Time) uint16 { return h.group.Prepare(now, target) })
	return err
}

func (h *Handset) ask(ctx context.Context, request func(now time.Time) (serial uint16)) (lte.Outcome, error) {
	if h.device.cfg.Modem == nil {
		return lte.Refused, errors.New("the handset has no modem")
	}
	answers := make(chan membership.Answer, 1)
	h.with(func(now time.Time) { h.waiting = append(h.waiting, waiter{request(now), answers}) })
	select {
	case answer := <-answers:
		if answer.Outcome == lte.Refused {
			return lte.Refused, &RefusalError{answer.Cause}
		}
		return answer.Outcome, nil
	case <-h.done:
		return lte.Refused, errors.Join(ErrClosed, h.failure)
	case <-ctx.Done():
		return lte.Refused, ctx.Err()
	}
}

func (h *Handset) answer(answer membership.Answer) {
	at := slices.IndexFunc(h.waiting, func(w waiter) bool { return w.serial == answer.Serial })
	if at >= 0 {
		h.waiting[at].answer <- answer
		h.waiting = slices.Delete(h.waiting, at, at+1)
	}
}
