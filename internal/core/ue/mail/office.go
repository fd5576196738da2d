package mail

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/spread"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Number counts what one Office has sent, from 1.
type Number uint64

// Situation is the time, and the paths that there are.
type Situation struct {
	// Now is what the office's own timers go by, and Radio what the direct link does.
	Now, Radio time.Time
	// HasCall says that there is a call, and Server that its server can be reached.
	HasCall, Server bool
	// Slot is the time between two chances to send on the direct link, or zero if the handset can't.
	Slot time.Duration
	// Awaited says that a channel is on its way.
	Awaited bool
	// Bridges says that the handset is a gateway.
	Bridges bool
}

func (s *Situation) direct() bool { return s.Slot > 0 }

func (s *Situation) anyPath() bool { return s.Server || s.direct() }

// Output is what an Office has to say. Give the server its letters before its receipts.
type Output struct {
	// Letters and Receipts are for the server.
	Letters  []post.Letter
	Receipts []post.Receipt
	// Unanswered says that the server has not answered a letter.
	Unanswered bool
	// Copies are for members that may have an earlier release.
	Copies []Copy
	// Received are for the application, and so are Outcomes.
	Received []Received
	Outcomes []Outcome
}

// A Copy is a text to send in the earlier releases' way.
type Copy struct {
	To   lte.MemberID
	Text []byte
}

// Received is another member's letter.
type Received struct {
	post.Letter
	ByServer bool
}

// An Outcome says that a member has one of this member's letters, or if it has a Cause, that some may not.
type Outcome struct {
	Number Number
	// To is the letter's addressee, or empty for the group.
	To       string
	Member   string
	Missing  []string
	Cause    cause.Cause
	ByServer bool
}

// An Office is one member's letters in one group. It is not safe for concurrent use.
type Office struct {
	name     string
	roster   []string
	noAlerts bool

	situation Situation
	spreader  *spread.Spreader
	outbox    outbox
	inbox     inbox
	alerts    alerts
	out       Output
}

// New returns an office with no path. A call that has no direct channel needs only the Name and Rand.
func New(cfg spread.Config) *Office {
	o := &Office{name: cfg.Name, noAlerts: cfg.NoAlerts, spreader: spread.New(cfg)}
	o.roster = slices.Compact(slices.Sorted(maps.Values(cfg.Roster)))
	o.outbox = outbox{situation: &o.situation, spreader: o.spreader, out: &o.out, random: cfg.Rand}
	o.inbox = inbox{name: cfg.Name, settle: o.settle}
	return o
}

// Spreader returns the part that the direct link is to carry packets for. Call Advance when it has news.
func (o *Office) Spreader() *spread.Spreader { return o.spreader }

// Rename gives the member the name that it has in a call.
func (o *Office) Rename(name string) {
	o.name = name
	o.inbox.name = name
	o.spreader.Rename(name)
}

// Follow comes before every other input.
func (o *Office) Follow(s Situation) {
	old := o.situation
	o.situation = s
	if old.Now.IsZero() {
		o.outbox.startedAt = s.Now
	}
	if s.direct() {
		o.spreader.SetSlot(s.Slot)
	}
	o.spreader.SetBridging(s.Bridges)
	if s.Server != old.Server || s.direct() != old.direct() || s.Awaited != old.Awaited {
		o.outbox.changePaths(s.Server && !old.Server || s.direct() && !old.direct() || old.Server && !s.Server)
	}
}

// Rejoined reports that the member has joined the call, whose server may know nothing of its letters.
func (o *Office) Rejoined() { o.outbox.changePaths(true) }

// Send takes a letter for one member, or with no name for the group. It keeps the body.
func (o *Office) Send(kind post.Kind, to string, body []byte) (Number, error) {
	switch {
	case kind == post.Text && !kind.Fits(len(body), to != ""):
		return 0, fmt.Errorf("%w, not %d", ErrSize, len(body))
	case kind == post.Alert && o.noAlerts:
		return 0, ErrForbidden
	case to != "" && !o.mayExist(to):
		return 0, fmt.Errorf("%w: %q", ErrNoMember, to)
	}
	audience := []string{to}
	if to == "" {
		audience = slices.DeleteFunc(slices.Clone(o.roster), func(name string) bool { return name == o.name })
	}
	return o.outbox.add(post.Letter{From: o.name, To: to, Kind: kind, Body: body}, audience)
}

// mayExist reports whether a name can be another member's. In a call the server has the last word on that.
func (o *Office) mayExist(name string) bool {
	return name != o.name && (o.spreader.Knows(name) || o.situation.HasCall && len(name) <= model.MaxNameBytes)
}

// LastID returns that of the letter which Send took last.
func (o *Office) LastID() post.ID { return o.outbox.lastID }

// Sending reports whether a letter of the member's own still awaits its outcome.
func (o *Office) Sending() bool { return o.outbox.sending() }

// Close gives up the member's letters, and stops repeating its alarm.
func (o *Office) Close() { o.outbox.close() }

// FromServer takes what the call's client has received.
func (o *Office) FromServer(letters []post.Letter, receipts []post.Receipt) {
	s := &o.situation
	for i := range letters {
		l := &letters[i]
		if l.From == o.name {
			continue
		}
		if s.Bridges && s.direct() && l.To != o.name {
			o.spreader.Post(s.Radio, l)
		}
		o.receive(Received{Letter: *l, ByServer: true})
	}
	for i := range receipts {
		if r := &receipts[i]; r.From == o.name {
			o.outbox.takeReceipt(r, true)
		} else if s.Bridges {
			o.spreader.Confirm(s.Radio, r)
		}
	}
}

// Advance takes the direct link's news, and does what is due.
func (o *Office) Advance() {
	if o.spreader.HasNews() {
		o.fromLink(o.spreader.Drain())
	}
	o.outbox.advance()
	o.inbox.advance(o.situation.Now)
	o.keepUpAlerts()
}

// keepUpAlerts has a gateway repeat the call's alerts on the channel, as the server does for those who join the call.
func (o *Office) keepUpAlerts() {
	s := &o.situation
	if !s.Bridges || !s.direct() {
		return
	}
	for _, from := range o.alerts.senders {
		if from.inCall != nil && s.Now.Sub(from.bridgedAt) >= refreshEvery {
			from.bridgedAt = s.Now
			o.spreader.Post(s.Radio, from.inCall)
		}
	}
}

func (o *Office) fromLink(said spread.Output) {
	bridges := o.situation.Bridges
	for _, a := range said.Arrivals {
		if a.From == o.name {
			continue
		}
		whole := a.Kind.Fits(len(a.Body), a.To != "")
		if bridges && whole && !a.Bridged && a.To != o.name {
			o.out.Letters = append(o.out.Letters, a.Letter)
		}
		if a.Had && !a.Kind.IsAlarm() {
			o.inbox.skip(o.situation.Now, &a.Letter)
		} else {
			o.receive(Received{Letter: a.Letter})
		}
	}
	for _, id := range said.Fetched {
		o.outbox.noteFetching(id)
	}
	for i := range said.Receipts {
		if r := &said.Receipts[i]; r.From == o.name {
			o.outbox.takeReceipt(r, false)
		} else if bridges {
			o.out.Receipts = append(o.out.Receipts, *r)
		}
	}
}

func (o *Office) receive(r Received) {
	switch {
	case r.To != "" && r.To != o.name, !r.Kind.Fits(len(r.Body), r.To != ""), r.Kind == post.Alert && o.noAlerts:
	case r.Kind.IsAlarm():
		isNew, allowed := o.alerts.take(&o.situation, &r)
		if isNew && r.ByServer {
			o.spreader.Replace(&r.Letter)
		}
		if allowed {
			o.settle(&r, isNew)
		}
	default:
		o.inbox.take(o.situation.Now, r)
	}
}

// settle confirms a letter, having handed it to the application if it is new.
func (o *Office) settle(r *Received, isNew bool) {
	if isNew {
		handed := *r
		handed.Body = slices.Clone(r.Body) // The application may change it while it is still being relayed.
		o.out.Received = append(o.out.Received, handed)
	}
	receipt := post.Receipt{From: r.From, ID: r.ID, Got: []string{o.name}}
	o.spreader.Confirm(o.situation.Radio, &receipt)
	if r.ByServer || o.situation.Bridges {
		o.out.Receipts = append(o.out.Receipts, receipt)
	}
}

// Drain returns and forgets what there is to say.
func (o *Office) Drain() Output {
	out := o.out
	o.out = Output{}
	return out
}

// Deadline returns when Advance next has work, or zero. It goes by Situation.Now.
func (o *Office) Deadline() time.Time { return core.Earliest(o.outbox.dueAt, o.inbox.dueAt) }
