package phones

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// usualGrants is how many phones share a subframe. Up to mostGrants do when the free PRBs are in several runs.
	usualGrants = 4
	mostGrants  = 8
)

type grant struct {
	phone *Phone
	prbs  lte.PRBRange
}

// scheduler serves the phones in turn.
type scheduler struct {
	turn int
	// divisions holds the last one for each phase of the period, since the free PRBs seldom change.
	divisions [lte.Period]division
}

// division is some free PRBs, cut into runs that SC-FDMA can use.
type division struct {
	free, used lte.PRBSet
	runs       []lte.PRBRange
}

func (c *Cell) usualWidth() lte.PRB { return max(c.width/lte.PRB(min(len(c.Phones), usualGrants)), 1) }

// Schedule gives a subframe's free PRBs to the phones whose turn it is, one run each.
func (c *Cell) Schedule(at Tick, free lte.PRBSet) {
	d := &c.divisions[at%lte.Period]
	if d.free != free {
		d.divide(free, len(c.Phones))
	}
	s := &c.subframes[at%kept]
	s.used = d.used
	s.grants = s.grants[:0]
	if len(d.runs) == 0 {
		return
	}
	// A fixed order would put the same phones beside a channel every time.
	first := c.chance.IntN(len(d.runs))
	for _, runs := range [...][]lte.PRBRange{d.runs[first:], d.runs[:first]} {
		for _, prbs := range runs {
			s.grants = append(s.grants, grant{&c.Phones[c.turn], prbs})
			if c.turn++; c.turn == len(c.Phones) {
				c.turn = 0
			}
		}
	}
}

// divide cuts an even share from the longest run that is left, until the PRBs or the phones run out.
func (d *division) divide(free lte.PRBSet, phones int) {
	*d = division{free: free, runs: d.runs[:0]}
	sharers := lte.PRB(min(phones, usualGrants))
	share := (free.Count() + sharers - 1) / sharers
	var store [lte.MaxPRBs / 2]lte.PRBRange
	left := slices.AppendSeq(store[:0], free.Runs())
	for len(left) > 0 && len(d.runs) < min(phones, mostGrants) {
		longest := 0
		for i, run := range left {
			if run.Count > left[longest].Count {
				longest = i
			}
		}
		cut := radio.CutRun(&left[longest], share)
		d.runs = append(d.runs, cut)
		d.used = d.used.Union(cut.Set())
		if left[longest].Count == 0 {
			left = slices.Delete(left, longest, longest+1)
		}
	}
}
