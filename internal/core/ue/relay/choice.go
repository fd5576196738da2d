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
//
// Between two routes that reach the threshold, hops and quantity decide before the value. Otherwise the value is first.
func (r Rule) Compare(a, b direct.Figures) (order int, byValue bool) {
	greaterValue := cmp.Compare(a.Value, b.Value)
	fewerHops := cmp.Compare(b.Hops, a.Hops)
	greaterQuantity := cmp.Compare(a.Quantity, b.Quantity)
	hopsAndQuantity := cmp.Or(fewerHops, greaterQuantity)
	if r.QuantityFirst {
		hopsAndQuantity = cmp.Or(greaterQuantity, fewerHops)
	}
	bothGood := min(a.Value, b.Value) >= r.Threshold
	if bothGood && hopsAndQuantity != 0 || greaterValue == 0 {
		return hopsAndQuantity, false
	}
	return greaterValue, true
}

// Displaces reports whether a route is worth leaving the one in use for.
func (r Rule) Displaces(challenger, current direct.Figures) bool {
	order, byValue := r.Compare(challenger, current)
	return order > 0 && (!byValue || challenger.Value-current.Value >= Hysteresis)
}
