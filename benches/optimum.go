package benches

import (
	"context"
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

const (
	// smallCase is the number of requests in a case that is small enough to search its subsets.
	smallCase = 24
	// smallCasesPerRun is how many such cases are drawn for each of Options.Runs.
	smallCasesPerRun = 40
)

// smallFire is the workload of the small cases. It has no relay sets, since the optimum would drop them all.
func smallFire() workload {
	w := workloads["fire"]
	w.requests = smallCase
	w.mix = slices.Clone(w.mix)
	for i := range w.mix {
		w.mix[i].relaySets = 0
	}
	return w
}

// againstOptimum fills in a bound for each policy.
func (o Options) againstOptimum(ctx context.Context, load float64, bounds []Bound) error {
	nth := func(i int) (demand, uint64) { return smallFire().draw(o.random(uint64(i)), load, o.MaxShare), o.Seed }
	var best []lte.Priority
	exact := 0
	for len(best) < smallCasesPerRun*o.Runs && ctx.Err() == nil {
		d, _ := nth(len(best))
		worth, proved := optimum(d, o.MaxShare)
		best = append(best, worth)
		if proved {
			exact++
		}
	}
	for i, policy := range o.Policies {
		var shares []float64
		err := o.simulateEach(ctx, policy, len(best), nth, func(n *network) {
			shares = append(shares, float64(max(n.worth(n.whole), 1))/float64(max(best[len(shares)], 1)))
		})
		if err != nil {
			return err
		}
		bounds[i] = Bound{load, policy, estimate(shares), len(best), exact}
	}
	return nil
}

// worth sums the priorities of the chosen requests.
func (d demand) worth(chosen []bool) (sum lte.Priority) {
	for i, a := range d.asks {
		if chosen[i] {
			sum += a.Priority
		}
	}
	return sum
}

// optimum finds by branch and bound the best set of requests whose fewest blocks never pass max_share. No schedule
// can do better. It is proved to be the optimum when that set is then placed on the grid.
func optimum(d demand, share lte.Share) (best lte.Priority, proved bool) {
	budget := int(float64(share)*float64(d.width)*lte.Period + 1e-9)
	cost := make([]int, len(d.asks))
	left := lte.Priority(0)
	for i, a := range d.asks {
		cost[i] = scheduler.FewestBlocks(a.QoS)
		left += a.Priority
	}
	chosen := make([]bool, len(d.asks))
	var search func(i int, worth, left lte.Priority)
	search = func(i int, worth, left lte.Priority) {
		switch {
		case worth+left < best || worth+left == best && proved:
		case i == len(d.asks):
			best = worth
			proved = d.placeable(chosen, share)
		default:
			a := d.asks[i]
			held := cost[i]
			for j, earlier := range d.asks[:i] {
				if chosen[j] && earlier.at+earlier.QoS.Duration > a.at {
					held += cost[j]
				}
			}
			chosen[i] = held <= budget
			if chosen[i] {
				search(i+1, worth+a.Priority, left-a.Priority)
			}
			chosen[i] = false
			search(i+1, worth, left-a.Priority)
		}
	}
	search(0, 0, left)
	return best, proved
}

// placeable reports whether some policy gives each of the chosen requests its full rate.
func (d demand) placeable(chosen []bool, share lte.Share) bool {
	subset := demand{width: d.width, neighbours: d.neighbours}
	for i, a := range d.asks {
		a.Group = lte.GroupID(len(subset.asks) + 1)
		if chosen[i] {
			subset.asks = append(subset.asks, a)
		}
	}
	return slices.ContainsFunc([]string{scheduler.DefaultPolicy, "best-fit", "first-fit"}, func(policy string) bool {
		return !slices.Contains(simulate(subset, registered(policy), share, 0).whole, false)
	})
}
