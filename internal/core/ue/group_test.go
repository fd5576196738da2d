package ue_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

var withModem = ue.Config{HasModem: true}

func (r *rig) addIn(cell lte.ECGI, groups ...lte.GroupID) *device {
	d := r.add(withModem, groups...)
	d.Connected(r.now, ue.Cell{ID: cell})
	return d
}

func TestThePreconfiguredChannelIsUsedOnlyOnceThereIsKnownToBeNoCell(t *testing.T) {
	r := newRig(t)
	require.Equal(t, ue.Preconfigured(1), r.add(ue.Config{}, 1).told(ue.Tuned)[0].Channel.Channel)

	d := r.add(withModem, 1)
	r.run(time.Second)
	require.Empty(t, d.tunings)
	d.Disconnected(r.now)
	d.Connected(r.now, ue.Cell{ID: north})
	require.Equal(t, []string{"tuned", "untuned"}, brief(d.told(ue.Tuned, ue.Untuned)))
	require.Equal(t, ue.Preconfigured(1), d.tunings[0].Channel)
	require.True(t, d.tunings[1].Off)
}

func TestEventsCarryTheirTimeGroupNamesAndCause(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 4), r.add(ue.Config{}, 4)
	ann.groups[4].Press(r.now)
	r.run(time.Second)
	r.speak(5, ann.groups[4])
	bob.groups[4].Press(r.now)
	pressedAt := r.now
	r.speak(10, ann.groups[4])

	heard := bob.told(ue.Voice)[0]
	require.Equal(t, []any{"ann", "direct", 1, opusFrame}, []any{heard.Member, heard.Via, heard.Hops, heard.Payload})
	denial := bob.told(ue.Denied)[0]
	require.Equal(t, []any{lte.GroupID(4), ue.Direct, "ann"}, []any{denial.Group, denial.Path, denial.Member})
	require.Equal(t, []string{"denied busy"}, brief(bob.told(ue.Denied)))
	require.WithinRange(t, denial.At, pressedAt.Add(120*time.Millisecond), pressedAt.Add(140*time.Millisecond))
}

func TestAPressWaitsForTheChannelThatWasAskedFor(t *testing.T) {
	r := newRig(t)
	d := r.addIn(north, 1)
	g := d.groups[1]
	g.Press(r.now)
	require.Equal(t, []string{"denied no-channel"}, brief(d.told(ue.Denied, ue.Granted)))

	serial := g.Request(r.now, lte.QoS{Rate: 24, MCS: 7, Duration: time.Hour})
	g.Press(r.now)
	r.run(time.Second)
	entry := lent(5, 0)
	entry.Answer = &sib.Answer{Member: d.id, Serial: serial, Outcome: lte.Granted}
	d.read(north, 1, entry)
	r.run(time.Second)
	require.Equal(t, []string{"denied no-channel", "granted"}, brief(d.told(ue.Denied, ue.Granted)))
}

func TestOnlyChannelsThatACellHasLentArePreparedForAHandover(t *testing.T) {
	r := newRig(t)
	d := r.addIn(north, 1, 2)
	require.False(t, d.Approaching(r.now, south))
	d.read(north, 2, lent(5, 0))
	require.True(t, d.Approaching(r.now, south))
	requests := d.asked(rrc.Prepare)
	require.Len(t, requests, 1)
	require.Equal(t, []any{lte.GroupID(2), south}, []any{requests[0].Group, *requests[0].Cell})
}

// refusedInSouth returns a handset whose request to extend north's channel has been refused at 1 s.
func refusedInSouth(r *rig, why lte.Cause) *device {
	d := r.addIn(south, 1, 2)
	notice := &sib.Notice{Channel: 5, Origin: north}
	d.read(south, 1, sib.Entry{Notice: notice})
	r.run(time.Second)
	d.refuse(south, rrc.Extend, why, notice)
	return d
}

func TestARefusedExtensionSendsTheModemToTheOriginUntilTheChannelIsGone(t *testing.T) {
	r := newRig(t)
	d := refusedInSouth(r, lte.CauseBandwidth)
	require.Equal(t, []string{"refused cell-refused"}, brief(d.told(ue.Refused)))
	require.Equal(t, lte.CauseBandwidth, d.told(ue.Refused)[0].Refusal)

	r.run(3 * time.Second) // A real modem takes its time.
	d.Connected(r.now, ue.Cell{ID: north})
	d.read(north, 1, lent(5, 0))
	r.run(16 * time.Second)
	d.read(north, 1, sib.Entry{})
	r.run(5 * time.Second)
	require.Equal(t, []preference{{north, 1500}, {lte.ECGI{}, 21_000}}, d.preferred)
}

func TestTheModemIsFreedWhenTheMemberLeavesTheChannelThatItWentBackFor(t *testing.T) {
	r := newRig(t)
	d := refusedInSouth(r, lte.CauseBandwidth)
	r.run(time.Second)
	d.Connected(r.now, ue.Cell{ID: north})
	d.read(north, 1, lent(5, 0))
	d.groups[2].Leave(r.now)
	r.run(10 * time.Second)
	d.groups[1].Leave(r.now)
	r.exchange()
	require.Equal(t, []preference{{north, 1500}, {lte.ECGI{}, 12_000}}, d.preferred)
}

func TestTheModemIsFreedIfTheOriginHasNoChannelAfterAll(t *testing.T) {
	r := newRig(t)
	d := refusedInSouth(r, lte.CauseBandwidth)
	r.run(10 * time.Second)
	require.Equal(t, []preference{{north, 1500}, {lte.ECGI{}, 6500}}, d.preferred)
}

func TestTheHandsetStaysIfThereIsNoReasonLeftToGo(t *testing.T) {
	for name, meanwhile := range map[string]func(*device){
		"the origin has moved the channel": func(d *device) { d.read(south, 1, lent(5, 0)) },
		"another group has a channel here": func(d *device) { d.read(south, 2, lent(6, 0)) },
		"it has left the refusing cell":    func(d *device) { d.Connected(d.rig.now, ue.Cell{ID: lte.ECGI{Cell: 9}}) },
	} {
		r := newRig(t)
		d := refusedInSouth(r, lte.CauseBlocksTaken)
		r.run(400 * time.Millisecond)
		meanwhile(d)
		r.run(time.Second)
		require.Empty(t, d.preferred, name)
	}
	r := newRig(t)
	d := refusedInSouth(r, lte.CauseNoChannel)
	r.run(time.Second)
	require.Empty(t, d.preferred, "the channel has ended")
}

func TestNewTimingIsAHandoverOnlyIfTheModemCannotTellItsCell(t *testing.T) {
	for cell, handover := range map[ue.Cell]bool{{Copies: true}: true, {ID: north}: false} {
		r := newRig(t)
		d := r.add(withModem, 1)
		d.Connected(r.now, cell)
		d.read(north, 1, lent(5, 0))
		r.run(time.Second)
		require.Equal(t, cell.Copies, d.requests[0].WantsCopy)
		require.Equal(t, start.Add(time.Minute), d.groups[1].SendsUntil())

		d.NewTiming(r.now)
		channel, _ := d.groups[1].Channel()
		require.Equal(t, handover, channel.ListenOnly)
		require.Equal(t, handover, len(d.asked(rrc.Extend)) == 1)
		require.Zero(t, d.groups[1].SendsUntil(), "either way, the cell must confirm the channel again")
	}
}

func TestOnASlowRadioTheMemberStillAnnouncesItselfByTheComputersClock(t *testing.T) {
	r := newRig(t)
	d := r.add(ue.Config{HasModem: true, RadioClock: true}, 1)
	d.Connected(r.now, ue.Cell{ID: north})
	d.read(north, 1, lent(5, 0))
	require.Zero(t, d.Deadline(), "ticks drive it")
	var announcedAt []int
	for second := 1; second <= 25; second++ {
		d.requests = nil
		radioTime := start.Add(time.Duration(second) * 100 * time.Millisecond)
		d.Tick(start.Add(time.Duration(second)*time.Second), ue.Tick{At: radioTime})
		if len(d.asked(rrc.Announce)) > 0 {
			announcedAt = append(announcedAt, second)
		}
	}
	require.Equal(t, []int{1, 12, 23}, announcedAt)
}
