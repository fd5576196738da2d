package emul

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/small"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	reportVersion = 1
	// maxNotes bounds the timeline of a long run, which keeps its latest lines.
	maxNotes = 100_000
)

// record collects what the report is made of.
type record struct {
	// uses holds the latest state of each allocation and refusal, and useAt its index by its key.
	uses     []model.ChannelUse
	useAt    map[string]int
	notes    []model.Note
	presses  []*press
	messages messageLog
	// direct holds the counts of the handsets that have been switched off. The others still have their own.
	direct  Direct
	network Network
	// Clients with nobody talking have decoded idleDecoded subframes in idleTime.
	idleDecoded int
	idleTime    instant
	// onNote and onRecord, unless nil, get each note and each usage record as it is made.
	onNote   func(model.Note)
	onRecord func(Record)
}

func (r *record) usage(record Record) {
	if r.onRecord != nil {
		r.onRecord(record)
	}
}

// use takes a channel's allocation or refusal, as it begins, changes or ends. It reports whether the record has
// news other than how much the channel was used.
func (r *record) use(use model.ChannelUse) (news bool) {
	r.usage(use.Record())
	if at, known := r.useAt[use.Key()]; known {
		last := r.uses[at]
		last.Looks = use.Looks
		last.Sightings = use.Sightings
		r.uses[at] = use
		return last != use
	}
	if r.useAt == nil {
		r.useAt = map[string]int{}
	}
	r.useAt[use.Key()] = len(r.uses)
	r.uses = append(r.uses, use)
	return true
}

func (r *record) note(note model.Note) {
	r.notes = append(r.notes[max(0, len(r.notes)+1-maxNotes):], note)
	if r.onNote != nil {
		r.onNote(note)
	}
}

func (r *record) count(c directlink.Counters) { r.direct = r.direct.plus(c) }

func (d Direct) plus(c directlink.Counters) Direct {
	return Direct{
		Sent:    d.Sent + c.Sent,
		Relayed: d.Relayed + c.Relayed,
		Late:    d.Late + c.Late,
		Signals: d.Signals + c.Signals,
		Foreign: d.Foreign + c.Foreign,
		Damaged: d.Damaged + c.Malformed + c.Forged + c.Replayed,
	}
}

// millis converts a date for the report, in which nothing is later than the present.
func (w *world) millis(t time.Time) Millis { return Millis(min(w.instantAt(t), w.now)) }

// report may be taken at any time.
func (w *world) report() *Report {
	r := &Report{
		Version:    reportVersion,
		Seed:       w.spec.Seed,
		Duration:   Millis(w.now),
		Violations: slices.Clone(w.watch.violations),
		Direct:     w.record.direct,
		Network:    w.record.network,
		// In JSON, a list with nothing in it is [] and not null.
		Channels: []Channel{},
		Talk:     []Talk{},
		Bearers:  []Bearer{},
		Missed:   []Miss{},
		Cells:    []Cell{},
		Messages: w.record.messages.report(),
		Delays:   w.record.delays(),
	}
	for _, d := range w.devices {
		for _, c := range d.handset.callers {
			c.countIdleTime(w.now - 1)
		}
	}
	if w.record.idleTime > 0 {
		r.Network.IdleSubframes = float64(w.record.idleDecoded) / w.record.idleTime.duration().Seconds()
	}
	r.Channels = w.appendChannels(r.Channels)
	slices.SortStableFunc(r.Channels, func(a, b Channel) int { return cmp.Compare(a.From, b.From) })
	for _, p := range w.record.presses {
		inEarshot, missed := p.verdict()
		r.Talk = append(r.Talk, p.summary(inEarshot))
		r.Missed = append(r.Missed, missed...)
	}
	w.runPhonesAlone()
	for _, s := range w.sites {
		r.Cells = append(r.Cells, s.summary())
		s.countBearers()
		r.Bearers = append(r.Bearers, s.bearers...)
	}
	for _, g := range w.groups {
		for _, m := range g.members {
			if m.core != nil {
				r.Direct = r.Direct.plus(m.core.Counters())
			}
		}
	}
	for _, note := range w.record.notes {
		r.Timeline = append(r.Timeline, w.lineOf(note))
	}
	return r
}

func (s *site) summary() Cell {
	c := Cell{Name: s.Name, Layout: s.cell.Describe().Layout, Counters: map[string]uint64{}}
	c.Phones = s.phonesSummary()
	c.Ordinary = lte.Share(float64(s.cell.Granted()) / float64(max(s.w.now, 1)) / float64(s.PRB))
	if s.host != nil && s.host.core != nil {
		c.Counters = s.host.core.Status(s.w.time()).Counters
	}
	return c
}

func (w *world) lineOf(note model.Note) Line {
	return Line{At: w.millis(note.At), Cell: note.Cell, Group: note.Group, Text: note.Text}
}

// appendChannels appends an entry for each refusal, and for each time that a cell has held some blocks for a group.
func (w *world) appendChannels(list []Channel) []Channel {
	type holder struct{ cell, group string }
	latest := map[holder]int{}
	for _, use := range w.record.uses {
		c := w.channelOf(use)
		at, heldBefore := latest[holder{c.Cell, c.Group}]
		switch {
		case c.Outcome == lte.Refused:
			list = append(list, c)
		case c.From >= c.Until:
		case heldBefore && c.continues(list[at]):
			c.From = list[at].From
			c.Shared = c.Shared || list[at].Shared
			c.Emergency = c.Emergency || list[at].Emergency
			list[at] = c
		default:
			latest[holder{c.Cell, c.Group}] = len(list)
			list = append(list, c)
		}
	}
	return list
}

// continues reports whether nothing has changed since the last entry, as when a change is undone before its frame.
func (c Channel) continues(last Channel) bool {
	unbroken := last.EndedBy == string(model.EndedByChange) && last.Until == c.From
	sameSlots := last.Blocks == c.Blocks && last.TalkSubframes == c.TalkSubframes && last.RelaySets == c.RelaySets
	return unbroken && sameSlots && last.ID == c.ID && last.Role == c.Role && last.MCS == c.MCS
}

func (w *world) channelOf(use model.ChannelUse) Channel {
	shape := use.Channel.Shape
	c := Channel{
		Cell:          use.Cell,
		Group:         use.Group,
		Role:          string(use.Role),
		Outcome:       use.Outcome,
		Cause:         use.Cause.String(),
		From:          w.millis(use.From),
		Until:         Millis(w.now),
		EndedBy:       "run-end",
		MCS:           shape.MCS,
		Blocks:        shape.Blocks(),
		TalkSubframes: shape.Talk,
		RelaySets:     shape.RelaySets(),
		Kbps:          shape.Rate(),
		TA:            use.Channel.TA,
		Guard:         use.Channel.Guard,
		ID:            use.Channel.ID,
		Shared:        use.Shared,
		Emergency:     use.Emergency,
	}
	// A change whose frame has not come is not in the report, so it has ended nothing.
	pendingChange := use.EndedBy == model.EndedByChange && w.instantAt(use.Until) >= w.now
	if !use.Until.IsZero() && !pendingChange {
		c.Until = w.millis(use.Until)
		c.EndedBy = string(use.EndedBy)
	}
	return c
}

func (p *press) summary(inEarshot []string) Talk {
	talk := p.Talk
	talk.InEarshot = inEarshot
	talk.Sent = len(p.spoken)
	talk.Meant = p.framesMeant()
	talk.Listeners = map[string]Listener{}
	for _, m := range p.talker.group.members {
		if h := p.heard[m]; h != nil {
			frames, p95 := percentile95(&h.delays)
			lostAtEnd := instant(len(p.spoken)-len(h.frames)) * frameTime
			talk.Listeners[m.ue.Name] = Listener{
				Frames:     frames,
				MouthToEar: Millis(p95),
				Via:        h.via,
				Hops:       h.hops,
				First:      Millis(h.first) - p.At,
				FirstVia:   h.firstVia,
				Emergency:  h.emergency,
				Mixed:      h.mixed,
				Gap:        Millis(max(h.gap, lostAtEnd)),
			}
		} else if p.wasInEarshot(m) {
			talk.Listeners[m.ue.Name] = Listener{Gap: Millis(instant(len(p.spoken)) * frameTime)}
		} else if m != p.talker {
			talk.Listeners[m.ue.Name] = Listener{}
		}
		if listener, listed := talk.Listeners[m.ue.Name]; listed && p.spokenWhileOff(m.ue) {
			listener.SwitchedOff = true
			talk.Listeners[m.ue.Name] = listener
		}
	}
	return talk
}

func (p *press) spokenWhileOff(d *device) bool {
	return len(p.spoken) > 0 && slices.ContainsFunc(d.outages, func(o outage) bool {
		return o.from <= p.spoken[len(p.spoken)-1]+frameTime && o.until > p.spoken[0]+frameTime
	})
}

// percentile95 takes the number of frames for each delay. It returns their total, and the delay that 95% are within.
func percentile95(counts *small.Map[instant, int]) (total int, p95 instant) {
	for _, count := range counts.All {
		total += *count
	}
	below := 0
	for delay, count := range counts.All {
		p95 = delay
		below += *count
		if 100*below >= 95*total {
			break
		}
	}
	return total, p95
}
