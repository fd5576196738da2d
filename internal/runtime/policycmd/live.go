package policycmd

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

const (
	// livePatience is the time for all the decisions that one input of the agent brings.
	livePatience = 200 * time.Millisecond
	// The pause before a program is started again doubles from the first to the longest. It goes back to the first
	// after a program that has lasted longer than that.
	firstPause   = time.Second
	longestPause = time.Minute
)

// Live is the policy of an agent. It asks the program while that works, and otherwise the fallback.
type Live struct {
	command  []string
	fallback scheduler.Policy
	seed     uint64
	log      *slog.Logger

	faults, fallbacks atomic.Uint64

	// mu is held during a decision.
	mu sync.Mutex
	// program is nil unless one is ready.
	program *Program
}

// NewLive starts nothing until Run.
func NewLive(command []string, fallback scheduler.Policy, seed uint64, log *slog.Logger) *Live {
	return &Live{command: command, fallback: fallback, seed: seed, log: log}
}

// Run keeps the program running until the context ends. Starting and ending it hold up no decision.
func (l *Live) Run(ctx context.Context) {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		began := time.Now()
		err := l.serve(ctx)
		if ctx.Err() != nil {
			return
		}
		if time.Since(began) > longestPause {
			pause = firstPause
		}
		l.faults.Add(1)
		l.log.Warn("the policy command failed, so the built-in policy decides", "error", err, "retry_in", pause)
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// serve runs one process until it has a fault, or the context ends.
func (l *Live) serve(ctx context.Context) error {
	// A program that is ready outlives ctx by the time that it needs to finish.
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	defer end()
	failed := make(chan struct{})
	p, err := Start(life, Config{
		Command:  l.command,
		OnStderr: func(line string) { l.log.Info("the policy command says", "text", line) },
		OnFault:  func(error) { close(failed) },
	})
	if err != nil {
		return err
	}
	ready := context.AfterFunc(ctx, end)
	p.Begin(l.seed)
	if ready(); p.Err() != nil {
		return p.Close()
	}
	p.perMoment = livePatience
	l.use(p)
	l.log.Info("the policy command is ready")
	select {
	case <-ctx.Done():
	case <-failed:
	case <-p.process.exited:
	}
	l.use(nil)
	if ctx.Err() == nil && p.Err() == nil {
		p.fail(p.errorf("it ended after decision %d (%s)", p.asked, p.process.cmd.ProcessState))
	}
	return p.Close()
}

func (l *Live) use(p *Program) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.program = p
}

// decide puts a question to the program, and then to the fallback if that gave no answer.
func (l *Live) decide(ask func(scheduler.Policy)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.program != nil {
		if ask(l.program); l.program.Err() == nil {
			return
		}
	}
	l.fallbacks.Add(1)
	ask(l.fallback)
}

// Allow implements scheduler.Policy.
func (l *Live) Allow(g *scheduler.Grid, r scheduler.Request, left int) (allowed int) {
	l.decide(func(p scheduler.Policy) { allowed = p.Allow(g, r, left) })
	return allowed
}

// Place implements scheduler.Policy.
func (l *Live) Place(g *scheduler.Grid, need scheduler.Need) (room lte.Blocks, found bool) {
	l.decide(func(p scheduler.Policy) { room, found = p.Place(g, need) })
	return room, found
}

// Counters returns how often the program has failed, and how many decisions the fallback has taken.
func (l *Live) Counters() map[string]uint64 {
	return map[string]uint64{"policy_faults": l.faults.Load(), "policy_fallbacks": l.fallbacks.Load()}
}
