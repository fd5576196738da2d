package agent

import (
	"context"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
)

// liveKeys are those that Reload can always change.
var liveKeys = []string{
	"max_share", "guaranteed_load", "allowed_prbs", "timing", "guard", "extension", "member_timeout", "max_duration",
	"protect",
}

// Reload takes what a running agent can from new settings, and reads the folder of groups again. It waits for Run, as
// Status does. It returns the keys that it has changed, and those that differ but need a restart: the pool, the policy
// behind a PolicyCommand, and all that is not Lending. Channels keep their blocks, also past a limit that is now lower.
// After an error in the settings or the groups, nothing has changed.
func (a *Agent) Reload(ctx context.Context, cfg Config) (changed, needRestart []string, _ error) {
	if _, err := cfg.validate(nil); err != nil {
		return nil, nil, err
	}
	groups, err := LoadGroups(a.cfg.Groups)
	if err != nil {
		return nil, nil, err
	}
	done, err := ask(ctx, a, func(now time.Time) reloaded {
		done := a.reload(now, cfg.withPaths())
		if done.err == nil {
			a.useFolder(now, groups)
		}
		return done
	})
	if err != nil {
		return nil, nil, err
	}
	return done.changed, done.needRestart, done.err
}

type reloaded struct {
	changed, needRestart []string
	err                  error
}

func (a *Agent) reload(now time.Time, cfg Config) (done reloaded) {
	cfg.Version = a.cfg.Version
	next := cfg.Lending
	next.Pool = a.cfg.Lending.Pool
	live := liveKeys
	switch {
	case a.program != nil:
		next.Policy = a.cfg.Lending.Policy
	case policycmd.IsName(next.Policy):
		return reloaded{err: errNoPolicyCommand}
	default:
		live = slices.Concat(live, []string{"policy"})
	}
	settings, err := next.builtIn().forCore().Config(keys.NewRand())
	if next.Policy == a.cfg.Lending.Policy {
		settings.Policy = nil
	}
	if err == nil {
		err = a.core.SetLending(now, settings)
	}
	if err != nil {
		return reloaded{err: err}
	}
	done.changed, done.needRestart = config.Changes(a.cfg, cfg, live...)
	a.cfg.Lending = next
	a.warnOfNoShare()
	return done
}
