package config

import (
	"fmt"
	"strings"
)

const (
	// maxListed is the most known words that a message lists.
	maxListed = 24
	// maxQuoted is the most characters of a user's text that a message repeats.
	maxQuoted = 60
	// A word is close to a known one if it has at most one typing mistake in each lettersPerTypo, up to maxTypos.
	lettersPerTypo = 3
	maxTypos       = 3
)

// Suggest returns the end of a sentence about an unknown word: `; did you mean
// "x"?` when a known word is close, or else the known words if they are few.
func Suggest(word string, known []string) string {
	best := ""
	bestDistance := 1 + max(1, min(len(word)/lettersPerTypo, maxTypos))
	if len(word) <= MaxKeyLength {
		for _, k := range known {
			if d := distance(fold(word), fold(k)); d < bestDistance {
				best = k
				bestDistance = d
			}
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("; did you mean %q?", best)
	case len(known) == 0 || len(known) > maxListed:
		return ""
	}
	return "; choose from " + strings.Join(known, ", ")
}

// fold gives the spelling under which keys are compared.
func fold(s string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(s)), "-", "_")
}

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b string) int {
	older := make([]int, len(b)+1)
	old := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
	for j := range old {
		old[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
		// Each row moves back one place, and the oldest is reused for the next.
		older, old = old, older
		old, row = row, old
	}
	return old[len(b)]
}

// quote shows a user's text in a message, cut short if it is long.
func quote(s string) string {
	if r := []rune(s); len(r) > maxQuoted {
		s = string(r[:maxQuoted]) + "…"
	}
	return fmt.Sprintf("%q", s)
}
