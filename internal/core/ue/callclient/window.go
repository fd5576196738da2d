package callclient

const (
	// windowSize is how many sequence numbers are remembered. It divides their range, and is more than resendable.
	windowSize = 512
	// restartGap is how far back a sequence number must be to show that the talker has started a new count.
	restartGap = 1000
)

// A sequenceWindow remembers which of the latest RTP sequence numbers have been seen.
type sequenceWindow struct {
	started bool
	highest uint16
	// seen is a ring, in which each number has the place of its remainder.
	seen [windowSize]bool
}

// behind returns how far a number is behind the highest. It is negative for one that is ahead.
func (w *sequenceWindow) behind(sequence uint16) int { return -ahead(sequence, w.highest) }

// startsAfresh reports whether a number has nothing to do with those that have been seen.
func (w *sequenceWindow) startsAfresh(sequence uint16) bool {
	return !w.started || w.behind(sequence) > restartGap
}

// has reports whether a number has been seen. One that is too far back to tell counts as seen.
func (w *sequenceWindow) has(sequence uint16) bool {
	behind := w.behind(sequence)
	return !w.startsAfresh(sequence) && behind >= 0 && (behind >= windowSize || w.seen[sequence%windowSize])
}

// add reports whether a number is new.
func (w *sequenceWindow) add(sequence uint16) bool {
	if w.has(sequence) {
		return false
	}
	if w.startsAfresh(sequence) || -w.behind(sequence) >= windowSize {
		*w = sequenceWindow{started: true, highest: sequence}
	}
	for w.behind(sequence) < 0 {
		w.highest++
		w.seen[w.highest%windowSize] = false
	}
	w.seen[sequence%windowSize] = true
	return true
}
