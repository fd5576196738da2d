package cell

import (
	"errors"
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Client is one control connection.
type Client struct {
	cell *Cell
	// write takes each line for the client, and then nil when the cell closes the connection.
	write   func(line []byte)
	greeted bool
	// name is the one in its hello, and since is when that came.
	name  string
	since lte.Subframe
}

// Connect opens a connection.
func (c *Cell) Connect(write func(line []byte)) *Client { return &Client{cell: c, write: write} }

func (c *Client) send(message control.Message) {
	if c.write != nil {
		c.write(control.Encode(message))
	}
}

// Close ends the connection. What the client has set stays in force.
func (c *Client) Close() {
	if c.cell.agent == c {
		c.cell.agent = nil
	}
	c.cell.clients = slices.DeleteFunc(c.cell.clients, func(other *Client) bool { return other == c })
	c.cell.rivals = slices.DeleteFunc(c.cell.rivals, func(other *Client) bool { return other == c })
	if write := c.write; write != nil {
		c.write = nil
		write(nil)
	}
}

// Receive takes one line.
func (c *Client) Receive(line []byte) {
	if c.write == nil {
		return
	}
	if c.cell.agent == c {
		c.cell.refuseRivals()
	}
	message, err := control.Decode(line)
	if hello, ok := message.(control.Hello); ok && !c.greeted {
		c.greet(hello)
		return
	}
	id := requestID(message)
	switch {
	case err != nil:
	case c.cell.agent != c:
		err = errors.New("only the agent may do that, after its hello")
	default:
		err = c.cell.apply(message)
	}
	if err != nil {
		c.send(control.Error{ID: id, Cause: err.Error()})
	} else {
		c.send(control.Ack{ID: id})
	}
}

func requestID(message control.Message) control.RequestID {
	switch m := message.(type) {
	case control.Plan:
		return m.ID
	case control.SIB:
		return m.ID
	case control.Downlink:
		return m.ID
	case control.MBMS:
		return m.ID
	case control.Unknown:
		return m.ID
	}
	return 0
}

func (c *Client) greet(hello control.Hello) {
	if !slices.Contains(hello.Versions, control.Version) {
		c.send(control.Error{Cause: fmt.Sprintf("this cell speaks version %d only", control.Version)})
		c.Close()
		return
	}
	c.greeted = true
	c.name = hello.Name[:min(len(hello.Name), control.MaxName)]
	c.since = c.cell.now
	switch agent := c.cell.agent; {
	case hello.Observer:
		c.welcome()
	case agent == nil || agent.name == "" && c.name == "":
		c.cell.appoint(c)
	default:
		c.cell.rivals = append(c.cell.rivals, c)
	}
}

func (c *Client) welcome() {
	cell := c.cell
	capabilities := []control.Capability{
		control.CanReserve, control.CanSIB, control.CanUnicast, control.CanDrift, control.CanWatch,
	}
	if cell.MCH != nil {
		capabilities = append(capabilities, control.CanMBMS)
	}
	capabilities = append(capabilities, control.CanExclude)
	cell.clients = append(cell.clients, c)
	c.send(control.Welcome{
		Version: control.Version, Software: "talkaround emulator", Capabilities: capabilities,
		BootID: cell.cfg.BootID, Subframe: cell.now, Cell: cell.cfg.Cell,
	})
}

func (c *Cell) apply(message control.Message) error {
	switch m := message.(type) {
	case control.Plan:
		if err := m.Check(c.cfg.Layout, c.now); err != nil {
			return err
		}
		c.plan = m
		c.replanAt = c.now
	case control.SIB:
		if err := m.Check(c.cfg.SIBytes, c.now); err != nil {
			return err
		}
		c.sib = m
		c.cfg.Air.Cycle(m.Pages)
	case control.Downlink:
		if _, connected := c.ues[m.RNTI]; !connected {
			return fmt.Errorf("RNTI %#x is not connected", m.RNTI)
		}
		if len(m.PDU) == 0 || len(m.PDU) > control.MaxPDU {
			return fmt.Errorf("a PDU of %d bytes is outside 1 to %d", len(m.PDU), control.MaxPDU)
		}
		c.cfg.Air.Unicast(m.RNTI, m.PDU)
	case control.MBMS:
		if c.MCH == nil {
			return errors.New("this cell has no MBSFN subframes")
		}
		err := c.MCH.Apply(m)
		c.planned = c.planned || err == nil
		return err
	default:
		return fmt.Errorf("%q is not a request that this cell knows", message.Type())
	}
	return nil
}
