package ue

import (
	"cmp"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
)

const (
	// othersBackWithin is how long after this client those who hear it directly may take to rejoin the call.
	othersBackWithin = 600 * time.Millisecond
	// bidEvery is how often a burst on the direct path asks a server that is back for its floor.
	bidEvery = 300 * time.Millisecond
)

// A press lasts from the key going down until it is let go, denied or revoked. It outlives a server: it strays to the
// direct path, and returns when the call is back. Meanwhile it may ask both paths for the floor, and the one that
// grants it takes over. The application gets one Granted, a Resumed at each change, and at most one Denied or Revoked.
type press struct {
	emergency bool
	// held says which paths have been asked for the floor, or have granted it.
	held [Direct + 1]bool
	// path is where the frames go.
	path Path
	// granted says that the application has been told so.
	granted bool
	// strayed says that it has turned to the direct path for want of the server.
	strayed bool
	// leaving is set while the direct path is let go of.
	leaving bool
	// heard says that a member acknowledges it on the direct path.
	heard bool
	// bidAt is the earliest time for asking the server again.
	bidAt time.Time
}

func (p *press) down() bool { return p.held[Network] || p.held[Direct] }

// Press asks for the floor, and returns the path on which it does.
func (c *Call) Press(now time.Time, emergency bool) Path {
	if c.press.down() {
		return c.press.path
	}
	path := Network
	if c.direct != nil {
		path = c.fallback.press(now)
	}
	if path == Network && c.bridge != nil && !c.bridge.makeWay(emergency) {
		return path
	}
	c.press = press{emergency: emergency, path: path}
	c.press.strayed = path == Direct && c.coverage == inCoverage && !c.client.InCall()
	c.followPath(now) // If that asks the cell for a channel, the press waits for it.
	c.press.held[path] = true
	if path == Network {
		c.client.Press(now, emergency)
		c.settle(now)
	} else {
		c.pressDirect(now)
		if c.fallback.standby {
			c.Join(now)
		}
	}
	return path
}

// Release lets go of the floor, on either path.
func (c *Call) Release(now time.Time) {
	if c.press.held[Direct] {
		c.withdraw(now)
		c.leaveDirect(now)
	} else if !c.hasGuest() {
		c.client.Release(now)
	}
	c.press.strayed = false
	c.settle(now)
	c.press.held[Network] = false
	if c.bridge != nil {
		c.bridge.run()
	}
}

// Send takes a frame, and returns its sequence number on the path that has it now. It keeps the bytes.
// While a burst is between two paths, its frames are taken and thrown away, and the number stays the same.
func (c *Call) Send(now time.Time, frame []byte) (uint16, error) {
	p := &c.press
	switch {
	case p.path == Direct:
		return c.direct.Send(now, frame)
	case p.held[Direct] && !p.held[Network]:
		return c.lastSequence, nil
	case c.hasGuest():
		return 0, directlink.ErrNoFloor
	}
	defer c.settle(now)
	sequence, err := c.client.Send(frame, c.samplesIn(frame))
	if err != nil {
		return 0, err
	}
	if c.bridge != nil && sequence != c.lastSequence {
		c.bridge.outward.add(now, c.user, frame, sequence)
	}
	c.lastSequence = sequence
	return sequence, nil
}

func (c *Call) samplesIn(frame []byte) uint32 {
	return cmp.Or(c.frameSamples, uint32(voice.Duration(frame)*voice.SampleRate/time.Second))
}

// divertPress asks the direct path too, for a press that has waited too long for the server. One that has found no
// channel there asks again only when there is one.
func (c *Call) divertPress(now time.Time) {
	p := &c.press
	if c.direct == nil || !p.held[Network] || p.held[Direct] || p.strayed && !c.direct.tuned {
		return
	}
	p.strayed = true
	c.fallback.take(now, Direct)
	c.followPath(now)
	p.held[Direct] = true
	c.pressDirect(now)
}

func (c *Call) pressDirect(now time.Time) {
	if c.bridge != nil {
		c.bridge.run() // It has no call now, and gives the channel up.
	}
	c.direct.pressOwn(now, directlink.Wish{Emergency: c.press.emergency, Resumed: c.press.granted})
}

// bidToReturn asks a server that is back for the floor, while the burst goes on directly. The call reaches members
// whom the direct channel doesn't.
func (c *Call) bidToReturn(now time.Time) {
	p := &c.press
	onDirectAlone := p.strayed && p.held[Direct] && !p.held[Network]
	if !onDirectAlone || !c.client.InCall() || now.Before(p.bidAt) {
		return
	}
	if p.heard && now.Sub(c.joinedAt) < othersBackWithin {
		return
	}
	p.bidAt = now.Add(bidEvery)
	p.held[Network] = true
	c.client.Press(now, p.emergency)
	c.settle(now)
}

// returnPress ends the straying of a press that the server has granted.
func (c *Call) returnPress(now time.Time) {
	c.press.strayed = false
	if c.press.held[Direct] {
		c.leaveDirect(now)
	}
	c.fallback.take(now, Network)
	c.followPath(now)
}

func (c *Call) withdraw(now time.Time) {
	if c.press.held[Network] {
		c.press.held[Network] = false
		c.client.Withdraw(now)
	}
}

func (c *Call) leaveDirect(now time.Time) {
	c.press.leaving = true
	c.direct.Release(now)
	c.press.leaving = false
	c.press.held[Direct] = false
}

// followPress keeps the press in step with an event of either path, and reports whether the application is to have it.
// It is called from within the group's own work, so it gives the group no input.
func (c *Call) followPress(e *Event) bool {
	p := &c.press
	if !p.held[e.Path] {
		return true
	}
	switch e.Kind {
	case Granted:
		if p.leaving && p.held[Network] {
			return false
		}
		if p.granted {
			e.Kind = Resumed
		}
		p.granted = true
		p.path = e.Path
		if e.Path == Direct {
			c.withdraw(c.handset.now)
		}
	case Denied, Revoked:
		return c.followLoss(e)
	case Queued:
		return !p.held[Direct]
	case Heard, Unheard:
		p.heard = e.Kind == Heard
	}
	return true
}

// followLoss takes a path's Denied or Revoked, and reports whether that ends the press for the application.
func (c *Call) followLoss(e *Event) bool {
	p := &c.press
	p.held[e.Path] = false
	switch {
	case p.leaving && (p.granted || p.held[Network]):
		return false
	case p.held[Direct]:
		return false
	case p.held[Network] && e.Kind == Denied && e.Cause == cause.NoChannel: // The server may yet come back.
		return false
	}
	c.withdraw(c.handset.now)
	if p.granted {
		e.Kind = Revoked
	}
	return true
}
