package scheduler

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/talkaround-lte/talkaround/lte"
)

// A Policy decides admission and placement. The scheduler checks its answers, so it can't cause an overlap.
// Each cell has a Policy of its own, and calls it from one goroutine, perhaps many times for one request.
type Policy interface {
	// Allow returns the most blocks a period that the request may take, of those that the cell has left to lend.
	Allow(grid *Grid, request Request, left int) int
	// Place returns the run of PRBs for a channel of this size, and the subframes among which its slots may lie.
	Place(grid *Grid, need Need) (lte.Blocks, bool)
}

// DefaultPolicy packs channels against the top of the band, on blocks that the neighbours have free if there are any.
const DefaultPolicy = "edge"

var registry = struct {
	sync.RWMutex
	makers map[string]func(seed uint64) Policy
}{makers: map[string]func(uint64) Policy{
	DefaultPolicy: func(uint64) Policy { return edge{} },
	"first-fit":   func(uint64) Policy { return firstFit{} },
	"best-fit":    func(uint64) Policy { return bestFit{} },
	"random":      newRandom,
	"static-pool": func(uint64) Policy { return staticPool{} },
}}

// Register makes a policy known to scenarios and configuration under a name, replacing any that had it.
// The same seed must give the same decisions.
func Register(name string, maker func(seed uint64) Policy) {
	registry.Lock()
	defer registry.Unlock()
	registry.makers[strings.ToLower(name)] = maker
}

// Policies returns the known names in order.
func Policies() []string {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Sorted(maps.Keys(registry.makers))
}

// NewPolicy makes the policy of that name for one cell.
func NewPolicy(name string, seed uint64) (Policy, error) {
	registry.RLock()
	maker := registry.makers[strings.ToLower(strings.TrimSpace(name))]
	registry.RUnlock()
	if maker == nil {
		return nil, fmt.Errorf("unknown policy %q; use one of: %s", name, strings.Join(Policies(), ", "))
	}
	return maker(seed), nil
}

// AllowAll can be embedded in a policy that only places.
type AllowAll struct{}

// Allow returns all that is left.
func (AllowAll) Allow(_ *Grid, _ Request, left int) int { return left }

// edge works down from the top because PRACH and Msg3 already break up the bottom,
// which leaves the cell's own traffic one long run.
type edge struct{ AllowAll }

func (edge) Place(g *Grid, need Need) (lte.Blocks, bool) {
	var fallback lte.Blocks
	low, high := g.halves(&g.free, need.PRBs)
	for run := (lte.PRBRange{Start: lte.PRB(len(low) - 1), Count: need.PRBs}); run.Start >= 0; run.Start-- {
		free := low[run.Start] & high[run.Start]
		if free.Count() < need.Subframes || !need.Fits(free) {
			continue
		}
		if quiet := g.FreeNearby(run); quiet == free || need.Fits(quiet) {
			return lte.Blocks{PRBRange: run, Subframes: quiet}, true
		}
		if fallback.Count == 0 {
			fallback = lte.Blocks{PRBRange: run, Subframes: free}
		}
	}
	return fallback, fallback.Count > 0
}
