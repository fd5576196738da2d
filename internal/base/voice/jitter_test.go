package voice

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)

func ms(n int) time.Time { return noon.Add(time.Duration(n) * time.Millisecond) }

// played gives the buffer frames, by the millisecond at which they arrive, and takes them out only at its deadlines.
// It returns "sequence@millisecond" for each, with "lost" for the number of one that never came.
func played(j *JitterBuffer, arrivals map[int]uint16, endsAt int) (got []string) {
	for now := range 1000 {
		if sequence, arrives := arrivals[now]; arrives {
			j.Push(ms(now), sequence, []byte{defaultTOC, byte(sequence)})
		}
		if now == endsAt {
			j.Restart()
		}
		if due := j.Deadline(); due.IsZero() || due.After(ms(now)) {
			continue
		}
		for _, frame := range j.Pop(ms(now)) {
			if frame.Payload == nil {
				got = append(got, fmt.Sprint("lost@", now))
			} else {
				got = append(got, fmt.Sprint(frame.Payload[1], "@", now))
			}
		}
	}
	return got
}

func TestTheJitterBuffer(t *testing.T) {
	const never = -1
	for name, c := range map[string]struct {
		arrivals map[int]uint16
		endsAt   int
		want     string
		counters JitterCounters
	}{
		"evens the pace": {
			map[int]uint16{0: 1, 45: 2, 46: 3}, never, "[1@60 2@80 3@100]", JitterCounters{Played: 3},
		},
		"puts frames in order": {
			map[int]uint16{0: 2, 5: 1, 40: 4, 50: 3}, never, "[1@60 2@80 3@100 4@120]", JitterCounters{Played: 4},
		},
		"plays a duplicate once": {
			map[int]uint16{0: 1, 10: 1, 20: 2}, never, "[1@60 2@80]", JitterCounters{Played: 2},
		},
		"keeps a lost one's time": {
			map[int]uint16{0: 1, 40: 3, 90: 2}, never, "[1@60 lost@80 3@100]", JitterCounters{2, 1, 1},
		},
		"fills again when dry": {
			map[int]uint16{0: 1, 300: 2, 320: 3}, never, "[1@60 2@360 3@380]", JitterCounters{Played: 3},
		},
		"follows the wrap": {
			map[int]uint16{0: 65535, 20: 0, 40: 1}, never, "[255@60 0@80 1@100]", JitterCounters{Played: 3},
		},
		"follows a new stream": {
			map[int]uint16{0: 1, 100: 5122}, never, "[1@60 2@160]", JitterCounters{Played: 2},
		},
		"plays a burst's end": {
			map[int]uint16{0: 1, 20: 2, 40: 3}, 70, "[1@60 2@70 3@70]", JitterCounters{Played: 3},
		},
	} {
		t.Run(name, func(t *testing.T) {
			j := JitterBuffer{Delay: DefaultDelay}
			require.Equal(t, c.want, fmt.Sprint(played(&j, c.arrivals, c.endsAt)))
			require.Equal(t, c.counters, j.JitterCounters)
		})
	}
}
