package x2peer

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const (
	// longestChallenge is longer than SCTP takes to find that an association is dead.
	longestChallenge = 10 * time.Second
	// mostHeld is how many PDUs a rival may send before its case is settled.
	mostHeld = 16
)

// A Gate keeps a neighbour's place for the eNB that holds it. A second association from the neighbour's host, the
// rival, may be that eNB after a restart, or something else on that host, such as a probe.
//
// The zero Gate is that of an association on which no eNB has named itself, and whose neighbour may be any eNB.
type Gate struct {
	// Expected is the identity that the neighbour must have, or zero for any.
	Expected uint32

	holder x2ap.GlobalENB
	held   bool
}

// Receive learns who holds the place from a PDU on the association that is in use.
func (g *Gate) Receive(raw []byte) {
	if enb, _, ok := sender(raw); ok {
		g.holder = enb
		g.held = g.Expected == 0 || g.Expected == enb.ID
	}
}

// sender returns the identity in an X2 Setup Request or Response.
func sender(raw []byte) (enb x2ap.GlobalENB, request, ok bool) {
	if header, ok := x2ap.Peek(raw); !ok || header.Procedure != x2ap.SetupRequest.Procedure() {
		return enb, false, false
	}
	pdu, err := x2ap.Decode(raw)
	if err != nil {
		return enb, false, false
	}
	enb, ok = x2ap.Find[x2ap.GlobalENB](pdu)
	enb.Ext = nil
	return enb, pdu.Message() == x2ap.SetupRequest, ok
}

// Challenge opens the case of a rival. If the holder's association ends meanwhile, the rival simply takes its place.
func (g *Gate) Challenge(now time.Time) *Challenge {
	return &Challenge{gate: *g, deadline: now.Add(longestChallenge)}
}

// A Challenge is the case of one rival.
type Challenge struct {
	gate        Gate
	deadline    time.Time
	holderLives bool
	pdus        [][]byte
}

// Ruling is what becomes of a rival. With neither Admit nor a Refusal, it goes on waiting.
type Ruling struct {
	// Admit gives the rival the place.
	Admit bool
	// Refusal says in words why its association is to be shut down.
	Refusal string
	// Answer, unless nil, is sent to it first.
	Answer []byte
}

// Receive holds a PDU from the rival.
func (c *Challenge) Receive(raw []byte) { c.pdus = append(c.pdus, raw) }

// Held returns the rival's PDUs, which are to be taken as received if it gets the place.
func (c *Challenge) Held() [][]byte { return c.pdus }

// HolderLives reports that the holder has been heard from since the rival came.
func (c *Challenge) HolderLives() { c.holderLives = true }

// Against goes on with the case after another association has taken the place.
func (c *Challenge) Against(gate Gate) {
	c.gate = gate
	c.holderLives = false
}

// Rule admits the holder's own identity at once. It refuses another only when the holder is known to live: until then
// the rival may be the neighbour with a new identity, and X2 Setup Failure makes OpenAirInterface exit.
func (c *Challenge) Rule(now time.Time) Ruling {
	if !c.gate.held {
		return Ruling{Admit: true}
	}
	overdue := !now.Before(c.deadline) || len(c.pdus) >= mostHeld
	if len(c.pdus) == 0 {
		if overdue {
			return c.refuse("it made no X2 Setup Request")
		}
		return Ruling{}
	}
	enb, request, named := sender(c.pdus[0])
	switch {
	case named && enb == c.gate.holder:
		return Ruling{Admit: true}
	case !c.holderLives && !overdue:
		return Ruling{}
	case !named || !request:
		return c.refuse("it did not begin with a valid X2 Setup Request")
	}
	ruling := c.refuse(fmt.Sprint("it is ", enb))
	if c.holderLives {
		var out outbox
		out.send(x2ap.New(x2ap.SetupFailure, x2ap.CauseOperatorIntervened, x2ap.Wait5s))
		ruling.Answer = out.PDUs[0]
	}
	return ruling
}

func (c *Challenge) refuse(why string) Ruling {
	return Ruling{Refusal: fmt.Sprintf("%s, and %v is still connected", why, c.gate.holder)}
}
