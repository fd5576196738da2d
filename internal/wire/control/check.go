package control

import (
	"cmp"
	"fmt"

	"github.com/talkaround-lte/talkaround/lte"
)

// Check says why a cell with this layout refuses the plan at this subframe.
func (p Plan) Check(layout lte.Layout, now lte.Subframe) error {
	return cmp.Or(
		checkBlocks("reservations", p.Reservations, layout, now),
		checkBlocks("watch", p.Watch, layout, now),
		checkLease(p.Lapses, now),
	)
}

func checkBlocks(name string, list []Reservation, layout lte.Layout, now lte.Subframe) error {
	if len(list) > MaxReservations {
		return fmt.Errorf("%d %s are past the limit of %d", len(list), name, MaxReservations)
	}
	for i, r := range list {
		if !r.Within(layout.Bandwidth) || r.Subframes == 0 || r.From >= r.Until {
			return fmt.Errorf("%s[%d] is empty or outside the cell", name, i)
		}
		for phase := range r.Subframes.All() {
			if !r.Set().Without(layout.Lendable(phase)).Empty() {
				return fmt.Errorf("%s[%d] touches PUCCH, PRACH or the room for Msg3", name, i)
			}
		}
		for j, other := range list[:i] {
			if r.Overlaps(other.Blocks) && max(r.From, other.From, now) < min(r.Until, other.Until) {
				return fmt.Errorf("%s[%d] and [%d] share a block", name, j, i)
			}
		}
	}
	return nil
}

// Check says why a cell with this room in an SI message refuses the SIB at this subframe.
func (s SIB) Check(siBytes int, now lte.Subframe) error {
	if len(s.Pages) > MaxPages {
		return fmt.Errorf("%d pages are past the limit of %d", len(s.Pages), MaxPages)
	}
	for i, page := range s.Pages {
		if len(page) == 0 || len(page) > siBytes {
			return fmt.Errorf("pages[%d] has %d bytes, outside 1 to %d", i, len(page), siBytes)
		}
	}
	return checkLease(s.Lapses, now)
}

func checkLease(lapses, now lte.Subframe) error {
	if lapses > now+MaxLease {
		return fmt.Errorf("lapses is more than %d subframes ahead", MaxLease)
	}
	return nil
}
