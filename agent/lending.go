package agent

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// Lending is how a cell lends its blocks. A scenario's cells have the same keys.
type Lending struct {
	// Policy is a name that package scheduler knows, or empty for the default.
	Policy   string    `yaml:"policy"`
	MaxShare lte.Share `yaml:"max_share" default:"0.5"`
	// GuaranteedLoad is a share that is promised to other traffic.
	GuaranteedLoad lte.Share           `yaml:"guaranteed_load"`
	AllowedPRBs    PRBList             `yaml:"allowed_prbs,joined"`
	Timing         scheduler.Timing    `yaml:"timing"`
	Guard          scheduler.GuardRule `yaml:"guard"`
	Extension      Extension           `yaml:"extension"`
	// MemberTimeout is 30 s and MaxDuration a week when zero.
	MemberTimeout time.Duration `yaml:"member_timeout"`
	MaxDuration   time.Duration `yaml:"max_duration"`
}

// Check returns the key of the first setting that is out of range, and why. The key is empty when all is well.
func (l Lending) Check() (key string, err error) {
	if _, err := scheduler.NewPolicy(cmp.Or(l.Policy, scheduler.DefaultPolicy), 0); err != nil {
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
	}
	return "", nil
}

// Extension says when a cell takes a neighbour's channel.
type Extension string

// The ways. The empty string stands for OnRequest.
const (
	OnRequest Extension = "on-request"
	Eager     Extension = "eager"
)

// UnmarshalText reads on-request or eager.
func (e *Extension) UnmarshalText(text []byte) error {
	*e = Extension(strings.ToLower(strings.TrimSpace(string(text))))
	if *e != OnRequest && *e != Eager {
		return fmt.Errorf("unknown extension %q; use on-request or eager", text)
	}
	return nil
}

// PRBList is a set of PRBs, written as in "10-19, 30". Empty means all.
type PRBList struct{ set lte.PRBSet }

// Set returns the PRBs.
func (p PRBList) Set() lte.PRBSet { return p.set }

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
			return fmt.Errorf("%q is not a PRB from 0 to %d, or a range such as 10-19", strings.TrimSpace(part), lte.MaxPRBs-1)
		}
		p.set = p.set.Union(run.Set())
	}
	return nil
}

// Pin is the exact blocks of a group's channel.
type Pin struct {
	Start lte.PRB `yaml:"prb_start,required"`
	Count lte.PRB `yaml:"prb_count,required"`
	// Subframes lists places in the 40 ms period. Empty means all.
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
		return lte.Blocks{}, fmt.Errorf("%d PRBs from %d is not a run within PRBs 0 to %d", p.Count, p.Start, lte.MaxPRBs-1)
	case !run.Count.FitsSCFDMA():
		return lte.Blocks{}, fmt.Errorf("a handset can't send on %d PRBs: the count must be a product of 2s, 3s and 5s", p.Count)
	}
	return lte.Blocks{PRBRange: run, Subframes: cmp.Or(lte.Subframes(p.Subframes...), lte.AllSubframes)}, nil
}
