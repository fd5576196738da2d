package uedriver

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSpeechThatIsNotReadLeavesRoomForLetters(t *testing.T) {
	q := NewQueue[string]()
	for range eventRoom + 10 {
		q.Put("voice", false)
	}
	q.Put("letter", true)
	q.Close()
	var last string
	for last = range q.Events {
		continue
	}
	require.Equal(t, "letter", last)
	require.EqualValues(t, 10, q.Unread)
}
