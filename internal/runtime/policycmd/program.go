package policycmd

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

const (
	// defaultPatience is how long a program may take over one answer.
	defaultPatience = 10 * time.Second
	// timeToFinish is how long it may take to save its work, once its input has ended.
	timeToFinish = 2 * time.Second
	// maxRemembered bounds the answers that are kept for one moment.
	maxRemembered = 64
)

// Config describes a program.
type Config struct {
	// Command is the program and its arguments.
	Command []string
	// OnStderr gets each line of its standard error, in another goroutine.
	OnStderr func(line string)
	// OnFault, unless nil, gets the first fault in a decision, in the goroutine that asked.
	OnFault func(error)
	// Patience is the time for one answer. The default is 10 s.
	Patience time.Duration
}

// printing keeps the lines of programs that run at once apart.
var printing sync.Mutex

// PrintTo returns an OnStderr that writes to w, or drops the lines if w is nil.
func PrintTo(w io.Writer) func(line string) {
	return func(line string) {
		printing.Lock()
		defer printing.Unlock()
		if w != nil {
			_, _ = fmt.Fprintln(w, line)
		}
	}
}

// A Program is one process, and the policy of every cell that it serves. It is not safe for concurrent use. After a
// fault it places nothing, and Err says why.
type Program struct {
	cfg     Config
	ctx     context.Context
	process *process
	unwatch func() bool
	seed    uint64
	// asked counts the lines that it has been sent.
	asked int
	err   error

	// The scheduler repeats itself while it looks for room, so the answers given at one moment are remembered.
	moment     time.Duration
	remembered map[string][]byte
	// unlimited holds the requests that may have whatever is left.
	unlimited map[asker]bool
	// perMoment, unless zero, is the time for all the answers of one moment, of which spent has gone.
	perMoment, spent time.Duration
}

type asker struct {
	cell    string
	request scheduler.Request
}

// Start runs the program until Close or the context's end. Call Begin before any decision.
func Start(ctx context.Context, cfg Config) (*Program, error) {
	cfg.Patience = cmp.Or(cfg.Patience, defaultPatience)
	p := &Program{cfg: cfg, ctx: ctx, remembered: map[string][]byte{}, unlimited: map[asker]bool{}}
	var err error
	if p.process, err = startProcess(cfg.Command, cfg.OnStderr); err != nil {
		return nil, err
	}
	p.unwatch = context.AfterFunc(ctx, p.process.stop)
	return p, nil
}

// Begin tells the program that a run starts, and waits until it is ready.
func (p *Program) Begin(seed uint64) {
	p.seed = seed
	p.forget()
	p.ask(&question{Decision: start}, readStart)
}

// Allow implements scheduler.Policy.
func (p *Program) Allow(g *scheduler.Grid, r scheduler.Request, left int) int {
	situation := p.look(g, r)
	asker := asker{situation.Cell, r}
	if left == 0 || p.err != nil || p.unlimited[asker] {
		return left
	}
	allowed := left
	p.ask(&question{Decision: allow, view: viewOf(g, r, situation), BlocksLeft: left}, func(line []byte) (err error) {
		var limited bool
		allowed, limited, err = readAllow(line, left)
		p.unlimited[asker] = !limited
		return err
	})
	return allowed
}

// Place implements scheduler.Policy. It asks nothing about a size that fits nowhere.
func (p *Program) Place(g *scheduler.Grid, need scheduler.Need) (room lte.Blocks, found bool) {
	if places := candidates(g, need); len(places) > 0 && p.err == nil {
		r := g.Request()
		q := &question{Decision: place, view: viewOf(g, r, p.look(g, r)), Places: places}
		q.Size = size{PRBs: need.PRBs, Subframes: need.Subframes}
		p.ask(q, func(line []byte) (err error) {
			room, err = readPlace(line, g, need)
			return err
		})
	}
	return room, room.Count > 0
}

// look returns the situation of a request, and notes when time has moved on.
func (p *Program) look(g *scheduler.Grid, r scheduler.Request) scheduler.Situation {
	situation := g.Situation(r.Group)
	if situation.Time != p.moment {
		p.moment = situation.Time
		p.spent = 0
		p.forget()
	}
	return situation
}

func (p *Program) forget() {
	clear(p.remembered)
	clear(p.unlimited)
}

// ask gives read the answer to a question, unless there is a fault.
func (p *Program) ask(q *question, read func(line []byte) error) {
	if p.err != nil {
		return
	}
	q.Version = version
	q.Seed = p.seed
	line, err := json.Marshal(q)
	// Sizes that look alike may differ in what speech needs, so an answer is checked again before it is used again.
	if answer, ok := p.remembered[string(line)]; ok && read(answer) == nil {
		return
	}
	var answer []byte
	if err == nil {
		answer, err = p.exchange(append(line, '\n'))
	}
	if err == nil {
		if err = read(answer); err != nil {
			err = fmt.Errorf("it answered %.80q: %w", bytes.TrimSpace(answer), err)
		} else if extra := p.process.unasked(); len(extra) > 0 {
			err = errUnasked(extra)
		}
	}
	if err != nil {
		p.fail(p.errorf("decision %d (%s): %w", p.asked, q, err))
	} else if len(p.remembered) < maxRemembered {
		p.remembered[string(line)] = bytes.Clone(answer)
	}
}

func (p *Program) exchange(line []byte) ([]byte, error) {
	patience := cmp.Or(p.perMoment, p.cfg.Patience)
	began := time.Now()
	p.asked++
	answer, err := p.process.exchange(line, began.Add(patience-p.spent))
	if p.perMoment > 0 {
		p.spent += time.Since(began)
	}
	if errors.Is(err, errLate) {
		err = fmt.Errorf("no answer within %s; is it slow, or does it not end and flush each line?", patience)
	}
	return answer, err
}

// String names the decision in errors.
func (q *question) String() string {
	if q.view == nil {
		return q.Decision
	}
	what := q.Decision
	if q.Decision == place {
		what = fmt.Sprintf("place %d PRBs in %d subframes", q.Size.PRBs, q.Size.Subframes)
	}
	return fmt.Sprintf("%s, for group %s in cell %s at %d ms, seed %d", what, q.Request.Group, q.Cell, q.At, q.Seed)
}

func (p *Program) errorf(format string, args ...any) error {
	return errorOf(p.cfg.Command, format, args...)
}

func (p *Program) fail(err error) {
	p.err = cmp.Or(p.ctx.Err(), err)
	if p.cfg.OnFault != nil {
		p.cfg.OnFault(p.err)
	}
}

// Err returns the first fault.
func (p *Program) Err() error { return p.err }

// Close ends the program, and waits until it has gone and its standard error has been passed on. It returns the first
// fault, which may be in how the program ended.
func (p *Program) Close() error {
	defer p.unwatch()
	if p.err != nil {
		p.process.stop()
	} else if err := p.process.finish(timeToFinish); err != nil {
		p.err = cmp.Or(p.ctx.Err(), p.errorf("after its last decision: %w", err))
	}
	return p.err
}
