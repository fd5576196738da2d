package ue

// report passes on an event of either path, so that the application sees one press and one floor.
func (c *Call) report(e Event) {
	if e.Kind == Granted { // No Idle follows for the talker that this replaces.
		c.talkers[e.Path] = Event{}
	}
	if c.bridge != nil && c.bridge.takes(&e) || !c.followPress(&e) {
		return
	}
	switch e.Kind {
	case Taken:
		c.reportTaken(e)
	case Idle:
		c.reportIdle(e)
	case Voice:
		if !c.isOwn(&e) && !c.overruled(&e) && (c.direct == nil || c.direct.playsOnce(&e)) {
			c.emit(e)
		}
	case Routed:
		if !c.isOwn(&e) && (!c.joinedByGateway() || e.Path == c.path) {
			c.emit(e)
		}
	default:
		c.emit(e)
	}
}

// joinedByGateway reports whether the member is in the call, and also hears a channel that carries the same bursts.
func (c *Call) joinedByGateway() bool {
	return c.direct != nil && c.direct.link.Gateway() != 0 && c.client.InCall()
}

// overruled reports whether a frame is from one of two talkers, on the call and on the channel, who is about to learn
// of the other through the gateway. The call's wins, unless only the channel's is an emergency.
func (c *Call) overruled(e *Event) bool {
	if c.bridge == nil && !c.joinedByGateway() || !c.client.InCall() {
		return false
	}
	inCall := c.talkers[Network]
	if c.press.held[Network] && c.press.granted {
		inCall = Event{Member: c.user, Emergency: c.press.emergency}
	}
	direct := c.talkers[Direct]
	if inCall.Member == "" || direct.Member == "" || direct.Member == inCall.Member || direct.To != "" {
		return false
	}
	directWins := direct.Emergency && !inCall.Emergency
	return (e.Path == Direct) != directWins
}

// isOwn reports whether an event is about the member's own burst, which a gateway has brought back.
func (c *Call) isOwn(e *Event) bool { return e.Member == c.user && c.user != "" }

func (c *Call) reportTaken(e Event) {
	if c.isOwn(&e) {
		return
	}
	known := e.Member == c.talkers[e.Path.other()].Member && e.To == "" && c.joinedByGateway()
	c.talkers[e.Path] = e
	if !known {
		c.emit(e)
	}
	if e.Path == Direct &&
		!c.joinedByGateway() { // The talker may have lost the server, which a quiet client wouldn't notice.
		c.client.Doubt()
	}
}

func (c *Call) reportIdle(e Event) {
	other := e.Path.other()
	wasTold := c.talkers[e.Path].Member != ""
	c.talkers[e.Path] = Event{}
	switch goesOn := c.talkers[other].Member != ""; {
	case c.isOwn(&e) && !wasTold, goesOn && c.joinedByGateway():
	case goesOn && e.Member == c.talkers[other].Member: // The burst has only changed path.
		c.emit(e)
		c.emit(c.talkers[other])
	default:
		c.emit(e)
	}
}

func (c *Call) emit(e Event) {
	e.Call = c
	if c.direct != nil {
		e.Group = c.direct.id
	}
	c.handset.emit(e)
}
