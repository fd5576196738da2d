package emul

import (
	"strconv"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/emul/internal/cell"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// host stands for the process of a cell's agent: it gives the core its inputs, and carries out its outputs.
type host struct {
	site *site
	w    *world
	// core is nil while the process is dead.
	core *channels.Controller
	// lives counts the process's starts, so that each draws other random numbers.
	lives  int
	client *cell.Client
	alarm  alarm
	// neighbours and links have the same order.
	neighbours []channels.Neighbour
	links      []*x2Link
	// saved is what would be on its disk.
	saved *channels.State
	// bearers is nil unless the cell broadcasts network calls.
	bearers *bearerHost
	// draining says that a drain is already scheduled.
	draining bool
}

func newHost(s *site) *host {
	h := &host{site: s, w: s.w}
	h.alarm = alarm{clock: &s.w.clock, ring: func() {
		h.with(func() { h.core.Advance(h.w.time()) })
	}}
	return h
}

// attach makes the host one end of a link to another.
func (h *host) attach(link *x2Link, other *site) x2End {
	h.links = append(h.links, link)
	h.neighbours = append(h.neighbours, channels.Neighbour{Name: other.Name})
	return x2End{h, len(h.links) - 1}
}

func (h *host) start() {
	h.lives++
	core := channels.New(h.coreConfig(), h.readDisk())
	h.core = core
	h.client = h.site.cell.Connect(func(line []byte) {
		h.w.after(0, func() {
			if message, err := control.Decode(line); err == nil && h.core == core {
				h.with(func() { core.FromCell(h.w.time(), message) })
				h.bearers.fromCell(message)
			}
		})
	})
	h.with(func() { core.CellUp(h.w.time()) })
	h.bearers = h.w.calls.newBearerHost(h)
	for _, link := range h.links {
		link.connect()
	}
}

// coreConfig leaves the guaranteed load out, because the emulated cell reports it.
func (h *host) coreConfig() channels.Config {
	lending := channels.Lending[agent.PRBList, agent.Extension](h.site.Lending)
	lending.GuaranteedLoad = 0
	cfg, _ := lending.Config(h.w.random("agent", h.site.Name, strconv.Itoa(h.lives))) // The scenario was checked.
	cfg.Name = h.site.Name
	cfg.Policy = h.policy(cfg.Policy)
	cfg.Start = h.w.origin
	cfg.Directory = h.w.directory
	cfg.Neighbours = h.neighbours
	return cfg
}

// readDisk passes the state through its stored form, as a restart does.
func (h *host) readDisk() *channels.State {
	if h.saved == nil {
		return nil
	}
	data, err := h.saved.Marshal()
	var state *channels.State
	if err == nil {
		state, err = channels.ParseState(data)
	}
	if err != nil {
		h.w.note(h.site.Name, "", "the agent's state is lost: %v", err)
		return nil
	}
	return state
}

// restart kills the process, and starts it again after a time away.
func (h *host) restart(away instant) {
	if h.core == nil {
		return
	}
	h.w.note(h.site.Name, "", "the agent is killed")
	h.core = nil
	h.client.Close()
	h.bearers.stop()
	for _, link := range h.links {
		link.down()
	}
	h.w.after(away, func() {
		h.w.note(h.site.Name, "", "the agent starts again")
		h.start()
	})
}

// with gives a living core an input. Its outputs are taken after the others of the same moment.
func (h *host) with(input func()) {
	if h.core == nil {
		return
	}
	input()
	if !h.draining {
		h.draining = true
		h.w.after(0, h.drain)
	}
}

func (h *host) drain() {
	h.draining = false
	if h.core == nil {
		return
	}
	out := h.core.Drain()
	if out.State != nil {
		h.saved = out.State
	}
	for _, message := range out.ToCell {
		h.client.Receive(control.Encode(message))
	}
	for _, pdu := range out.ToX2 {
		h.links[pdu.Neighbour].send(h, pdu.PDU)
	}
	for _, use := range out.Uses {
		news := h.w.record.use(use)
		if g := h.w.byName.groups[use.Group]; g != nil && news {
			g.noteUse(use)
		}
	}
	for _, note := range out.Notes {
		h.w.record.note(note)
	}
	h.alarm.arm(h.core.Deadline())
}
