package lifecycle_test

import (
	"context"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/runtime/lifecycle"
)

func TestCloseWaitsForTheRunAndAllowsNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		life := lifecycle.New()
		finished := false
		slowToStop := func(ctx context.Context) error {
			<-ctx.Done()
			time.Sleep(time.Second)
			finished = true
			return nil
		}
		go func() { _ = life.Run(t.Context(), slowToStop) }()
		synctest.Wait()
		require.ErrorIs(t, life.Run(t.Context(), slowToStop), lifecycle.ErrRunning)
		life.Close()
		require.True(t, finished)
		life.Close()
		require.ErrorIs(t, life.Run(t.Context(), slowToStop), lifecycle.ErrClosed)
	})
}

func TestARunThatFailedMayBeTriedAgain(t *testing.T) {
	life := lifecycle.New()
	require.ErrorIs(t, life.Run(t.Context(), func(context.Context) error { return io.EOF }), io.EOF)
	require.NoError(t, life.Run(t.Context(), func(context.Context) error { return nil }))
}

func TestAnAlarmRingsAtItsLastDeadlineAndNeverForZero(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 48*time.Hour)
		defer cancel()
		began := time.Now()
		alarm := lifecycle.NewAlarm()
		alarm.Set(began.Add(time.Second))
		alarm.Set(began.Add(time.Minute))
		require.True(t, alarm.Wait(ctx))
		require.Equal(t, time.Minute, time.Since(began))
		alarm.Set(began.Add(time.Hour))
		alarm.Set(time.Time{})
		require.False(t, alarm.Wait(ctx))
	})
}
