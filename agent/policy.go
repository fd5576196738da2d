package agent

import (
	"cmp"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
	"github.com/talkaround-lte/talkaround/scheduler"
)

type settingError struct{ error }

func (settingError) BadInput() bool { return true }

var errNoPolicyCommand = settingError{fmt.Errorf("policy: %w", policycmd.ErrNoCommand)}

// builtIn returns the settings with the policy that decides when no program does.
func (l Lending) builtIn() Lending {
	if policycmd.IsName(l.Policy) {
		l.Policy = ""
	}
	return l
}

// usePolicyCommand puts a program, if there is one, in front of the settings' policy.
func (a *Agent) usePolicyCommand(command []string, settings *channels.Config) error {
	if len(command) > 0 {
		name := cmp.Or(a.cfg.Lending.builtIn().Policy, scheduler.DefaultPolicy)
		seed := uint64(settings.Rand.Uint32()) // Any language's JSON can hold this.
		a.program = policycmd.NewLive(command, settings.Policy, seed, a.log.With("fallback", name))
		settings.Policy = a.program
	} else if policycmd.IsName(a.cfg.Lending.Policy) {
		return errNoPolicyCommand
	}
	return nil
}
