package terminal

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/ueside"
)

const (
	// patience is how long a file stands still before it is given up. It waits for longer while others talk, since one
	// burst may last 30 s.
	patience     = 15 * time.Second
	busyPatience = time.Minute
	// pressAgainAfter follows a denial. After a revocation the wait is only for the events that come with it.
	pressAgainAfter = 300 * time.Millisecond
	settleAfter     = 50 * time.Millisecond
	// requestAgainAfter is the least time between the file's own requests for a channel.
	requestAgainAfter = 3 * time.Second
	// longestHold is how long a key that is kept down has to get the floor back, once there is a way again.
	longestHold = 2 * time.Second

	// A fault takes with it the speech that was on its way: what a direct link queues, or what a server doesn't get in
	// the time that it takes to notice that it has gone.
	lostInQueue  = 200 * time.Millisecond
	lostToServer = 3 * time.Second
)

// recovery is what belongs to one stop of a file. Each packet that is sent starts it afresh.
type recovery struct {
	stoppedAt time.Time
	// obstacle is why the floor was last denied or lost, and denial the cause if the user has been shown a Denied.
	obstacle string
	denial   ueside.Cause
	// busy says that the wait is for other talkers.
	busy bool
	// urgent says that the listeners have had seconds of silence already, so that the file goes on with no lead-in.
	urgent bool
	// pressAt is the earliest time for the next press, and requestAt for the next request.
	pressAt   time.Time
	requestAt time.Time
	// mayRequest says that the user has asked for a channel with --request, and has not given it up since.
	mayRequest bool
	// peer is whom the call was with when the last packet was sent.
	peer string
}

// repeats reports whether an event is a denial like the last one, which the user need not see again.
func (r *recovery) repeats(e ueside.Event) bool {
	return e.Kind == ueside.Denied && r.denial != "" && e.Cause == r.denial
}

// followFile takes an event that the terminal has already shown and followed.
func (t *Terminal) followFile(e ueside.Event) {
	f := t.file
	switch e.Kind {
	case ueside.Granted, ueside.Resumed:
		if t.burst != nil {
			t.flow()
		}
	case ueside.Queued:
		f.busy = true
		f.obstacle = "the press is still in the server's queue"
	case ueside.Denied, ueside.Revoked:
		t.loseFloor(e)
	case ueside.Dropped:
		t.loseCall(e)
	case ueside.Tuned:
		t.changeChannel()
	case ueside.Joined:
		if f.peer != "" && f.peer != e.Member {
			t.giveUp(fmt.Sprintf("the call with %s has ended", f.peer))
			return
		}
	}
	if t.file != nil && f.state == waiting &&
		(e.Kind == ueside.Tuned || e.Kind == ueside.Joined || e.Kind == ueside.Idle) {
		f.pressAt = time.Time{}
		t.pressIfDue(time.Now())
	}
}

// loseFloor plans the next press, unless none could succeed.
func (t *Terminal) loseFloor(e ueside.Event) {
	f := t.file
	if f.state == waiting || f.state == confirming { // It answers a press that is over.
		return
	}
	why := fmt.Sprintf("the floor was %s: %s", e.Kind, e.Reason)
	if e.Cause == ueside.CauseTooLong { // What was sent before the limit still goes out.
		t.giveUp(why)
		return
	}
	t.loseTail(e)
	switch {
	case e.Cause == ueside.CauseListenOnly, e.Cause == ueside.CauseRemoved:
		t.giveUp(why)
		return
	case f.next == 0 && !t.unattended: // The user is there to press again.
		t.file = nil
		if e.Cause == ueside.CauseNoChannel {
			t.screen.notice("waiting", t.whyNoPath())
		}
		return
	case f.obstacle == "":
		t.screen.notice("waiting", fmt.Sprintf("will press again, for the %s that is left to send", seconds(t.rest())))
	}
	f.state = waiting
	f.obstacle = why
	f.busy = e.Cause == ueside.CauseBusy || e.Cause == ueside.CausePreempted || e.Cause == ueside.CauseQueueFull
	f.pressAt = time.Now().Add(settleAfter)
	if e.Kind == ueside.Denied {
		f.denial = e.Cause
		f.pressAt = time.Now().Add(pressAgainAfter)
	}
}

// loseTail counts the speech that was on its way at a fault. Nobody can tell how much of it arrived.
func (t *Terminal) loseTail(e ueside.Event) {
	f := t.file
	most := lostInQueue
	if e.Kind == ueside.Dropped || e.Cause == ueside.CauseNoAnswer || e.Cause == ueside.CauseNoNetwork ||
		e.Cause == ueside.CauseMoved || e.Cause == ueside.CauseEnded {
		most = lostToServer
		f.urgent = f.next > 0
	}
	t.lost.addAtMost(min(f.unsure, most), e.Reason)
	f.unsure = 0
}

// loseCall stops the file until the client says whether the burst goes on by another path.
func (t *Terminal) loseCall(e ueside.Event) {
	switch f := t.file; {
	case f.state == confirming:
		t.loseTail(e)
		t.endFile()
	case t.burst != nil && !t.burst.direct:
		t.loseTail(e)
		t.hold()
	}
}

// changeChannel follows a burst to another channel, which it may have to wait for.
func (t *Terminal) changeChannel() {
	switch f := t.file; {
	case t.burst == nil || !t.burst.direct:
	case t.path.muted:
		t.hold()
	case f.state == held:
		t.flow()
	default:
		t.warnUnlessItFits()
	}
}

func (t *Terminal) hold() {
	t.file.state = held
	t.file.pressAt = time.Now().Add(longestHold)
}

// checkFile runs the timers of a file that stands still.
func (t *Terminal) checkFile(ctx context.Context, now time.Time) {
	f := t.file
	limit := patience
	if f.busy {
		limit = busyPatience
	}
	switch {
	case f.state == flowing:
	case f.state == confirming:
		t.confirm()
	case now.Sub(f.stoppedAt) >= limit:
		t.giveUp(fmt.Sprintf("gave up after %s: %s", limit, t.obstacle()))
	case !t.path.carries():
		if f.state == held {
			t.hold() // Its time runs from when there is a way again.
		}
		t.requestIfDue(ctx, now)
	case f.state == held && !now.Before(f.pressAt):
		t.letGo()
		f.state = waiting
	default:
		t.pressIfDue(now)
	}
}

func (t *Terminal) pressIfDue(now time.Time) {
	if f := t.file; f != nil && f.state == waiting && t.path.carries() && !now.Before(f.pressAt) {
		t.pressForFile()
	}
}

// requestIfDue asks again for a channel that has been lost. A call asks for its own.
func (t *Terminal) requestIfDue(ctx context.Context, now time.Time) {
	f := t.file
	if t.requests > 0 || t.path.exists() {
		f.requestAt = now.Add(requestAgainAfter)
	} else if f.mayRequest && t.cfg.Server == "" && !now.Before(f.requestAt) && t.path.explained {
		f.requestAt = now.Add(requestAgainAfter)
		t.screen.notice("waiting", "asking the cell for a channel again")
		t.request(ctx, "")
	}
}

// obstacle says why the file stands still.
func (t *Terminal) obstacle() string {
	switch {
	case !t.path.exists():
		return t.whyNoPath()
	case !t.path.carries():
		return "the cell has not confirmed the channel"
	}
	return cmp.Or(t.file.obstacle, "the floor was not granted")
}

// giveUp counts the rest of the file as lost.
func (t *Terminal) giveUp(why string) {
	t.letGo()
	t.lost.add(t.rest(), why)
	t.screen.notice("error", fmt.Sprintf("%s of the file is not sent: %s", seconds(t.rest()), why))
	t.warnIfUnheard()
	t.file = nil
	if t.unattended {
		t.done = true
	}
}
