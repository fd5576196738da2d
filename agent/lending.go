package agent

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/defaults"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// Lending is how a cell lends its blocks. Start from DefaultLending. A scenario's cells have the same keys.
type Lending struct {
	// Policy is a name that package scheduler knows. Empty means the default, scheduler.DefaultPolicy.
	// "command" stands for Options.PolicyCommand, and is refused without it.
	Policy string `yaml:"policy"`
	// MaxShare is the most of the uplink that all channels may hold together. The default is 0.5. Zero lends nothing.
	MaxShare lte.Share `yaml:"max_share" default:"0.5"`
	// GuaranteedLoad is a share that is promised to other traffic and never lent. The default is zero.
	GuaranteedLoad lte.Share `yaml:"guaranteed_load"`
	// AllowedPRBs are those that may be lent. Empty, the default, means all.
	AllowedPRBs PRBList `yaml:"allowed_prbs,joined"`
	// Timing is how a group's timing advance is found. Zero means the default, scheduler.Mean.
	Timing scheduler.Timing `yaml:"timing"`
	// Guard says what is given up when two cells' timing advances differ. Zero means the default, scheduler.GuardLast.
	Guard scheduler.GuardRule `yaml:"guard"`
	// Extension says when the cell takes a neighbour's channel. Empty means the default, OnRequest.
	Extension Extension `yaml:"extension"`
	// MemberTimeout is how long a member on a channel stays registered without announcing itself.
	// Zero means the default, 30 s.
	MemberTimeout time.Duration `yaml:"member_timeout"`
	// MaxDuration cuts a longer request or extension short. Zero means the default, a week.
	MaxDuration time.Duration `yaml:"max_duration"`
	// Pool is how many PRBs, at the top of the band, the cell keeps for direct mode all the time, as in Release 12. It
	// then lends no others. With zero, the default, it reserves only what channels hold.
	Pool lte.PRB `yaml:"pool"`
	// Protect shields ordinary traffic from the channels: it caps their power near a busy cell, and keeps a block free
	// beside a group that is spread out. Nil means the default, true, so new(false) turns both off.
	Protect *bool `yaml:"protect"`
}

// DefaultLending returns the settings that a file leaves out.
func DefaultLending() Lending { return defaults.Of[Lending]() }

// NewPolicy returns the policy that the settings name. It fails for a name that is not registered.
func (l Lending) NewPolicy(seed uint64) (scheduler.Policy, error) {
	return l.forCore().NewPolicy(seed)
}

func (l Lending) forCore() channels.Lending[PRBList, Extension] {
	return channels.Lending[PRBList, Extension](l)
}

// Check returns the key of the first setting that is out of range, and why. The key is empty when all is well.
func (l Lending) Check() (key string, err error) {
	if _, err := l.builtIn().NewPolicy(0); err != nil {
		return "policy", err
	}
	switch {
	case !(l.MaxShare >= 0 && l.MaxShare <= 1):
		return "max_share", fmt.Errorf("%g is outside 0 to 1", l.MaxShare)
	case !(l.GuaranteedLoad >= 0 && l.GuaranteedLoad <= 1):
		return "guaranteed_load", fmt.Errorf("%g is outside 0 to 1", l.GuaranteedLoad)
	case l.MemberTimeout != 0 && l.MemberTimeout < time.Second:
		return "member_timeout", fmt.Errorf("%s is less than a second", l.MemberTimeout)
	case l.MaxDuration != 0 && (l.MaxDuration < time.Second || l.MaxDuration > lte.MaxDuration):
		return "max_duration", fmt.Errorf("%s is outside 1s to %s", l.MaxDuration, lte.MaxDuration)
	case l.Pool < 0 || l.Pool > lte.MaxPRBs:
		return "pool", fmt.Errorf("%d is outside 0 to %d PRBs", l.Pool, lte.MaxPRBs)
	}
	return "", nil
}

// Extension says when a cell takes a neighbour's channel.
type Extension string

// The choices. The empty string stands for OnRequest.
const (
	// OnRequest takes it once a member in this cell asks.
	OnRequest Extension = "on-request"
	// Eager takes every channel that a neighbour announces.
	Eager Extension = channels.EagerExtension
)

// UnmarshalText reads on-request or eager.
func (e *Extension) UnmarshalText(text []byte) error {
	*e = Extension(strings.ToLower(strings.TrimSpace(string(text))))
	if *e != OnRequest && *e != Eager {
		return fmt.Errorf("unknown extension %q; use on-request or eager", text)
	}
	return nil
}

const lastPRB = lte.MaxPRBs - 1

// PRBList is a set of PRBs, written as in "10-19, 30". Empty means all. UnmarshalText fills one.
type PRBList struct{ set lte.PRBSet }

// Set returns the PRBs.
func (p PRBList) Set() lte.PRBSet { return p.set }

// String lists the PRBs between commas.
func (p PRBList) String() string {
	var prbs []string
	for prb := range lte.MaxPRBs {
		if p.set.Has(prb) {
			prbs = append(prbs, strconv.Itoa(int(prb)))
		}
	}
	return strings.Join(prbs, ", ")
}

// UnmarshalText reads numbers and ranges between commas.
func (p *PRBList) UnmarshalText(text []byte) error {
	p.set = lte.PRBSet{}
	for part := range strings.SplitSeq(string(text), ",") {
		low, high, ranged := strings.Cut(part, "-")
		if !ranged {
			high = low
		}
		first, errFirst := strconv.Atoi(strings.TrimSpace(low))
		last, errLast := strconv.Atoi(strings.TrimSpace(high))
		run := lte.PRBRange{Start: lte.PRB(first), Count: lte.PRB(last - first + 1)}
		if errFirst != nil || errLast != nil || !run.Within(lte.Bandwidth(lte.MaxPRBs)) {
			part = strings.TrimSpace(part)
			return fmt.Errorf("%q is not a PRB from 0 to %d, or a range such as 10-19", part, lastPRB)
		}
		p.set = p.set.Union(run.Set())
	}
	return nil
}

// Pin is the exact blocks of a group's channel.
type Pin struct {
	// Start and Count give a run of PRBs. A count of zero is an error.
	Start lte.PRB `yaml:"prb_start,required"`
	Count lte.PRB `yaml:"prb_count,required"`
	// Subframes lists places in the 40 ms period. Empty, the default, means all.
	Subframes []int `yaml:"subframes"`
}

// Blocks returns the blocks, which are none for a nil pin, or why no channel can have them.
func (p *Pin) Blocks() (lte.Blocks, error) {
	if p == nil {
		return lte.Blocks{}, nil
	}
	for _, phase := range p.Subframes {
		if phase < 0 || phase >= lte.Period {
			return lte.Blocks{}, fmt.Errorf("subframe %d is outside 0 to %d", phase, lte.Period-1)
		}
	}
	run := lte.PRBRange{Start: p.Start, Count: p.Count}
	switch {
	case !run.Within(lte.Bandwidth(lte.MaxPRBs)):
		return lte.Blocks{}, fmt.Errorf("%d PRBs from %d is not a run within PRBs 0 to %d", p.Count, p.Start, lastPRB)
	case !run.Count.FitsSCFDMA():
		const rule = "the count must be a product of 2s, 3s and 5s"
		return lte.Blocks{}, fmt.Errorf("a handset can't send on %d PRBs: %s", p.Count, rule)
	}
	return lte.Blocks{PRBRange: run, Subframes: cmp.Or(lte.Subframes(p.Subframes...), lte.AllSubframes)}, nil
}
