package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	callBackEvery = 500 * time.Millisecond
	// callBackFor outlasts the 49 s in which a client finds out by itself that it is not in the call.
	callBackFor = time.Minute
	// calleeAttempts is how many requests a Callee is sent, each of which SIP repeats for 8 s.
	calleeAttempts = 4
)

// absentees are the clients that may believe that they are in a call: those that the server has dropped for not
// answering, and those that it had before a restart. A sleeping client asks nothing, so each is told until it is back.
type absentees struct {
	out      *outbox
	requests *sipClient

	list   []absentee
	callAt time.Time

	// callees are those of the last run that have yet to answer.
	callees       []Callee
	calleesCalled bool
	// now is the time of the last advance, since a request that is given up calls back without one.
	now time.Time
}

type absentee struct {
	Participation
	// giveUpAt is zero until the first call.
	giveUpAt time.Time
}

func (a *absentees) add(p Participation) { a.list = append(a.list, absentee{Participation: p}) }

// forget is for a participant that has joined. Its user may have come back to the call from other addresses.
func (a *absentees) forget(joined Participation) {
	a.list = slices.DeleteFunc(a.list, func(old absentee) bool {
		return joined.Floor.IsValid() && old.Floor == joined.Floor || old.User == joined.User && old.Call == joined.Call
	})
}

func (a *absentees) advance(now time.Time) {
	a.now = now
	a.callCallees()
	if len(a.list) == 0 || now.Before(a.callAt) {
		return
	}
	a.callAt = now.Add(callBackEvery)
	for i := range a.list {
		a.call(now, &a.list[i])
	}
	before := len(a.list)
	a.list = slices.DeleteFunc(a.list, func(old absentee) bool { return !now.Before(old.giveUpAt) })
	if len(a.list) < before {
		a.out.changeState()
	}
}

func (a *absentees) callCallees() {
	if a.calleesCalled {
		return
	}
	a.calleesCalled = true
	for _, callee := range a.callees {
		a.callCallee(callee, calleeAttempts)
	}
}

func (a *absentees) callCallee(callee Callee, attempts int) {
	a.requests.tellRestarted(a.now, callee, func(response *sipmsg.Message) {
		if isSilence(response) && attempts > 1 {
			a.callCallee(callee, attempts-1)
			return
		}
		a.callees = slices.DeleteFunc(a.callees, callee.is)
		a.out.changeState()
	})
}

// call tells a client that it is out. One that doesn't know our own packets gets a BYE, which SIP repeats.
func (a *absentees) call(now time.Time, who *absentee) {
	if who.Dialog != nil {
		a.requests.bye(now, who.Dialog.restore(), sipmsg.ReasonRestarted)
		who.giveUpAt = now
		return
	}
	if who.giveUpAt.IsZero() {
		who.giveUpAt = now.Add(callBackFor)
	}
	a.out.sendFloor(who.Floor, floor.Packet{Type: floor.Standing, Status: floor.Out})
}
