package scheduler

import (
	"fmt"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
)

// Timing is how a cell arrives at one timing advance for a group.
type Timing string

// The methods. The empty string stands for Mean.
const (
	// Mean follows the members that are registered in the cell.
	Mean Timing = "mean"
	// Initiator follows the member that asked.
	Initiator Timing = "initiator"
	// Observed starts from the mean, and corrects the drift that the cell measures on the group's transmissions.
	Observed Timing = "observed"
)

// UnmarshalText reads a method's name.
func (t *Timing) UnmarshalText(text []byte) error {
	return parseWord(t, "timing", text, Mean, Initiator, Observed)
}

// MeanTA returns the mean, rounded to the nearest step, or 0 of nothing.
func MeanTA(advances []lte.TimingAdvance) lte.TimingAdvance {
	var sum lte.TimingAdvance
	for _, ta := range advances {
		sum += ta
	}
	count := lte.TimingAdvance(max(len(advances), 1))
	return (2*sum + count) / (2 * count)
}

// GuardRule is what two cells do when their timing advances for one channel differ by more than the cyclic prefix.
type GuardRule string

// The rules. The empty string stands for GuardLast.
const (
	// GuardLast has the cell with the smaller advance leave its last symbol unused.
	GuardLast GuardRule = "last"
	// GuardFirst has the cell with the larger advance leave its first symbol unused.
	GuardFirst GuardRule = "first"
	// GuardRefuse refuses the extension.
	GuardRefuse GuardRule = "refuse"
)

// The differences, in steps, that the cyclic prefix and one symbol cover.
const (
	prefixSteps lte.TimingAdvance = 9
	symbolSteps lte.TimingAdvance = 137
)

// UnmarshalText reads a rule's name.
func (r *GuardRule) UnmarshalText(text []byte) error {
	return parseWord(r, "guard rule", text, GuardLast, GuardFirst, GuardRefuse)
}

// Between returns the symbol that each of two cells gives up. It is false when they can't share a channel.
func (r GuardRule) Between(a, b lte.TimingAdvance) (guardA, guardB lte.Guard, ok bool) {
	if a > b {
		guardB, guardA, ok = r.Between(b, a)
		return guardA, guardB, ok
	}
	switch {
	case b-a <= prefixSteps:
		return lte.GuardNone, lte.GuardNone, true
	case b-a > symbolSteps || r == GuardRefuse:
		return lte.GuardNone, lte.GuardNone, false
	case r == GuardFirst:
		return lte.GuardNone, lte.GuardFirst, true
	}
	return lte.GuardLast, lte.GuardNone, true
}

func parseWord[T ~string](into *T, kind string, text []byte, words ...T) error {
	names := make([]string, len(words))
	for i, word := range words {
		names[i] = string(word)
		if strings.EqualFold(strings.TrimSpace(string(text)), names[i]) {
			*into = word
			return nil
		}
	}
	return fmt.Errorf("unknown %s %q; use one of: %s", kind, text, strings.Join(names, ", "))
}
