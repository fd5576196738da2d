package callserver

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// An mb2Client writes and numbers the MB2-C messages (TS 29.468) for one cell's bearer manager.
type mb2Client struct {
	out *outbox
	// cell is an index of Config.Cells.
	cell int
	// lastID is the hop-by-hop identifier of the last request.
	lastID uint32
}

func (c *mb2Client) exchangeCapabilities() {
	c.request(mb2.Message{
		Command:   mb2.CapabilitiesExchange,
		Address:   c.out.self.sip.Addr(),
		Product:   "Talkaround",
		OffersMB2: true,
	})
}

// startBearer asks for a bearer, and returns the request's identifier. With no TMGI the manager allocates one, and with
// a zero time the bearer starts at once.
func (c *mb2Client) startBearer(tmgi *lte.TMGI, area uint16, qos *mb2.QoS, at time.Time) uint32 {
	start := mb2.BearerRequest{Action: mb2.Start, TMGI: tmgi, Areas: []uint16{area}, QoS: qos, StartTime: at}
	return c.request(mb2.Message{Command: mb2.GCSAction, Requests: []mb2.BearerRequest{start}})
}

// updateBearer asks for another rate, and returns the request's identifier.
func (c *mb2Client) updateBearer(tmgi lte.TMGI, qci mb2.QCI, kbps int) uint32 {
	update := mb2.BearerRequest{Action: mb2.Update, TMGI: &tmgi, QoS: guaranteed(qci, kbps)}
	return c.request(mb2.Message{Command: mb2.GCSAction, Requests: []mb2.BearerRequest{update}})
}

func guaranteed(qci mb2.QCI, kbps int) *mb2.QoS {
	return &mb2.QoS{QCI: qci, Guaranteed: uint32(kbps) * 1000}
}

// stopBearer also gives its TMGI back.
func (c *mb2Client) stopBearer(tmgi lte.TMGI) {
	c.request(mb2.Message{
		Command:    mb2.GCSAction,
		Requests:   []mb2.BearerRequest{{Action: mb2.Stop, TMGI: &tmgi}},
		Deallocate: &mb2.DeallocationRequest{TMGIs: []lte.TMGI{tmgi}},
	})
}

func (c *mb2Client) refreshTMGI(tmgi lte.TMGI) {
	c.request(mb2.Message{Command: mb2.GCSAction, Allocate: &mb2.AllocationRequest{Refresh: []lte.TMGI{tmgi}}})
}

// acknowledge answers a request from the manager with success.
func (c *mb2Client) acknowledge(m *mb2.Message) { c.send(m.Answer(c.origin(), mb2.Success)) }

func (c *mb2Client) origin() mb2.Identity {
	return mb2.Identity{Host: "server." + c.out.self.domain, Realm: model.Realm}
}

// request fills in what every request has, sends it, and returns its identifier.
func (c *mb2Client) request(m mb2.Message) uint32 {
	c.lastID++
	m.Request = true
	m.Origin = c.origin()
	m.HopByHop = c.lastID
	m.EndToEnd = c.out.self.ssrc + c.lastID
	if m.Command == mb2.GCSAction {
		m.Session = fmt.Sprintf("%s;%d;%d", m.Origin.Host, c.out.self.ssrc, c.lastID)
		m.Destination.Realm = model.Realm
	}
	c.send(m)
	return c.lastID
}

func (c *mb2Client) send(m mb2.Message) {
	if pdu, err := m.Marshal(); err == nil {
		c.out.sendDiameter(c.cell, pdu)
	}
}
