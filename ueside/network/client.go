// Package network is the client of network group calls, behind the same [ueside.Communicator] as direct mode.
// It listens by MBMS where it can, and falls back to the group's direct channel when it loses the network.
package network

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
	"github.com/talkaround-lte/talkaround/ueside"
)

type driver = uedriver.Driver[ueside.Event]

// A Client is safe for concurrent use.
type Client struct {
	cfg     Config
	driver  *driver
	stop    context.CancelFunc
	stopped <-chan struct{}

	// The driver's lock guards the rest.
	part uedriver.Part
	// lines has the group's, and then the one for private calls, if there is one.
	group *line
	lines []*line
	// receiver is nil when everything comes by unicast.
	receiver *receiver
	// events is a device's queue, or the client's own. In that case before is the one that it has taken over from.
	events, before *uedriver.Queue[ueside.Event]
	queries        map[ue.QueryID]chan ue.List
	closed         bool
	failure        error
}

var _ ueside.Communicator = (*Client)(nil)

// Dial starts a client, which keeps trying to reach the server. Joined says when it is in the call.
// A wrong password, a group that the user is not in, or one of another codec closes Events, and Close says why.
// On a Device it gives Failed instead, and the other groups go on.
func Dial(cfg Config) (*Client, error) {
	settings, err := cfg.client()
	if err != nil {
		return nil, err
	}
	frameSamples, err := cfg.Codec.frameSamples(settings.Codec)
	if err != nil {
		return nil, err
	}
	d, direct, err := cfg.driver()
	if err != nil {
		return nil, err
	}
	modem := cfg.MBMS
	if cfg.Modem != "" {
		if modem, err = DialModem(cfg.Modem, cfg.User); err != nil {
			return nil, err
		}
	}
	ctx, stop := context.WithCancel(context.Background())
	c := &Client{cfg: cfg, driver: d, stop: stop, stopped: ctx.Done(), queries: map[ue.QueryID]chan ue.List{}}
	d.Do(func(now time.Time) {
		if err = c.admit(direct, modem); err == nil {
			c.join(now, direct, settings, frameSamples)
		}
	})
	if err != nil {
		stop()
		if cfg.Modem != "" {
			_ = modem.Close()
		}
		return nil, err
	}
	for _, n := range c.lines {
		go n.keepLink(ctx)
	}
	return c, nil
}

// admit reports why the driver can't take the call. If it can, it finds the call its receiver.
func (c *Client) admit(direct *uedriver.Part, modem Modem) (err error) {
	d := c.driver
	taken := !d.Shared && slices.ContainsFunc(d.Parts, (*uedriver.Part).IsClient)
	switch {
	case direct != nil && (taken || direct.Talkgroup.Call() != nil):
		err = errors.New("the handset in Direct already belongs to another call")
	case d.Closed, direct != nil && direct.Talkgroup.Ended() && (d.Shared || c.cfg.Gateway):
		err = ueside.ErrClosed
	case d.Shared && direct == nil:
		err = d.Admit(c.cfg.Group)
	}
	if err == nil {
		c.receiver, err = receiverFor(d, modem)
	}
	return err
}

// join adds the call to the core.
func (c *Client) join(now time.Time, direct *uedriver.Part, settings callclient.Config, frameSamples uint32) {
	d := c.driver
	settings.FirstTick = now
	call := ue.CallConfig{HasModem: c.receiver != nil, FrameSamples: frameSamples, User: c.cfg.User}
	call.Rand = keys.NewRand()
	c.addGroup(now, direct, settings, call)
	if c.cfg.PrivateCalls {
		settings.Rand = keys.NewRand()
		private := callclient.NewPrivate(settings)
		c.lines = append(c.lines, &line{
			owner:  c,
			client: private.Client,
			call:   c.part.Talkgroup.AddPrivateLine(now, private, call),
		})
	}
	d.Parts = append(d.Parts, &c.part)
	c.events = d.Events
	if direct != nil && !d.Shared {
		c.takeOver()
	}
	if c.receiver != nil {
		c.receiver.add(now, c)
	}
}

func (c *Client) addGroup(now time.Time, direct *uedriver.Part, settings callclient.Config, call ue.CallConfig) {
	core := c.driver.Core
	c.group = &line{owner: c, client: callclient.New(settings)}
	c.lines = []*line{c.group}
	call.Client = c.group.client
	call.Gateway = c.cfg.Gateway
	if direct != nil && c.cfg.inGroup() {
		call.Direct = direct.Talkgroup.Group()
	}
	c.group.call = core.AddCall(now, call)
	var t *ue.Talkgroup
	if call.Direct != nil {
		t = direct.Talkgroup
		t.SetCall(c.group.call)
	} else {
		t = core.AddTalkgroup(ue.TalkgroupConfig{Name: c.cfg.groupName(), Call: c.group.call})
	}
	if c.cfg.ScanPriority != 0 {
		t.SetScanPriority(ue.ScanPriority(c.cfg.ScanPriority))
	}
	c.part = uedriver.Part{Talkgroup: t, Owner: c, CarryOut: c.carryOut}
}

// takeOver gives the client the handset's events, with what that had heard before Dial. Its channel is left out, as the
// core names it on falling back.
func (c *Client) takeOver() {
	c.before = c.events
	c.events = uedriver.NewQueue[ueside.Event]()
	c.driver.Events = c.events
	for {
		select {
		case e, open := <-c.before.Events:
			if !open {
				return
			}
			if e.Kind != ueside.Tuned && e.Kind != ueside.Untuned {
				c.events.Put(e, true)
			}
		default:
			return
		}
	}
}

// with gives the core an input, unless the client is closed.
func (c *Client) with(input func(now time.Time)) {
	c.driver.Do(func(now time.Time) {
		if !c.closed {
			input(now)
		}
	})
}

func (c *Client) carryOut(out *ue.Output) {
	for _, work := range out.Calls {
		if at := slices.IndexFunc(c.lines, func(n *line) bool { return n.call == work.Call }); at >= 0 {
			c.carryOutOn(c.lines[at], work)
		}
	}
	if c.receiver != nil {
		c.receiver.followBearers()
	}
	for _, n := range c.lines {
		if !c.closed {
			n.followNode()
		}
	}
}

func (c *Client) carryOutOn(n *line, work ue.CallWork) {
	for _, p := range work.Packets {
		n.link.send(p)
	}
	for _, list := range work.Lists {
		c.queries[list.Query] <- list
		delete(c.queries, list.Query)
	}
	if work.Fatal != "" {
		c.shut(cause.ServerRefused, fmt.Errorf("the server refuses: %s", work.Fatal))
	}
}

// Events has those of the call and of the direct channel, in the order in which they happened. On a Device they are the
// device's. It must be read steadily: past 4,096 unread ones, the newest are dropped, and Unread counts them.
func (c *Client) Events() <-chan ueside.Event { return c.events.Events }

// Unread returns how many events were dropped because the application was too far behind.
func (c *Client) Unread() (count uint64) {
	c.driver.Look(func() { count = c.events.Unread })
	return count
}

// Join puts a client with Config.Standby in its group's call, and Joined follows. For any other it does nothing.
func (c *Client) Join() { c.with(c.group.call.Join) }

func (c *Client) fail(why cause.Cause, err error) { c.with(func(time.Time) { c.shut(why, err) }) }

// shut runs under the driver's lock.
func (c *Client) shut(why cause.Cause, failure error) {
	if c.closed {
		return
	}
	c.closed = true
	c.failure = failure
	d := c.driver
	d.Also(c.part.Talkgroup.LeaveCall)
	if c.receiver != nil {
		c.receiver.remove(c)
	}
	d.Remove(&c.part, func() {
		if failure != nil {
			c.stop()
		}
		if !d.Shared {
			c.events.Close()
		} else if failure != nil {
			d.TellFailure(&c.part, why, failure)
		}
		if c.before != nil {
			d.Events = c.before
		}
	})
}

// Close leaves the call, and closes the modem and the direct handset. It gives messages that are on their way 2 s, and
// each that is then unconfirmed gets its Undelivered before Events closes. On a Device it removes the group, and the
// others go on, as does the modem.
func (c *Client) Close() error {
	c.Release()
	c.driver.Linger(uedriver.LetterTime, func() bool { return !c.closed && c.group.call.Mailbox().Sending() })
	var errDirect error
	if c.cfg.Direct != nil {
		errDirect = c.cfg.Direct.Close()
	}
	var last []*link
	c.with(func(time.Time) {
		for _, n := range c.lines {
			last = append(last, n.link)
		}
		c.shut("", nil)
	})
	for _, l := range last {
		l.flush() // The program may end as soon as Close returns, and the goodbye must have gone by then.
	}
	c.stop()
	if errDirect != nil {
		return errors.Join(c.failure, errDirect)
	}
	return c.failure
}
