package sweep_test

import (
	"context"
	"fmt"
	"log"

	"github.com/talkaround-lte/talkaround/emul/sweep"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// stingy places as the default does, but lends nothing.
type stingy struct{ scheduler.Policy }

func (stingy) Allow(*scheduler.Grid, scheduler.Request, int) int { return 0 }

func init() {
	scheduler.Register("stingy", func(seed uint64) scheduler.Policy {
		usual, _ := scheduler.NewPolicy(scheduler.DefaultPolicy, seed) // That name is always known.
		return stingy{usual}
	})
}

// A program compares its own policy with one of Talkaround's.
func Example() {
	const scenario = `{duration: 3s, cells: [{name: town}], ues: [{name: ann}, {name: bob}],
  groups: [{name: crew, members: [ann, bob]}],
  events: [{at: 0s, do: request, ue: ann, group: crew}, {at: 1s, do: talk, ue: ann, group: crew, for: 1s}]}`
	plan := sweep.Plan{Seeds: 3, Axes: []sweep.Axis{{Key: "policy", Values: []string{"first-fit", "stingy"}}}}
	study, err := sweep.New("town", []byte(scenario), plan)
	if err != nil {
		log.Fatal(err)
	}
	results, err := study.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range results.Combinations {
		heard := c.Estimate("speech_heard")
		fmt.Printf("%v: %.0f%% ±%.0f in %d runs\n", c.Set, 100*heard.Mean, 100*heard.CI95, heard.Runs)
	}
	// Output:
	// [policy=first-fit]: 100% ±0 in 3 runs
	// [policy=stingy]: 0% ±0 in 3 runs
}
