package x2peer

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const (
	// longestChallenge is longer than SCTP takes to find that an association is dead.
	longestChallenge = 10 * time.Second
	// mostHeld is how many PDUs a rival may send before its case is settled.
	mostHeld = 16
	// answerWithin is how long a rival that is to be refused has to answer our own X2 Setup Request.
	answerWithin = time.Second
)

// A Gate keeps a neighbour's place for the eNB that holds it. A second association from the neighbour's host, the
// rival, may be that eNB after a restart, or something else on that host, such as a probe.
//
// The zero Gate is that of an association on which no eNB has named itself, and whose neighbour may be any eNB.
type Gate struct {
	// Expected is the identity that the neighbour must have, or zero for any.
	Expected uint32
	// SetupOnly says that the neighbour's host is not to be sent X2 Setup Failure.
	SetupOnly bool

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

// NamesSender reports whether a PDU is an X2 Setup Request or Response.
func NamesSender(raw []byte) bool {
	header, ok := x2ap.Peek(raw)
	return ok && (header.Message() == x2ap.SetupRequest || header.Message() == x2ap.SetupResponse)
}

// sender returns the identity in an X2 Setup Request or Response.
func sender(raw []byte) (enb x2ap.GlobalENB, request, ok bool) {
	if !NamesSender(raw) {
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
	// askedAt is when the rival was sent our own X2 Setup Request, or zero.
	askedAt time.Time
}

// Ruling is what becomes of a rival. With neither Admit nor a Refusal, it goes on waiting.
type Ruling struct {
	// Admit gives the rival the place.
	Admit bool
	// Refusal says in words why its association is to be shut down.
	Refusal string
	// Send, unless nil, is sent to it first.
	Send []byte
}

// Receive holds a PDU from the rival.
func (c *Challenge) Receive(raw []byte) { c.pdus = append(c.pdus, raw) }

// Held returns the rival's PDUs, which are to be taken as received if it gets the place.
func (c *Challenge) Held() [][]byte { return c.pdus }

// HolderLives reports that the holder has been heard from since the rival came.
func (c *Challenge) HolderLives() { c.holderLives = true }

// Rule admits the holder's own identity at once. It refuses another only when the holder is known to live: until then
// the rival may be the neighbour with a new identity. ownSetup is the last X2 Setup Request or Response that this end
// has sent to the neighbour, or nil.
func (c *Challenge) Rule(now time.Time, ownSetup []byte) Ruling {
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
	refusal := c.refuse(fmt.Sprint("it is ", enb))
	if !c.holderLives || c.gate.SetupOnly || ownSetup == nil {
		return refusal
	}
	return c.explain(now, refusal, ownSetup)
}

// explain adds X2 Setup Failure to a refusal. Our own request goes first, for the reason that mayRefuseSetup gives.
func (c *Challenge) explain(now time.Time, refusal Ruling, ownSetup []byte) Ruling {
	switch {
	case c.askedAt.IsZero():
		c.askedAt = now
		return Ruling{Send: asRequest(ownSetup)}
	case c.hasSent(x2ap.SetupFailure):
		return refusal
	case c.hasSent(x2ap.SetupResponse), now.Sub(c.askedAt) >= answerWithin, len(c.pdus) >= mostHeld:
		refusal.Send, _ = x2ap.New(x2ap.SetupFailure, x2ap.CauseOperatorIntervened, x2ap.Wait5s).Encode()
		return refusal
	}
	return Ruling{}
}

func (c *Challenge) hasSent(message x2ap.Message) bool {
	return slices.ContainsFunc(c.pdus, func(raw []byte) bool {
		header, ok := x2ap.Peek(raw)
		return ok && header.Message() == message
	})
}

// asRequest returns the X2 Setup Request with the identity and cells of one of our own set-up messages.
func asRequest(ownSetup []byte) []byte {
	pdu, err := x2ap.Decode(ownSetup)
	if err != nil {
		return nil
	}
	enb, _ := x2ap.Find[x2ap.GlobalENB](pdu)
	cells, _ := x2ap.Find[x2ap.ServedCells](pdu)
	raw, _ := x2ap.New(x2ap.SetupRequest, enb, cells).Encode() // What was decoded can be encoded.
	return raw
}

func (c *Challenge) refuse(why string) Ruling {
	return Ruling{Refusal: fmt.Sprintf("%s, and %v is still connected", why, c.gate.holder)}
}
