package channels_test

import (
	"cmp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const ann lte.MemberID = 7

var (
	start      = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	plmn       = lte.PLMN{MCC: "001", MNC: "01"}
	credential = keys.Credential{Key: keys.Key{1}}
	crew       = channels.Group{
		Name: "crew", ID: 1, Priority: 5, Key: keys.Signalling{Key: keys.Key{2}},
		Members: []channels.Member{{Name: "ann", ID: ann, Credential: credential}},
	}
	voice   = &lte.QoS{Rate: 24, MCS: 7, Duration: time.Hour}
	welcome = control.Welcome{
		Version: 1, Software: "a cell", BootID: "boot", Subframe: 5000,
		Capabilities: []control.Capability{control.CanReserve, control.CanSIB},
		Cell: control.Cell{
			ECGI: lte.ECGI{PLMN: plmn, Cell: 0x101}, Layout: lte.Layout{Bandwidth: 25, PUCCH: 2},
			SIBytes: 200, SIPeriod: 80, EpochMicros: new(int64),
		},
	}
	south = x2peer.Cell{ECGI: lte.ECGI{PLMN: plmn, Cell: 0x201}, Bandwidth: 25}
)

// rig is the controller of a cell, north, that has one UE and one neighbour, south.
type rig struct {
	t testing.TB
	*channels.Controller
	now       time.Time
	challenge uint64
	counter   uint64
	plan      []control.Reservation
	watch     control.Plan
	uses      []model.ChannelUse
	power     sib.PowerControl
	notes     []model.Note
	answer    *sib.Answer
	state     *channels.State
	toX2      []*x2ap.PDU
}

func newRig(t testing.TB, saved *channels.State) *rig {
	r := newRigWithNoCell(t, saved, x2peer.SendAuto)
	r.startCell()
	return r
}

func newRigWithNoCell(t testing.TB, saved *channels.State, sending x2peer.Sending) *rig {
	r := &rig{t: t, now: start}
	r.Controller = channels.New(channels.Config{
		Name: "north", Directory: channels.NewDirectory([]channels.Group{crew}), MaxShare: 0.5,
		Neighbours: []channels.Neighbour{{Name: "south", ENB: 2, Sending: sending}}, Rand: keys.Key{}.Rand(),
	}, saved)
	return r
}

func (r *rig) startCell() {
	r.FromCell(r.now, welcome)
	r.tell(control.UE{RNTI: 70, TA: 4})
}

// sent names the PDUs that the last input caused.
func (r *rig) sent() (messages []x2ap.Message) {
	for _, pdu := range r.toX2 {
		messages = append(messages, pdu.Message())
	}
	return messages
}

func (r *rig) tell(message control.Message) {
	r.FromCell(r.now, message)
	r.drain()
}

func (r *rig) drain() {
	out := r.Drain()
	require.NoError(r.t, out.Fatal)
	r.toX2 = nil
	r.uses = append(r.uses, out.Uses...)
	r.notes = append(r.notes, out.Notes...)
	if out.State != nil {
		r.state = out.State
	}
	for _, message := range out.ToCell {
		switch m := message.(type) {
		case control.Plan:
			require.NoError(r.t, m.Check(welcome.Cell.Layout, welcome.Subframe+lte.SubframesIn(r.now.Sub(start))))
			r.plan = m.Reservations
			r.watch = m
		case control.SIB:
			page, err := sib.ParsePage(m.Pages[0])
			require.NoError(r.t, err)
			r.challenge = page.Challenge
			r.power = page.Power
		case control.Downlink:
			page, _ := sib.ParsePage(m.PDU)
			if entry, _ := page.Open(sib.NewSeal(crew.Key.Key)); entry.Answer != nil {
				r.answer = entry.Answer
			}
		}
	}
	for _, raw := range out.ToX2 {
		pdu, err := x2ap.Decode(raw.PDU)
		require.NoError(r.t, err)
		r.toX2 = append(r.toX2, pdu)
	}
}

func (r *rig) request(request rrc.Request, key keys.Key) control.Uplink {
	r.counter++
	request.Group = cmp.Or(request.Group, crew.ID)
	request.Member = cmp.Or(request.Member, ann)
	request.Counter = r.counter
	request.Challenge = r.challenge
	pdu, err := request.Marshal(key)
	require.NoError(r.t, err)
	return control.Uplink{RNTI: 70, PDU: pdu}
}

func (r *rig) grant() {
	r.tell(r.request(rrc.Request{Action: rrc.Ask, Serial: 1, QoS: voice}, credential.Key))
	require.Len(r.t, r.plan, 1)
}

func (r *rig) fromSouth(pdu *x2ap.PDU) {
	raw, err := pdu.Encode()
	require.NoError(r.t, err)
	r.FromX2(r.now, 0, raw)
	r.drain()
}

func (r *rig) southSays(message xdmo.Message) {
	value, err := message.Marshal()
	require.NoError(r.t, err)
	r.fromSouth(x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value}))
}

// southGreets sends a Hello from a cell whose subframe 0 began at this time. North's began at 0.
func (r *rig) southGreets(epochMicros int64) {
	r.southSays(xdmo.Message{Hello: &xdmo.Hello{Cell: south.ECGI, Bandwidth: 25, EpochMicros: &epochMicros}})
}

// southsOffer returns an offer of a channel for the crew, which begins at a subframe and lasts for a minute.
func southsOffer(from lte.Subframe) *xdmo.Offer {
	return &xdmo.Offer{
		Name: xdmo.Name{Group: crew.ID, Channel: 5, Revision: 1}, Priority: 15, QoS: *voice, Outcome: lte.Granted,
		Shape: lte.Shape{PRBs: lte.PRBRange{Start: 15, Count: 3}, Talk: 1, Signal: 2},
		Stamp: from, From: from, Until: from + 60_000,
	}
}

// fatalWith returns why a controller with these settings can't work with the rig's cell.
func fatalWith(cfg channels.Config) error {
	cfg.Directory = channels.NewDirectory(nil)
	cfg.Rand = keys.Key{}.Rand()
	c := channels.New(cfg, nil)
	c.FromCell(start, welcome)
	return c.Drain().Fatal
}

func (r *rig) meetSouth() {
	r.X2Up(r.now, 0, false)
	r.fromSouth(x2ap.New(x2ap.SetupRequest, south.ENB(), x2ap.ServedCells{south.Served()}))
	require.Equal(r.t, x2ap.SetupResponse, r.toX2[0].Message())
}
