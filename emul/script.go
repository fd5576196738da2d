package emul

import (
	"cmp"
	"time"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
)

// restartTakes is how long an agent or the server is away unless the scenario says.
const restartTakes = 300 * time.Millisecond

// perform does one of the scenario's events. Those of a group are its member's to do.
func (w *world) perform(e spec.Event) {
	d := w.byName.ues[e.UE]
	s := w.byName.sites[e.Cell]
	switch e.Do {
	case "move":
		d.move(e.To, e.Speed)
	case "handover":
		d.pinned = s
		d.reselect()
	case "prepare":
		d.prepare(s)
	case "power-off":
		d.powerOff()
	case "power-on":
		if !d.on {
			w.note("", "", "%s is switched on", d.Name)
			d.powerOn()
		}
	case "link":
		w.air.setLink(d, w.byName.ues[e.Peer], e.Margin)
	case "cut":
		link := w.linkBetween(w.byName.sites[e.Cells[0]], w.byName.sites[e.Cells[1]])
		link.cut(instantOf(cmp.Or(e.For, spec.MaxDuration)))
	case "cut-server":
		w.cutServer(instantOf(cmp.Or(e.For, spec.MaxDuration)))
	case "kill-server":
		w.calls.kill()
	case "restart-server":
		w.calls.restart(instantOf(cmp.Or(e.For, restartTakes)))
	case "pause-server":
		w.calls.pause(instantOf(cmp.Or(e.For, spec.MaxDuration)))
	case "restart":
		s.host.restart(instantOf(cmp.Or(e.For, restartTakes)))
	default:
		d.handset.memberOf(w.byName.groups[e.Group].id).perform(e)
	}
}

// cutServer drops what the server and the handsets send each other, by unicast or broadcast, for a time.
func (w *world) cutServer(length instant) {
	if w.reachesServer() {
		w.note("server", "", "the UEs can't reach it")
	}
	until := w.now + length
	if until <= w.serverCutUntil {
		return
	}
	w.serverCutUntil = until
	w.after(length, func() {
		if w.serverCutUntil == until {
			w.note("server", "", "the UEs reach it again")
		}
	})
}

func (w *world) reachesServer() bool { return w.now >= w.serverCutUntil }
