package emul

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
	"github.com/talkaround-lte/talkaround/scheduler"
)

type policyError struct{ error }

func (policyError) BadInput() bool { return true }

var errPolicyUnused = policyError{errors.New("every cell names a policy of its own, so none would use the one " +
	"that was given; name `command` in its place, or compare them with --set cells.policy=edge,command")}

// takesOwnPolicy reports whether a cell uses the policy of the Options, if they have one.
func takesOwnPolicy(c spec.Cell) bool {
	return c.Lending.Policy == "" || policycmd.IsName(c.Lending.Policy)
}

// TakesPolicy reports whether a cell would use Options.Policy or Options.PolicyCommand: one that names no policy, or
// the policy "command".
func (s *Scenario) TakesPolicy() bool {
	return slices.ContainsFunc(s.spec.KindsOfCell(), takesOwnPolicy)
}

func (o Options) hasOwnPolicy() bool { return o.Policy != nil || len(o.PolicyCommand) > 0 }

// CheckPolicy returns the error that Run gives for a policy that is named and not given, given and not used, or whose
// program is missing. It runs nothing.
func (o Options) CheckPolicy(s *Scenario) error {
	switch {
	case !o.hasOwnPolicy():
		return s.spec.WithoutCommand()
	case o.Policy != nil && len(o.PolicyCommand) > 0:
		return errors.New("a run has Options.Policy or Options.PolicyCommand, not both")
	case len(s.spec.KindsOfCell()) == 0:
		return policyError{errors.New("the scenario has no cell, so nothing would use the policy that was given")}
	case !s.TakesPolicy():
		return errPolicyUnused
	case o.Policy == nil:
		return policycmd.Find(o.PolicyCommand)
	}
	return nil
}

// withPolicy calls play with the policy of the options in place. A program lives only as long as that call.
func (w *world) withPolicy(ctx context.Context, o Options, play func() error) error {
	if err := o.CheckPolicy(&Scenario{w.spec}); err != nil {
		return err
	}
	w.ownPolicy = o.Policy
	if len(o.PolicyCommand) == 0 {
		return play()
	}
	program, err := policycmd.Start(ctx, policycmd.Config{
		Command:  o.PolicyCommand,
		OnStderr: policycmd.PrintTo(o.PolicyStderr),
		OnFault:  w.fail,
	})
	if err != nil {
		return err
	}
	w.ownPolicy = func(uint64) scheduler.Policy { return program }
	if program.Begin(w.spec.Seed); program.Err() == nil {
		err = play()
	}
	return cmp.Or(err, program.Close())
}

// policy returns the policy of the options for a cell that takes it, and otherwise the one that the cell names.
func (h *host) policy(named scheduler.Policy) scheduler.Policy {
	if h.w.ownPolicy == nil || !takesOwnPolicy(h.site.Cell) {
		return named
	}
	return h.w.ownPolicy(h.w.random("policy", h.site.Name, strconv.Itoa(h.lives)).Uint64())
}
