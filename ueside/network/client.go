// Package network is the client of network group calls, behind the same [ueside.Talker] as direct mode.
// It listens by MBMS where it can, and falls back to the group's direct channel when it loses the network.
package network

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/voice"
	"github.com/talkaround-lte/talkaround/internal/core/fallback"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/runtime/airclient"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

const eventRoom = 4096

// Config is one user and one call.
type Config struct {
	// Server is HOST or HOST:PORT, after "tcp:" or "tls:" for those transports. More nodes may follow, behind commas.
	Server string
	// TLS is for "tls:". When nil, the system's authorities are trusted.
	TLS                    *tls.Config
	User, Password, Domain string
	// Group is the group to join, and Callee the user of a private call instead. With neither, it answers private calls.
	Group, Callee string
	// Keys makes the call secure: speech is encrypted under the first, and all are tried on what is heard.
	Keys []ueside.Key
	// Modem, unless empty, is the address of `talkaround emul serve` or of srsue's plugin. It tells the client its cell
	// and gives it the MBMS bearers. Without one, everything comes by unicast.
	Modem string
	// Direct, unless nil, is used while the network is lost. The client then owns it.
	Direct *ueside.Handset
}

// A Client is safe for concurrent use.
type Client struct {
	cfg     Config
	events  chan ueside.Event
	stop    context.CancelFunc
	stopped <-chan struct{}
	modem   *airclient.Conn

	mu      sync.Mutex
	core    *callclient.Client
	link    *link
	queries map[callclient.QueryID]chan callclient.List
	path    *fallback.Switch
	// covered and cell are as the modem last said, and joined holds the bearers that it decodes.
	covered bool
	cell    lte.ECGI
	joined  [2]lte.TMGI
	// direct says that the last press went to the direct channel.
	direct, closed bool
	failure        error
	// asking is set while the cell is asked for a direct channel, which is not done again before askAt.
	asking bool
	askAt  time.Time
}

var _ ueside.Talker = (*Client)(nil)

// Dial starts a client, which keeps trying to reach the server. Joined says when it is in the call.
// A wrong password, or a group that the user is not in, closes Events, and Close says why.
func Dial(cfg Config) (*Client, error) {
	server, others, err := resolve(cfg.Server)
	if err != nil {
		return nil, err
	}
	if len(cfg.Keys) > 0 && (cfg.Group == "" || cfg.Callee != "") {
		return nil, errors.New("only a group's call can be secure")
	}
	if cfg.User == "" || cfg.Password == "" {
		return nil, errors.New("a network call needs a user and a password")
	}
	c := &Client{cfg: cfg, events: make(chan ueside.Event, eventRoom), path: fallback.New(fallback.Config{}), covered: cfg.Modem == ""}
	if cfg.Modem != "" {
		if c.modem, err = airclient.Dial(cfg.Modem, cfg.User, air.CanMBMS); err != nil {
			return nil, err
		}
	}
	core := callclient.Config{
		User: cfg.User, Password: cfg.Password, Domain: cfg.Domain, Target: cmp.Or(cfg.Callee, cfg.Group), Private: cfg.Callee != "",
		Server: server, Others: others, Rand: keys.NewRand(),
	}
	for _, key := range cfg.Keys {
		core.Keys = append(core.Keys, keys.Media{Key: keys.Key(key)})
	}
	c.core = callclient.New(core)
	c.queries = map[callclient.QueryID]chan callclient.List{}
	ctx, stop := context.WithCancel(context.Background())
	c.stop, c.stopped = stop, ctx.Done()
	c.path.Coverage(time.Now(), true)
	go c.keepLink(ctx)
	go c.tick(ctx)
	if c.modem != nil {
		go c.readModem()
	}
	if cfg.Direct != nil {
		go c.readDirect()
	}
	return c, nil
}

func (c *Client) tick(ctx context.Context) {
	for ; ctx.Err() == nil; time.Sleep(callclient.Tick) {
		c.with(c.core.Advance)
	}
}

func (c *Client) with(input func(now time.Time)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return
	}
	now := time.Now()
	input(now)
	out := c.core.Drain()
	for _, p := range out.Packets {
		c.link.send(p)
	}
	for _, list := range out.Lists {
		c.queries[list.Query] <- list
		delete(c.queries, list.Query)
	}
	for _, e := range out.Events {
		if e.Kind == callclient.Joined || e.Kind == callclient.Dropped {
			c.path.Call(now, e.Kind == callclient.Joined)
		}
		event := ueside.Event{
			Kind: ueside.EventKind(e.Kind), Reason: e.Reason, Member: e.Member, Sequence: e.Sequence, Payload: e.Payload, Via: e.Via,
		}
		if e.Via != "" {
			event.Hops = 1
		}
		c.emit(event)
	}
	if c.link != nil && c.link.server != c.core.Server() {
		close(c.link.left)
		c.link = nil
	}
	c.followBearers()
	c.path.Advance(now)
	c.followPath(now)
	if out.Fatal != "" {
		c.shut(fmt.Errorf("the server refuses: %s", out.Fatal))
	}
}

func (c *Client) emit(e ueside.Event) {
	select {
	case c.events <- e:
	default:
	}
}

// Events must be read steadily: past 4,096 unread ones, the newest are dropped.
func (c *Client) Events() <-chan ueside.Event { return c.events }

// Press asks for the floor. Granted or Denied follows, perhaps after Queued.
func (c *Client) Press() { c.press(false) }

// PressEmergency is Press with a rank above every priority, in a network call whose group allows it.
func (c *Client) PressEmergency() { c.press(true) }

func (c *Client) press(emergency bool) {
	c.with(func(now time.Time) {
		c.direct = c.cfg.Direct != nil && c.path.Press(now) == fallback.Direct
		if c.direct {
			c.cfg.Direct.Press()
		} else {
			c.core.Press(now, emergency)
		}
	})
}

// Release lets go of the floor.
func (c *Client) Release() {
	c.with(func(now time.Time) {
		c.core.Release(now)
		if c.direct {
			c.cfg.Direct.Release()
			c.path.Busy(now, false)
		}
	})
}

// Send takes an Opus packet. In a network call it also takes 3 s of them between Press and Granted.
func (c *Client) Send(frame []byte) error {
	err := ueside.ErrClosed
	c.with(func(time.Time) {
		if c.direct {
			err = c.cfg.Direct.Send(frame)
			return
		}
		_, err = c.core.Send(frame, uint32(voice.Duration(frame)*voice.SampleRate/time.Second))
		if errors.Is(err, callclient.ErrNoFloor) {
			err = ueside.ErrNoFloor
		}
	})
	return err
}

// Groups returns the user's groups.
func (c *Client) Groups(ctx context.Context) ([]string, error) { return c.Participants(ctx, "") }

// Participants returns who is in the call of one of the user's groups.
func (c *Client) Participants(ctx context.Context, group string) ([]string, error) {
	done := make(chan callclient.List, 1)
	c.with(func(now time.Time) {
		c.queries[c.core.List(now, group)] = done
	})
	select {
	case list := <-done:
		return list.Names, list.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-c.stopped:
		return nil, cmp.Or(c.failure, ueside.ErrClosed)
	}
}

func (c *Client) shut(why error) {
	if !c.closed {
		c.closed = true
		c.failure = why
		c.stop()
		close(c.events)
	}
}

// Close leaves the call.
func (c *Client) Close() error {
	c.Release()
	c.with(c.core.Leave)
	c.with(func(time.Time) { c.shut(nil) })
	if c.modem != nil {
		_ = c.modem.Close()
	}
	if c.cfg.Direct != nil {
		return errors.Join(c.failure, c.cfg.Direct.Close())
	}
	return c.failure
}
