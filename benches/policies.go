package benches

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// A maker gives the policy of one cell.
type maker func(seed uint64) scheduler.Policy

// registered returns the maker of a policy whose name has been checked.
func registered(name string) maker {
	return func(seed uint64) scheduler.Policy {
		policy, _ := scheduler.NewPolicy(name, seed)
		return policy
	}
}

func (o Options) isProgram(policy string) bool {
	return len(o.PolicyCommand) > 0 && policy == policycmd.Name
}

func (o Options) defaultPolicies() []string {
	names := scheduler.Policies()
	if len(o.PolicyCommand) > 0 && !slices.Contains(names, policycmd.Name) {
		names = append(names, policycmd.Name)
	}
	return names
}

func (o Options) checkPolicies() error {
	for _, name := range o.Policies {
		switch _, err := scheduler.NewPolicy(name, 0); {
		case err == nil || o.isProgram(name):
		case name == policycmd.Name:
			return policycmd.ErrNoCommand
		default:
			return err
		}
	}
	if len(o.PolicyCommand) == 0 {
		return nil
	}
	if !slices.Contains(o.Policies, policycmd.Name) {
		return errors.New("the policy command would not be used; add `command` to the policies")
	}
	return policycmd.Find(o.PolicyCommand)
}

// simulateEach plays one demand after another under a policy, and hands over each result. A program is started for
// these alone, so what it does can't depend on the order of the comparison's jobs.
func (o Options) simulateEach(
	ctx context.Context, policy string, count int, nth func(i int) (d demand, seed uint64), done func(*network),
) error {
	if !o.isProgram(policy) {
		for i := 0; i < count && ctx.Err() == nil; i++ {
			d, seed := nth(i)
			done(simulate(d, registered(policy), o.MaxShare, seed))
		}
		return ctx.Err()
	}
	cfg := policycmd.Config{Command: o.PolicyCommand, OnStderr: policycmd.PrintTo(o.PolicyStderr)}
	program, err := policycmd.Start(ctx, cfg)
	if err != nil {
		return err
	}
	for i := 0; i < count && program.Err() == nil; i++ {
		d, seed := nth(i)
		program.Begin(seed)
		done(simulate(d, func(uint64) scheduler.Policy { return program }, o.MaxShare, seed))
	}
	return cmp.Or(program.Close(), ctx.Err())
}
