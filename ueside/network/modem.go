package network

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Modem tells a client its cell, and decodes MBMS bearers for it.
// The client calls Receive from one goroutine. It may call the rest from any, that one included, so they must not wait
// for Receive, or block for long.
type Modem interface {
	// Listen names all the bearers to decode from now on. The modem may keep the slice.
	Listen(bearers []lte.TMGI) error
	// Receive waits for news, and fails once the modem is closed. The client joins no call before the first Connected.
	Receive() (News, error)
	Close() error
}

// NewsKind is what a modem has to report.
type NewsKind uint8

// The kinds, with the fields of News that each has.
const (
	// Connected (Cell) comes on attaching, and with each new cell.
	Connected NewsKind = iota
	Disconnected
	// MCCH (Data) is the cell's MBSFNAreaConfiguration, each time it is read. No Data means that it can't be any more.
	MCCH
	// Packet (TMGI, Data) is a whole IP packet from a bearer.
	Packet
)

// News is one report from a modem. The client keeps Data.
type News struct {
	Kind NewsKind
	// Cell is zero if the modem can't tell, and the call then comes by unicast.
	Cell lte.ECGI
	TMGI lte.TMGI
	Data []byte
}

// receiver is a Modem, and the clients that share it. The driver's lock guards it.
type receiver struct {
	modem   Modem
	driver  *driver
	clients []*Client
	// coverage and mcch are the latest news of each, for a client that comes later. Either may be nil.
	coverage, mcch *News
	// listened holds the bearers that the modem decodes.
	listened []lte.TMGI
	closed   bool
}

// receiverFor returns the device's receiver, or else starts one for a modem. It is nil if there is neither.
func receiverFor(d *driver, modem Modem) (*receiver, error) {
	if r, has := d.MBMS.(*receiver); has {
		if modem != nil && (!reflect.ValueOf(modem).Comparable() || modem != r.modem) {
			return nil, errors.New("the device already has an MBMS modem: leave MBMS nil")
		}
		return r, nil
	}
	if modem == nil {
		return nil, nil
	}
	r := &receiver{modem: modem, driver: d}
	if d.Shared {
		d.MBMS = r
	}
	go r.read()
	return r, nil
}

func (r *receiver) add(now time.Time, c *Client) {
	r.clients = append(r.clients, c)
	for _, news := range []*News{r.coverage, r.mcch} {
		if news != nil {
			c.hear(now, *news)
		}
	}
}

// remove closes the modem with its client, unless it is a device's.
func (r *receiver) remove(c *Client) {
	r.clients = slices.DeleteFunc(slices.Clone(r.clients), func(other *Client) bool { return other == c })
	if !r.driver.Shared {
		_ = r.Close()
	}
}

// Close may be called more than once.
func (r *receiver) Close() error {
	if r.closed {
		return nil
	}
	r.closed = true
	r.driver.MBMS = nil
	return r.modem.Close()
}

// followBearers tells the modem which bearers the calls want, each time that changes.
func (r *receiver) followBearers() {
	var wanted []lte.TMGI
	for _, c := range r.clients {
		for _, bearer := range c.group.client.Wanted() {
			if bearer != (lte.TMGI{}) && !slices.Contains(wanted, bearer) {
				wanted = append(wanted, bearer)
			}
		}
	}
	if r.closed || slices.Equal(wanted, r.listened) {
		return
	}
	r.listened = wanted
	if err := r.modem.Listen(slices.Clone(wanted)); err != nil {
		r.fail(err)
	}
}

func (r *receiver) fail(err error) {
	for _, c := range r.clients {
		c.shut(cause.RadioDown, fmt.Errorf("modem: %w", err))
	}
	_ = r.Close()
}

func (r *receiver) read() {
	for {
		news, err := r.modem.Receive()
		if err != nil {
			r.driver.Do(func(time.Time) { r.fail(err) })
			return
		}
		r.driver.Do(func(now time.Time) { r.hear(now, news) })
	}
}

func (r *receiver) hear(now time.Time, news News) {
	switch news.Kind {
	case Connected, Disconnected:
		r.coverage = &news
		r.mcch = nil
	case MCCH:
		r.mcch = &news
	}
	for _, c := range r.clients {
		c.hear(now, news)
	}
}

// hear gives the client's calls a modem's news. A private call has no bearers.
func (c *Client) hear(now time.Time, news News) {
	switch news.Kind {
	case Connected:
		for _, n := range c.lines {
			n.call.Connected(now, news.Cell)
		}
	case Disconnected:
		for _, n := range c.lines {
			n.call.Disconnected(now)
		}
	case MCCH:
		c.group.call.MCCH(now, news.Data)
	case Packet:
		c.group.call.Broadcast(now, news.TMGI, slices.Clone(news.Data))
	}
}
