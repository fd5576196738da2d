package channels

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// EagerExtension is the word for Config.Eager in users' files.
const EagerExtension = "eager"

// Lending has the fields of agent.Lending, which explains them. The agent and the emulator both convert theirs to it,
// so a setting that is missing here doesn't compile. PRBs and Word stand for two types of package agent, which a core
// can't import.
type Lending[PRBs interface{ Set() lte.PRBSet }, Word ~string] struct {
	Policy         string
	MaxShare       lte.Share
	GuaranteedLoad lte.Share
	AllowedPRBs    PRBs
	Timing         scheduler.Timing
	Guard          scheduler.GuardRule
	Extension      Word
	MemberTimeout  time.Duration
	MaxDuration    time.Duration
	Pool           lte.PRB
	Protect        *bool
}

// NewPolicy returns the policy that is named, or the default. It fails for one that is not registered.
func (l Lending[PRBs, Word]) NewPolicy(seed uint64) (scheduler.Policy, error) {
	return scheduler.NewPolicy(cmp.Or(l.Policy, scheduler.DefaultPolicy), seed)
}

// Config returns all of a Config but its name, directory and neighbours. It fails as NewPolicy does.
func (l Lending[PRBs, Word]) Config(random *rand.Rand) (Config, error) {
	policy, err := l.NewPolicy(random.Uint64())
	return Config{
		Policy:        policy,
		MaxShare:      l.MaxShare,
		Guaranteed:    l.GuaranteedLoad,
		Allowed:       l.AllowedPRBs.Set(),
		Timing:        l.Timing,
		Guard:         l.Guard,
		Eager:         l.Extension == EagerExtension,
		MemberTimeout: l.MemberTimeout,
		MaxDuration:   l.MaxDuration,
		Pool:          l.Pool,
		Unprotected:   l.Protect != nil && !*l.Protect,
		Rand:          random,
	}, err
}
