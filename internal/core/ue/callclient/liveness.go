package callclient

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// A checkPace says how soon a silent server is given up.
type checkPace struct {
	// silence is how long the server may say nothing before the client sends Ask.
	silence     time.Duration
	repeatEvery time.Duration
	// giveUpAfter is how long the client goes on asking.
	giveUpAfter time.Duration
}

// hurriedAsking has room for twelve Asks. With a fifth of all packets lost, they all fail once in 200,000 times.
const hurriedAsking = 12 * Tick

var (
	// slowChecks save the battery.
	slowChecks = checkPace{silence: 45 * time.Second, repeatEvery: time.Second, giveUpAfter: 4 * time.Second}
	// clusterChecks take a live call to another node within a few seconds.
	clusterChecks = checkPace{silence: time.Second, repeatEvery: 300 * time.Millisecond, giveUpAfter: time.Second}
	// talkerChecks are for a press. Nothing else tells a talker that the server still takes its speech.
	talkerChecks = checkPace{silence: 300 * time.Millisecond, repeatEvery: Tick, giveUpAfter: hurriedAsking}
	// listenerChecks are for a burst that has stopped without its Floor Idle.
	listenerChecks = checkPace{silence: 700 * time.Millisecond, repeatEvery: Tick, giveUpAfter: hurriedAsking}
	// doubtChecks are for when something else suggests that the server has gone.
	doubtChecks = checkPace{repeatEvery: Tick, giveUpAfter: hurriedAsking}
)

// liveness asks a silent server whether the client is still in the call. Any floor message is an answer.
type liveness struct {
	link link

	heardAt time.Time
	// askingSince is the last time at which there was no need to ask, and asks counts the Asks since.
	askingSince time.Time
	asks        int
	askAt       time.Time
	// dormant is set while the server says that the group is.
	dormant bool
	// doubted is set from doubt until the server is heard.
	doubted bool
}

// activity is what goes on in the call, as far as it sets the pace of the checks.
type activity struct {
	otherNodes bool
	// pressedAt is when the key went down. It is zero once the server has confirmed the release.
	pressedAt time.Time
	// burstHeardAt is when another user's burst last showed life. It is zero while nobody talks.
	burstHeardAt time.Time
}

func (l *liveness) heard(now time.Time) {
	l.heardAt = now
	l.doubted = false
	l.stopAsking(now)
}

// doubt starts the asking at once, whatever goes on.
func (l *liveness) doubt() { l.doubted = true }

func (l *liveness) stopAsking(now time.Time) {
	l.askingSince = now
	l.asks = 0
	l.askAt = now
}

func (l *liveness) setDormant(dormant bool) { l.dormant = dormant }

// pace returns how to check, and the time from which the server counts as silent. A client that has one node and a
// quiet call sends nothing for a long time, so that its radio can sleep.
func (l *liveness) pace(now time.Time, a activity) (checkPace, time.Time) {
	switch {
	case a.otherNodes && (!l.dormant || !a.pressedAt.IsZero()):
		return clusterChecks, l.heardAt
	case l.doubted:
		return doubtChecks, l.heardAt
	case !a.pressedAt.IsZero():
		return talkerChecks, core.Latest(l.heardAt, a.pressedAt)
	case !a.burstHeardAt.IsZero() && now.Sub(a.burstHeardAt) >= listenerChecks.silence:
		return listenerChecks, l.heardAt
	}
	return slowChecks, l.heardAt
}

// advance asks when that is due, and reports whether the server is to be given up. That takes unanswered Asks as well
// as time, so that a client that has itself been held up doesn't blame the server.
func (l *liveness) advance(now time.Time, a activity) (dead bool) {
	pace, silentSince := l.pace(now, a)
	switch {
	case now.Sub(silentSince) < pace.silence:
		l.stopAsking(now)
	case now.Sub(l.askingSince) > pace.giveUpAfter && l.asks >= int(pace.giveUpAfter/pace.repeatEvery):
		return true
	case !now.Before(l.askAt):
		l.asks++
		l.askAt = now.Add(pace.repeatEvery)
		l.link.sendFloor(floor.Packet{Type: floor.Ask})
	}
	return false
}
