// Policy adds a scheduler policy from outside Talkaround. Copy this folder into a module of your own, and run:
//
//	go run . bench
//	go run . emul SCENARIO.yaml    with `policy: modest` in it
//	go run . agent AGENT.yaml      likewise
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/signal"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/benches"
	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// modest lets video take only half of what is left, and places as the default does.
type modest struct{ scheduler.Policy }

func (modest) Allow(_ *scheduler.Grid, r scheduler.Request, left int) int {
	if r.QoS.Kind == lte.Video {
		return left / 2
	}
	return left
}

func main() {
	scheduler.Register("modest", func(seed uint64) scheduler.Policy {
		edge, _ := scheduler.NewPolicy(scheduler.DefaultPolicy, seed) // That name is always known.
		return modest{edge}
	})
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, append(os.Args[1:], "", ""))
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string) error {
	switch args[0] {
	case "bench":
		opts := benches.Options{Policies: []string{"modest", "edge"}, Workloads: []string{"fire"}}
		results, err := benches.Compare(ctx, opts)
		if err != nil {
			return err
		}
		return results.WriteText(os.Stdout)
	case "emul":
		return emulate(ctx, args[1])
	case "agent":
		return lend(ctx, args[1])
	}
	return errors.New("give bench, emul FILE or agent FILE")
}

func emulate(ctx context.Context, path string) error {
	scenario, err := emul.Load(path)
	if err != nil {
		return err
	}
	report, err := emul.Run(ctx, scenario, emul.Options{})
	if err != nil {
		return err
	}
	return report.WriteText(os.Stdout)
}

func lend(ctx context.Context, path string) error {
	cfg, err := agent.LoadConfig(path)
	if err != nil {
		return err
	}
	a, err := agent.New(cfg, agent.Options{})
	if err != nil {
		return err
	}
	return a.Run(ctx)
}
