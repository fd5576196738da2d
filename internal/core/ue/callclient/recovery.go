package callclient

import "time"

const (
	// recoverEvery is the longest pause between the repeats of a request while the client wins its call back.
	recoverEvery = 500 * time.Millisecond
	// lateOutFor is how long after the client has rejoined a Standing that says "out" may be about the time before.
	lateOutFor = 300 * time.Millisecond
	// calleeBackWithin is how long the other user of a lost private call is given to log in again.
	calleeBackWithin = 10 * time.Second
)

// recovery is the time from when the client loses a call through no wish of the server's until it is back in it.
type recovery struct {
	active bool
	// loggedInAt is when the server first took a REGISTER again, and rejoinedAt when the last recovery ended.
	loggedInAt time.Time
	rejoinedAt time.Time
}

func (r *recovery) loggedIn(now time.Time) {
	if r.active && r.loggedInAt.IsZero() {
		r.loggedInAt = now
	}
}

func (r *recovery) awaitsCallee(now time.Time) bool {
	return r.active && now.Sub(r.loggedInAt) < calleeBackWithin
}

func (r *recovery) justRejoined(now time.Time) bool { return now.Sub(r.rejoinedAt) < lateOutFor }

// lose drops the call because the server has gone or has forgotten the client. A press waits for the next call, and a
// client that has had the call tries to get it back without the usual pauses.
func (c *Client) lose(why reason) {
	if c.session.joined {
		c.recovery = recovery{active: true}
		c.sip.abandon()
		c.sip.hurry(recoverEvery)
		c.queries.sendAll(c.now)
		c.talker.awaitRejoin(c.now, c.liveness.heardAt)
	}
	c.drop(why)
	if c.recovery.active {
		c.session.planLogin(c.now)
	}
}

// endRecovery is for when the client has joined, or the server has refused it.
func (c *Client) endRecovery() {
	if c.recovery.active {
		c.recovery = recovery{rejoinedAt: c.now}
		c.sip.hurry(0)
	}
}
