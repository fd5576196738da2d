package x2probe

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// Config says what to run, and as which cell.
type Config struct {
	Plan x2plan.Plan
	Cell x2peer.Cell
	// Listening says that the peer began the association.
	Listening bool
	// Timeout is how long a step waits, unless it has its own limit.
	Timeout time.Duration
}

// Result is the outcome of a check.
type Result string

// The results.
const (
	Pass        Result = "pass"
	Fail        Result = "fail"
	Unsupported Result = "unsupported"
	NotTried    Result = "not tried"
)

// The details of checks that the peer didn't answer.
const (
	NoAnswer = "no answer"
	PeerLeft = "the peer ended the association"
)

// A Report is how one check went.
type Report struct {
	Name   string
	Result Result
	Detail string
}

// A Send is a PDU for the peer.
type Send struct {
	PDU []byte
	// check is the index of the check that was in progress.
	check int
}

// A Run is one pass through a plan. It keeps the contract of package core.
type Run struct {
	cfg    Config
	values x2plan.Values
	// ahead holds the checks that have no report yet. The first is the one in progress.
	ahead   []x2plan.Check
	attempt attempt
	passed  map[string]bool
	// unanswered counts, for each procedure, the probe's requests that have had no response or failure.
	unanswered map[x2ap.Procedure]int
	reports    []Report
	out        []Send
}

// An attempt is the state of the check in progress.
type attempt struct {
	// steps holds those that are left. The first is the one that waits.
	steps    []x2plan.Step
	deadline time.Time
	// sent holds the procedures of the messages that this check has sent.
	sent []x2ap.Procedure
	// said is the plan's own words for a pass, and seen is the probe's.
	said, seen string
	// nearMiss says how a message of an awaited name differed from what was awaited.
	nearMiss string
	// stray names an answer to no request of the probe's, which the waiting step has passed over.
	stray string
	// verdict is set once the result is known: while the undo steps run, or if a check that this one needs didn't pass.
	verdict *Report
}

var _ core.Core[[]Send] = (*Run)(nil)

// Start begins a run on an association that has just come up.
func Start(now time.Time, cfg Config) *Run {
	r := &Run{
		cfg:        cfg,
		values:     x2plan.Given(cfg.Cell.ENB(), cfg.Cell.Served(), hello(cfg.Cell)),
		ahead:      cfg.Plan.Checks,
		passed:     map[string]bool{},
		unanswered: map[x2ap.Procedure]int{},
	}
	r.beginCheck()
	r.proceed(now)
	return r
}

// Done reports whether the run is over.
func (r *Run) Done() bool { return len(r.ahead) == 0 }

// Receive takes a PDU from the peer.
func (r *Run) Receive(now time.Time, raw []byte) {
	if r.Done() {
		return
	}
	if got, err := read(raw); err != nil {
		r.conclude(Fail, err.Error(), true)
	} else {
		r.judge(got)
		if got.Kind != x2ap.Initiating && r.unanswered[got.Procedure] > 0 {
			r.unanswered[got.Procedure]--
		}
	}
	r.proceed(now)
}

// Advance ends a step whose time is up.
func (r *Run) Advance(now time.Time) {
	if core.Due(r.Deadline(), now) {
		r.judgeSilence()
		r.proceed(now)
	}
}

// Lost says that the association has ended. The check in progress fails, and the rest are not tried.
func (r *Run) Lost() {
	if verdict := r.attempt.verdict; verdict != nil {
		r.stopAt(len(r.reports), verdict.Detail+"; then "+PeerLeft)
	} else if !r.Done() {
		r.stopAt(len(r.reports), PeerLeft)
	}
}

// Unsent is Lost for an association that didn't take a PDU. The check that sent it fails, even if it had ended.
func (r *Run) Unsent(send Send) { r.stopAt(send.check, PeerLeft) }

func (r *Run) stopAt(index int, detail string) {
	checks := r.cfg.Plan.Checks[index:]
	r.reports = append(r.reports[:index], Report{checks[0].Name, Fail, detail})
	for _, check := range checks[1:] {
		r.reports = append(r.reports, Report{check.Name, NotTried, "the association had ended"})
	}
	r.ahead = nil
	r.attempt = attempt{}
}

// Reports returns those of the checks that have ended. There is none for those after a required check that failed.
func (r *Run) Reports() []Report { return r.reports }

// Drain returns what is to be sent since the last Drain.
func (r *Run) Drain() []Send {
	out := r.out
	r.out = nil
	return out
}

func (r *Run) post(pdu []byte) { r.out = append(r.out, Send{pdu, len(r.reports)}) }

// Deadline returns when the waiting step's time is up.
func (r *Run) Deadline() time.Time { return r.attempt.deadline }

// proceed runs steps until one waits, or no check is left.
func (r *Run) proceed(now time.Time) {
	for !r.Done() && r.attempt.deadline.IsZero() {
		switch {
		case len(r.attempt.steps) > 0:
			r.beginStep(now, r.attempt.steps[0])
		case r.attempt.verdict != nil:
			r.endCheck(*r.attempt.verdict)
		case r.attempt.seen == "":
			r.conclude(NotTried, `"when" leaves out each of its steps`, false)
		default:
			r.conclude(Pass, cmp.Or(r.attempt.said, r.attempt.seen), false)
		}
	}
}

func (r *Run) beginCheck() {
	r.attempt = attempt{}
	if r.Done() {
		return
	}
	check := r.ahead[0]
	if at := slices.IndexFunc(check.Needs, func(name string) bool { return !r.passed[name] }); at >= 0 {
		r.attempt.verdict = &Report{check.Name, Unsupported, describeNeed(check.Needs[at])}
		return
	}
	r.attempt.steps = check.Steps
}

func (r *Run) beginStep(now time.Time, step x2plan.Step) {
	if step.When != "" && (step.When == x2plan.Listening) != r.cfg.Listening {
		r.endStep()
		return
	}
	err := r.values.Cover(step)
	if err == nil && step.Send != nil {
		err = r.send(step.Send)
	}
	switch {
	case errors.Is(err, x2plan.ErrNotSaved) && len(r.attempt.sent) == 0:
		r.conclude(NotTried, err.Error(), false)
	case err != nil:
		r.conclude(Fail, err.Error(), true)
	case len(step.Cases) == 0:
		r.endStep()
	default:
		r.attempt.deadline = now.Add(cmp.Or(step.Within, r.cfg.Timeout))
	}
}

func (r *Run) send(template *x2plan.Template) error {
	raw, err := template.Encode(r.values)
	if err != nil {
		return err
	}
	r.post(raw)
	what := template.Message.String()
	if template.Message == x2plan.NoMessage {
		what = fmt.Sprintf("%d bytes", len(raw))
	}
	if template.Message.Kind() == x2ap.Initiating {
		r.unanswered[template.Message.Procedure()]++
	}
	r.attempt.sent = append(r.attempt.sent, template.Message.Procedure())
	r.attempt.seen = cmp.Or(r.attempt.seen, "sent "+what)
	return nil
}

func (r *Run) endStep() {
	r.attempt.steps = r.attempt.steps[1:]
	r.attempt.deadline = time.Time{}
	r.attempt.nearMiss = ""
	r.attempt.stray = ""
}

// conclude gives the check in progress its result. With undo, the report waits until the undo steps have run. If it is
// one of those that concludes, the rest are left out, and the first result stands.
func (r *Run) conclude(result Result, detail string, undo bool) {
	check := r.ahead[0]
	report := Report{check.Name, result, detail}
	switch {
	case r.attempt.verdict != nil:
		r.endCheck(*r.attempt.verdict)
	case undo && len(check.Undo) > 0:
		r.attempt = attempt{steps: check.Undo, sent: r.attempt.sent, verdict: &report}
	default:
		r.endCheck(report)
	}
}

func (r *Run) endCheck(report Report) {
	check := r.ahead[0]
	r.passed[check.Name] = report.Result == Pass
	r.ahead = r.ahead[1:]
	if check.Required && report.Result != Pass {
		report.Result = Fail
		r.ahead = nil
	}
	r.reports = append(r.reports, report)
	r.beginCheck()
}
