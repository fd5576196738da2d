package channels_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/scheduler"
)

func TestNewSettingsLeaveAChannelItsBlocksAndApplyFromThenOn(t *testing.T) {
	r := newRig(t, nil)
	r.grant()
	blocks := r.plan[0].Blocks
	pass := func(d time.Duration) {
		r.now = r.now.Add(d)
		r.Advance(r.now)
		r.drain()
	}
	impossible := channels.Config{Timing: scheduler.Observed, MemberTimeout: time.Second}
	require.ErrorContains(t, r.SetLending(r.now, impossible), "timing: ")
	pass(2 * time.Second)
	require.Len(t, r.Status(r.now).Channels, 1)

	require.NoError(t, r.SetLending(r.now, channels.Config{MaxShare: 0, MemberTimeout: 5 * time.Second}))
	pass(2 * time.Second)
	require.Equal(t, blocks, r.plan[0].Blocks)
	pass(2 * time.Second)
	require.Empty(t, r.Status(r.now).Channels, "its member has been silent for the new timeout")
}
