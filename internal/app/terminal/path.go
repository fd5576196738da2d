package terminal

import (
	"cmp"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// explainAfter is how long there is no channel and no call before the user is told why. Either often comes sooner.
const explainAfter = time.Second

// path is the way that speech can take, as the events have told it.
type path struct {
	// rate is the direct channel's, or zero if there is none.
	rate lte.Kbps
	// muted says that the channel may not be sent on for now.
	muted bool

	// standby says that a press starts the call if there is none.
	standby  bool
	inCall   bool
	fellBack bool
	// peer is the group or the user that the last call was with.
	peer string
	// refusal is why the cell last refused a channel, unless there has been one since.
	refusal string

	// missingSince is when there last was a way, and explained says that the user has been told why there is none.
	missingSince time.Time
	explained    bool
}

func (p *path) follow(e ueside.Event) {
	switch e.Kind {
	case ueside.Tuned:
		p.rate = e.Channel.Shape.Rate()
		p.muted = e.Channel.ListenOnly
		p.refusal = ""
	case ueside.Untuned:
		p.rate = 0
	case ueside.Refused:
		p.refusal = e.Reason
	case ueside.Joined:
		p.inCall = true
		p.peer = e.Member
	case ueside.Dropped:
		p.inCall = false
	case ueside.FellBack:
		p.fellBack = true
	case ueside.Returned: // No more is told of the channel until the call falls back again.
		p.fellBack = false
		p.rate = 0
	}
}

func (p *path) exists() bool    { return p.inCall || p.rate > 0 }
func (p *path) carries() bool   { return p.inCall || p.standby && !p.fellBack || p.rate > 0 && !p.muted }
func (p *path) byNetwork() bool { return (p.inCall || p.standby) && !p.fellBack }

// checkPath says once why there is neither a channel nor a call.
func (t *Terminal) checkPath(now time.Time) {
	p := &t.path
	if p.exists() {
		p.missingSince = now
		p.explained = false
	} else if !p.explained && now.Sub(p.missingSince) >= explainAfter {
		p.explained = true
		t.screen.notice("waiting", t.whyNoPath())
	}
}

// whyNoPath says what is missing, and what the user can do about it.
func (t *Terminal) whyNoPath() string {
	cfg := &t.cfg
	refusal := t.path.refusal
	switch {
	case cfg.Answers:
		return fmt.Sprintf("no call has come through the server at %s", cfg.Server)
	case cfg.Callee != "" && cfg.Server != "":
		return fmt.Sprintf("there is no call with %s: that user or the server at %s doesn't answer",
			cfg.Callee, cfg.Server)
	case t.path.standby && !t.path.fellBack:
		return "on standby: the call begins when a member presses"
	case cfg.Server != "" && !t.path.fellBack:
		return fmt.Sprintf("the server at %s doesn't answer", cfg.Server)
	case cfg.Server != "":
		return fmt.Sprintf("the server at %s doesn't answer, and there is no channel to fall back to: %s",
			cfg.Server, cmp.Or(refusal, "the cell has not answered yet"))
	case t.requests > 0:
		return "the group has no channel, and the cell has not answered the request yet; is its agent running?"
	case refusal != "":
		return "the group has no channel, and the cell gives none: " + refusal
	case t.screen.keys:
		return "the group has no channel; ask the cell for one with r, or start with --request"
	}
	return "the group has no channel; ask the cell for one with --request, or with the line 'request'"
}
