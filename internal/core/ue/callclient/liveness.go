package callclient

import (
	"time"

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

var (
	// slowChecks save the battery.
	slowChecks = checkPace{silence: 45 * time.Second, repeatEvery: time.Second, giveUpAfter: 4 * time.Second}
	// quickChecks take a live call to another node within a few seconds.
	quickChecks = checkPace{silence: time.Second, repeatEvery: 300 * time.Millisecond, giveUpAfter: time.Second}
)

// liveness asks a silent server whether the client is still in the call. Any floor message is an answer.
type liveness struct {
	link link

	heardAt time.Time
	// askingSince is the last time at which there was no need to ask.
	askingSince time.Time
	askAt       time.Time
	// dormant is set while the server says that the group is.
	dormant bool
}

func (l *liveness) heard(now time.Time) { l.heardAt = now }

// doubt starts the asking at once, whatever the pace.
func (l *liveness) doubt(now time.Time) { l.heardAt = now.Add(-slowChecks.silence) }

func (l *liveness) stopAsking(now time.Time) { l.askingSince = now }

func (l *liveness) setDormant(dormant bool) { l.dormant = dormant }

// pace is quick only if there is another node to go to, and the group is awake or the user is waking it.
func (l *liveness) pace(otherNodes, talkerActive bool) checkPace {
	if otherNodes && (!l.dormant || talkerActive) {
		return quickChecks
	}
	return slowChecks
}

// advance asks when that is due, and reports whether the server is to be given up.
func (l *liveness) advance(now time.Time, pace checkPace) (dead bool) {
	switch {
	case now.Sub(l.heardAt) < pace.silence:
		l.stopAsking(now)
	case now.Sub(l.askingSince) > pace.giveUpAfter:
		return true
	case !now.Before(l.askAt):
		l.askAt = now.Add(pace.repeatEvery)
		l.link.sendFloor(floor.Packet{Type: floor.Ask})
	}
	return false
}
