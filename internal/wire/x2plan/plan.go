// Package x2plan reads the plans that the X2 probe runs, and holds the built-in ones. docs/x2-probe.md has the format.
//
// [Read] refuses whatever can be known to be wrong without a peer. Package x2probe runs what it returns.
package x2plan

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Version is that of the newest format.
const Version = 1

// Limits on one plan.
const (
	MaxBytes  = 1 << 20
	maxValues = 20_000 // with aliases expanded
	maxWait   = 24 * time.Hour
)

// Association names the first result of every run, so no check can have that name.
const Association = "association"

// A Plan is checks that are run in order, on one association.
type Plan struct {
	Answer Answer
	Checks []Check
}

// Answer says which of the peer's requests the probe answers by itself.
type Answer string

// The values of Answer.
const (
	AnswerAll   Answer = "all"
	AnswerSetup Answer = "setup"
	AnswerNone  Answer = "none"
)

// A Check has one result.
type Check struct {
	Name, About string
	// Required ends the run unless the check passes.
	Required bool
	// Needs names the earlier checks that must have passed.
	Needs []string
	Steps []Step
	// Undo is run if the steps fail or meet silence, to take back what they began.
	Undo []Step

	// savers names the earlier checks that save values for this one.
	savers []string
}

// When says in which runs a step counts. It is empty for all.
type When string

// The values of When.
const (
	Listening When = "listening"
	Dialling  When = "dialling"
)

// A Step sends a message, or waits for one, or does the one and then the other.
type Step struct {
	When When
	Send *Template
	// Cases are tried in order on whatever comes. With none, the step doesn't wait.
	Cases []Case
	// Within is zero for the run's own time limit.
	Within time.Duration

	// uses lists the references in what it sends and compares.
	uses []string
}

// Then is what follows when a case fits.
type Then uint8

// The values of Then, in the order in which cases are tried.
const (
	GoOn Then = iota
	Pass
	Unsupported
	Fail
	Ignore
)

// Event is the kind of thing that a case is about.
type Event uint8

// The events.
const (
	// Named is a message of the case's name.
	Named Event = iota
	// Anything is any message.
	Anything
	// Unasked is an answer to no request of the probe's, or to one that has had its answer.
	Unasked
	// Silence is the end of the step's time.
	Silence
)

// A Case is one thing that may happen while a step waits.
type Case struct {
	Then    Then
	Event   Event
	Message x2ap.Message
	// Match is held against what Flatten makes of the message.
	Match Match
	// Say, unless empty, is the check's detail. See [Values.Expand].
	Say string
}

// Names lists the checks.
func (p Plan) Names() (names []string) {
	for _, check := range p.Checks {
		names = append(names, check.Name)
	}
	return names
}

// Only returns the plan with just the named checks, and the earlier ones that they depend on.
func (p Plan) Only(names ...string) (Plan, error) {
	known := p.Names()
	for _, name := range names {
		if !slices.Contains(known, name) {
			return Plan{}, fmt.Errorf("there is no check %q%s", name, config.Suggest(name, known))
		}
	}
	for _, check := range slices.Backward(p.Checks) {
		if slices.Contains(names, check.Name) {
			names = slices.Concat(names, check.Needs, check.savers)
		}
	}
	p.Checks = slices.DeleteFunc(slices.Clone(p.Checks), func(c Check) bool { return !slices.Contains(names, c.Name) })
	return p, nil
}
