// Package network is the client of network group calls, behind the same [ueside.Talker] as direct mode.
// It listens by MBMS where it can, and falls back to the group's direct channel when it loses the network.
package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// ErrTooFast says that Send has had more than 420 frames a second, beyond a first 1,400. The frame may be sent later.
var ErrTooFast = callclient.ErrTooFast

// A Client is safe for concurrent use.
type Client struct {
	cfg Config
	// modem is nil when everything comes by unicast.
	modem   Modem
	stop    context.CancelFunc
	stopped <-chan struct{}

	// The driver's lock guards the rest. Inputs go to call; client is only asked how things stand.
	driver *uedriver.Driver
	call   *ue.Call
	client *callclient.Client
	events *uedriver.Queue[ueside.Event]
	link   *link
	// listened holds the bearers that the modem decodes.
	listened [2]lte.TMGI
	queries  map[ue.QueryID]chan ue.List
	closed   bool
	failure  error
}

var _ ueside.Talker = (*Client)(nil)

// Dial starts a client, which keeps trying to reach the server. Joined says when it is in the call.
// A wrong password, a group that the user is not in, or one of another codec closes Events, and Close says why.
func Dial(cfg Config) (*Client, error) {
	settings, err := cfg.client()
	if err != nil {
		return nil, err
	}
	frameSamples, err := cfg.Codec.frameSamples(settings.Codec)
	if err != nil {
		return nil, err
	}
	c := &Client{
		cfg:     cfg,
		modem:   cfg.MBMS,
		driver:  uedriver.New(ue.Config{}),
		events:  uedriver.NewQueue[ueside.Event](),
		queries: map[ue.QueryID]chan ue.List{},
	}
	if cfg.Direct != nil {
		c.driver = uedriver.Of(cfg.Direct)
	}
	if cfg.Modem != "" {
		if c.modem, err = DialModem(cfg.Modem, cfg.User); err != nil {
			return nil, err
		}
	}
	ctx, stop := context.WithCancel(context.Background())
	c.stop = stop
	c.stopped = ctx.Done()
	c.driver.Do(func(now time.Time) { err = c.join(now, settings, frameSamples) })
	if err != nil {
		stop()
		if cfg.Modem != "" {
			_ = c.modem.Close()
		}
		return nil, err
	}
	go c.keepLink(ctx)
	if c.modem != nil {
		go c.readModem()
	}
	return c, nil
}

// join adds the call to the handset's core, and takes over the handset's events.
func (c *Client) join(now time.Time, settings callclient.Config, frameSamples uint32) error {
	d := c.driver
	if d.Call != nil {
		return errors.New("the handset in Direct already belongs to another call")
	}
	settings.FirstTick = now
	c.client = callclient.New(settings)
	c.call = d.Core.AddCall(now, ue.CallConfig{
		Client:       c.client,
		Direct:       d.Group,
		HasModem:     c.modem != nil,
		FrameSamples: frameSamples,
	})
	d.Call = c.carryOut
	if c.cfg.Direct != nil {
		c.takeOver(c.cfg.Direct.Events())
	}
	return nil
}

// takeOver keeps what the handset had heard before Dial. Its channel is left out, as the core names it on falling back.
func (c *Client) takeOver(unread <-chan ueside.Event) {
	for {
		select {
		case e, open := <-unread:
			if !open {
				return
			}
			if e.Kind != ueside.Tuned && e.Kind != ueside.Untuned {
				c.events.Put(e)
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

func (c *Client) carryOut(out ue.Output) {
	c.sendPackets(out)
	for _, list := range out.Lists {
		c.queries[list.Query] <- list
		delete(c.queries, list.Query)
	}
	for i := range out.Events {
		c.events.Put(eventOf(&out.Events[i]))
	}
	if c.link != nil && c.link.server != c.client.Server() {
		close(c.link.left)
		c.driver.Also(c.unlink)
	}
	if err := c.followBearers(); err != nil {
		c.shut(fmt.Errorf("modem: %w", err))
	} else if out.Fatal != "" {
		c.shut(fmt.Errorf("the server refuses: %s", out.Fatal))
	}
}

func (c *Client) sendPackets(out ue.Output) {
	for _, p := range out.Packets {
		c.link.send(p)
	}
}

func eventOf(e *ue.Event) ueside.Event {
	return ueside.Event{
		Kind: ueside.EventKind(e.Kind), At: e.At, Cause: ueside.Cause(e.Cause), Reason: e.Reason, Refusal: e.Refusal,
		Member: e.Member, Sequence: e.Sequence, Payload: e.Payload, Via: e.Via, Hops: e.Hops, Served: e.Served,
		Channel: (*ueside.Channel)(e.Channel),
	}
}

// Events has those of the call and of the direct channel, in the order in which they happened.
// It must be read steadily: past 4,096 unread ones, the newest are dropped, and Unread counts them.
func (c *Client) Events() <-chan ueside.Event { return c.events.Events }

// Unread returns how many events were dropped because the application was too far behind.
func (c *Client) Unread() (count uint64) {
	c.driver.Look(func() { count = c.events.Unread })
	return count
}

// Join puts a client with Config.Standby in its group's call, and Joined follows. For any other it does nothing.
func (c *Client) Join() { c.with(c.call.Join) }

// Press asks for the floor. Granted or Denied follows, perhaps after Queued.
func (c *Client) Press() { c.with(func(now time.Time) { c.call.Press(now, false) }) }

// PressEmergency is Press with a rank above every priority, in a network call whose group allows it.
func (c *Client) PressEmergency() { c.with(func(now time.Time) { c.call.Press(now, true) }) }

// Release lets go of the floor.
func (c *Client) Release() { c.with(c.call.Release) }

// Releasing reports whether the server has yet to confirm the last Release, which it does when it has passed on the
// whole burst. A program that is about to close waits for that, or for Dropped, to learn if its last words arrived.
func (c *Client) Releasing() (releasing bool) {
	c.driver.Look(func() { releasing = !c.closed && c.client.Releasing() })
	return releasing
}

// Send takes a frame of the Config's codec, of at most 1,300 bytes. In a network call it also keeps 3 s of them between
// Press and Granted. It returns ueside.ErrNoFloor for any more, and with the key up. It returns ErrTooFast for a frame
// that the server would drop.
func (c *Client) Send(frame []byte) error {
	err := ueside.ErrClosed
	c.with(func(now time.Time) { _, err = c.call.Send(now, slices.Clone(frame)) })
	if errors.Is(err, callclient.ErrNoFloor) {
		return ueside.ErrNoFloor
	}
	return err
}

// Groups returns the user's groups.
func (c *Client) Groups(ctx context.Context) ([]string, error) { return c.Participants(ctx, "") }

// Participants returns who is in the call of one of the user's groups.
func (c *Client) Participants(ctx context.Context, group string) ([]string, error) {
	answer := make(chan ue.List, 1)
	c.with(func(now time.Time) { c.queries[c.call.List(now, group)] = answer })
	select {
	case list := <-answer:
		return list.Names, list.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-c.stopped:
		return nil, cmp.Or(c.failure, ueside.ErrClosed)
	}
}

func (c *Client) fail(err error) { c.with(func(time.Time) { c.shut(err) }) }

// shut runs under the driver's lock.
func (c *Client) shut(why error) {
	c.closed = true
	c.failure = why
	c.driver.Call = func(goodbye ue.Output) { // The application is told nothing more, but the server must be.
		c.driver.Call = nil
		c.sendPackets(goodbye)
		c.stop()
	}
	c.driver.Also(c.call.Leave)
	if c.modem != nil {
		_ = c.modem.Close()
	}
	close(c.events.Events)
}

// Close leaves the call, and closes the modem and the direct handset.
func (c *Client) Close() error {
	c.Release()
	var last *link
	c.with(func(now time.Time) {
		c.call.Leave(now)
		last = c.link
	})
	c.fail(nil)
	last.flush() // The program may end as soon as Close returns, and the goodbye must have gone by then.
	if c.cfg.Direct != nil {
		return errors.Join(c.failure, c.cfg.Direct.Close())
	}
	return c.failure
}
