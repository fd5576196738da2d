package emul

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/table"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	traceVersion = "1"
	traceHeader  = "at_ms group talker listener heard press_ms frame to distance_m sinr_db sinr_from " +
		"mouth_to_ear_ms via hops version"
	// traceHold is how long a frame's rows wait for it to arrive. Only a server that hangs keeps a frame longer.
	traceHold = 10 * second
)

// tracer writes a row for each frame and listener. It holds only the frames that may still arrive. Its methods do
// nothing when it is nil.
type tracer struct {
	w   *world
	out table.Writer
	// open holds the frames that have not been written, in the order in which they were spoken.
	open   []*tracedFrame
	byName map[frameName]*tracedFrame
	// hangsUntil is the end of the server's latest pause.
	hangsUntil instant
	air        map[*group]*groupAir
}

type frameName struct {
	press *press
	index int
}

type tracedFrame struct {
	frameName
	// fates has one for each member, in the group's order.
	fates []fate
	// copies are the messages that carried it on the direct link, in order of time.
	copies []airing
}

// fate is what became of a frame at one listener.
type fate struct {
	distance lte.Metres
	heard    bool
	// The rest is for a frame that was heard.
	networked bool
	at        instant
	via       string
	hops      int
}

func newTracer(w *world, to io.Writer) *tracer {
	t := &tracer{w: w, out: table.NewWriter(to), byName: map[frameName]*tracedFrame{}, air: map[*group]*groupAir{}}
	t.fail(t.out.Row(strings.Fields(traceHeader)...))
	w.air.taps.addSent(t.sent)
	w.air.taps.reached = t.reached
	return t
}

// serverHangs keeps the frames open, since the server may send them on afterwards.
func (t *tracer) serverHangs(until instant) {
	if t != nil {
		t.hangsUntil = until
	}
}

// spoke takes the latest frame of a press.
func (t *tracer) spoke(p *press) {
	if t == nil {
		return
	}
	if t.w.now > t.hangsUntil+traceHold {
		t.writeUntil(t.w.now - traceHold)
	}
	members := p.talker.group.members
	f := &tracedFrame{frameName: frameName{p, len(p.spoken) - 1}, fates: make([]fate, len(members))}
	here := p.talker.ue.position()
	for i, m := range members {
		f.fates[i].distance = distance(here, m.ue.position())
	}
	t.open = append(t.open, f)
	t.byName[f.frameName] = f
}

// heard takes a frame as a listener first gets it.
func (t *tracer) heard(by *member, p *press, index int, e *ue.Event) {
	if t == nil {
		return
	}
	f := t.byName[frameName{p, index}]
	if f == nil {
		const form = "write the trace: at %d ms, %s heard a frame of %s that it has already given as lost"
		t.w.fail(fmt.Errorf(form, t.w.now, by.ue.Name, p.Talker))
		return
	}
	fate := &f.fates[by.index]
	fate.heard = true
	fate.networked = e.Path == ue.Network
	fate.at = t.w.now
	fate.via = e.Via
	fate.hops = e.Hops
}

// finish writes the frames that are left.
func (t *tracer) finish() {
	if t != nil {
		t.writeUntil(t.w.now)
		t.fail(t.out.Close())
	}
}

func (t *tracer) fail(err error) {
	if err != nil {
		t.w.fail(fmt.Errorf("write the trace: %w", err))
	}
}

func (f *tracedFrame) began() instant { return f.press.spoken[f.index] }

func (t *tracer) writeUntil(until instant) {
	for len(t.open) > 0 && t.open[0].began() < until {
		f := t.open[0]
		t.open[0] = nil
		t.open = t.open[1:]
		delete(t.byName, f.frameName)
		for _, m := range f.press.talker.group.members {
			if m != f.press.talker {
				t.write(f, m)
			}
		}
	}
}

func (t *tracer) write(f *tracedFrame, listener *member) {
	whole := func(n instant) string { return strconv.FormatInt(int64(n), 10) }
	tenths := func(n float64) string { return strconv.FormatFloat(n, 'f', 1, 64) }
	fate := &f.fates[listener.index]
	heard := "0"
	var sinr, from, delay, hops string
	if fate.heard {
		heard = "1"
		delay = whole(fate.at - f.began())
		hops = strconv.Itoa(fate.hops)
	}
	if sender, level := f.signalAt(listener); sender != nil {
		sinr = tenths(float64(level))
		from = sender.Name
	}
	p := f.press
	t.fail(t.out.Row(
		whole(f.began()), p.Group, p.Talker, listener.ue.Name, heard, whole(instant(p.At)), strconv.Itoa(f.index), p.To,
		tenths(float64(fate.distance)), sinr, from, delay, fate.via, hops, traceVersion,
	))
}
