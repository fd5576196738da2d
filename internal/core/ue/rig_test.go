package ue_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

var (
	start      = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	north      = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}
	south      = lte.ECGI{PLMN: north.PLMN, Cell: 0x201}
	signalling = keys.Signalling{Key: keys.Key{2}}
	roster     = ue.Roster{1: "ann", 2: "bob", 3: "cat"}
	opusFrame  = []byte{0x08, 1, 2, 3}
)

// rig is a few handsets that all hear each other, in virtual time.
type rig struct {
	t       *testing.T
	now     time.Time
	devices []*device
	// power is what the cells' pages say of it.
	power sib.PowerControl
	// talkLimit is for the groups that are joined from now on.
	talkLimit time.Duration
}

// device is a handset, and all that it has said.
type device struct {
	*ue.Handset
	rig    *rig
	id     lte.MemberID
	groups map[lte.GroupID]*ue.Group

	events   []ue.Event
	blocks   []ue.Block
	tunings  []ue.Tuning
	requests []rrc.Request
	// preferred holds the cells that the modem was sent to, each with the milliseconds from the start.
	preferred []preference
}

type preference struct {
	cell lte.ECGI
	ms   int64
}

func newRig(t *testing.T) *rig { return &rig{t: t, now: start} }

func (r *rig) add(cfg ue.Config, groups ...lte.GroupID) *device {
	d := &device{Handset: ue.New(cfg), rig: r, id: lte.MemberID(len(r.devices) + 1)}
	if cfg.RadioClock {
		d.Tick(r.now, ue.Tick{At: r.now})
	}
	d.groups = map[lte.GroupID]*ue.Group{}
	for _, id := range groups {
		d.join(id, 1)
	}
	r.devices = append(r.devices, d)
	return d
}

func (d *device) join(id lte.GroupID, priority lte.FloorPriority) {
	d.groups[id] = d.AddGroup(d.rig.now, ue.GroupConfig{
		Group: id, Member: d.id, Priority: priority, Roster: roster, SignallingKey: signalling,
		MediaKeys: []keys.Media{{Key: keys.Key{byte(id)}}}, Rand: keys.Key{byte(id), byte(d.id)}.Rand(),
		TalkLimit: d.rig.talkLimit,
	})
}

// run lets time pass. It calls Advance only at a deadline, so a deadline that is missing fails a test.
func (r *rig) run(length time.Duration) {
	r.exchange()
	for end := r.now.Add(length); r.now.Before(end); {
		r.now = r.now.Add(time.Millisecond)
		for _, d := range r.devices {
			if deadline := d.Deadline(); !deadline.IsZero() && !r.now.Before(deadline) {
				d.Advance(r.now)
			}
		}
		r.exchange()
	}
}

func (r *rig) exchange() {
	for _, d := range r.devices {
		for _, block := range d.drain() {
			block.Margin = 30
			for _, other := range r.devices {
				if g := other.groups[block.Group]; g != nil && other != d {
					g.Receive(r.now, block)
				}
			}
		}
	}
}

func (d *device) drain() []ue.Block {
	out := d.Drain()
	d.events = append(d.events, out.Events...)
	d.blocks = append(d.blocks, out.Blocks...)
	d.tunings = append(d.tunings, out.Tunings...)
	for _, pdu := range out.Uplinks {
		request, err := rrc.ParseRequest(pdu)
		require.NoError(d.rig.t, err)
		d.requests = append(d.requests, request)
	}
	if out.Prefer != nil {
		d.preferred = append(d.preferred, preference{*out.Prefer, d.rig.now.Sub(start).Milliseconds()})
	}
	return out.Blocks
}

// told returns the device's events of some kinds.
func (d *device) told(kinds ...ue.Kind) []ue.Event {
	d.rig.exchange()
	return slices.DeleteFunc(slices.Clone(d.events), func(e ue.Event) bool { return !slices.Contains(kinds, e.Kind) })
}

// asked returns the device's requests for an action, each once however often it was repeated.
func (d *device) asked(action rrc.Action) []rrc.Request {
	d.rig.exchange()
	requests := slices.DeleteFunc(slices.Clone(d.requests), func(r rrc.Request) bool { return r.Action != action })
	return slices.CompactFunc(requests, func(a, b rrc.Request) bool { return a.Serial == b.Serial })
}

// read gives the device a page of a cell whose count began at the start. The page lapses after a minute.
func (d *device) read(cell lte.ECGI, group lte.GroupID, entry sib.Entry) {
	t := d.rig.t
	stamp := lte.SubframesIn(d.rig.now.Sub(start))
	entry.Group = group
	header := sib.Header{Cell: cell, Stamp: stamp, Lapses: stamp + 60_000, Challenge: 9, Nonce: nextNonce()}
	header.Power = d.rig.power
	pdus, _, err := sib.Paginate(header, []sib.Sealed{{Entry: entry, Seal: sib.NewSeal(signalling.Key)}}, 277)
	require.NoError(t, err)
	page, err := sib.ParsePage(pdus[0])
	require.NoError(t, err)
	d.Read(d.rig.now, &page)
	d.rig.exchange()
}

var nonces uint64

func nextNonce() uint64 {
	nonces++
	return nonces
}

// lent returns an entry with a voice channel whose talk subframes are first and first+20.
func lent(id lte.ChannelID, first int) sib.Entry {
	shape := lte.Shape{PRBs: lte.PRBRange{Start: 3 * lte.PRB(id), Count: 3}, MCS: 7}
	shape.Talk = lte.Subframes(first, first+20)
	shape.Signal = lte.AllSubframes &^ shape.Talk
	span := sib.Span{Channel: lte.Channel{ID: id, Shape: shape}, Outcome: lte.Granted, Until: 600_000}
	return sib.Entry{Spans: []sib.Span{span}}
}

// refuse answers the device's latest request for an action.
func (d *device) refuse(cell lte.ECGI, action rrc.Action, why lte.Cause, notice *sib.Notice) {
	requests := d.asked(action)
	require.NotEmpty(d.rig.t, requests)
	last := requests[len(requests)-1]
	answer := &sib.Answer{Member: d.id, Serial: last.Serial, Outcome: lte.Refused, Cause: why}
	d.read(cell, last.Group, sib.Entry{Answer: answer, Notice: notice})
}

// speak sends a frame to each group every 20 ms.
func (r *rig) speak(frames int, groups ...*ue.Group) {
	for range frames {
		for _, g := range groups {
			_, err := g.Send(r.now, opusFrame)
			require.NoError(r.t, err)
		}
		r.run(20 * time.Millisecond)
	}
}

// brief puts events in words that a test can compare.
func brief(events []ue.Event) (words []string) {
	for _, e := range events {
		word := string(e.Kind)
		if e.Cause != "" {
			word += " " + string(e.Cause)
		}
		words = append(words, word)
	}
	return words
}
