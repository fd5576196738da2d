package relay

import (
	"cmp"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

// Rule is how a UE chooses among routes.
type Rule struct {
	// Threshold is the value, in dB, from which a route is good enough.
	Threshold int
	// QuantityFirst puts quantity before hops.
	QuantityFirst bool
}

// Hysteresis is by how many dB a route must beat the one in use when it is the value that decides.
const Hysteresis = 3

// Compare is positive when the rule prefers a to b. It also says whether their values decided that.
func (r Rule) Compare(a, b direct.Figures) (order int, byValue bool) {
	value := cmp.Compare(a.Value, b.Value)
	shape := cmp.Or(cmp.Compare(b.Hops, a.Hops), cmp.Compare(a.Quantity, b.Quantity))
	if r.QuantityFirst {
		shape = cmp.Or(cmp.Compare(a.Quantity, b.Quantity), shape)
	}
	if min(a.Value, b.Value) >= r.Threshold && shape != 0 || value == 0 {
		return shape, false
	}
	return value, true
}

// Displaces reports whether a route is worth leaving the one in use for.
func (r Rule) Displaces(challenger, current direct.Figures) bool {
	order, byValue := r.Compare(challenger, current)
	return order > 0 && (!byValue || challenger.Value-current.Value >= Hysteresis)
}
