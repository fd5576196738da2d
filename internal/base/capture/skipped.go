package capture

import (
	"cmp"
	"maps"
	"slices"
)

// Skipped counts one kind of thing that gave no message.
type Skipped struct {
	// What is in the plural, and safe to print.
	What       string
	Count      int64
	FirstFrame int64
}

// What is skipped, apart from other protocols.
const (
	skippedCut           = "packets cut short by the snap length"
	skippedMalformed     = "malformed packets"
	skippedNoPacket      = "records that are not packets"
	skippedControl       = "SCTP packets without data"
	skippedRepeat        = "retransmitted or duplicated SCTP chunks"
	skippedPieces        = "pieces of SCTP messages that lack another piece"
	skippedCrowded       = "pieces of SCTP messages, dropped since too many were waiting"
	skippedFragments     = "IP fragments of packets that lack another fragment"
	skippedFragmentCopy  = "duplicated IP fragments"
	skippedFurtherKinds  = "packets of further kinds"
	mostKindsOfOtherData = 64
)

// losses are the kinds that may have hidden a message. They are always counted under their own names.
var losses = []string{skippedCut, skippedMalformed, skippedPieces, skippedCrowded, skippedFragments}

type tally map[string]*Skipped

func (t *tally) add(what string, count, frame int64) {
	if *t == nil {
		*t = tally{}
	}
	if (*t)[what] == nil && len(*t) >= mostKindsOfOtherData && !slices.Contains(losses, what) {
		what = skippedFurtherKinds
	}
	entry := (*t)[what]
	if entry == nil {
		entry = &Skipped{What: what, FirstFrame: frame}
		(*t)[what] = entry
	}
	entry.Count += count
	entry.FirstFrame = min(entry.FirstFrame, frame)
}

// Skip counts one thing of the present frame. Callers use it for a message that they have no use for.
func (r *Reader) Skip(what string) { r.skipped.add(what, 1, r.frame.number) }

// skipShort counts a packet that ends before its headers say that it does.
func (r *Reader) skipShort() {
	if r.frame.cut {
		r.Skip(skippedCut)
	} else {
		r.Skip(skippedMalformed)
	}
}

// Skipped lists what gave no message, in the order of the file. It is complete once Next has returned an error.
func (r *Reader) Skipped() (list []Skipped) {
	for entry := range maps.Values(r.skipped) {
		list = append(list, *entry)
	}
	slices.SortFunc(list, func(a, b Skipped) int {
		return cmp.Or(cmp.Compare(a.FirstFrame, b.FirstFrame), cmp.Compare(a.What, b.What))
	})
	return list
}
