package ue_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

var groupKey = keys.Media{Key: keys.Key{1}}

func (d *device) write(to, text string) ue.MessageID { return d.writeIn(1, to, text) }

func (d *device) writeIn(group lte.GroupID, to, text string) ue.MessageID {
	id, err := d.groups[group].Mailbox().Send(d.rig.now, to, []byte(text))
	require.NoError(d.rig.t, err)
	return id
}

func TestClosingWithLettersOnTheirWayTellsTheirSender(t *testing.T) {
	r := newRig(t)
	ann := r.add(ue.Config{}, 1)
	r.add(ue.Config{}, 1)
	id := ann.write("", "hello")
	r.run(time.Second)
	mailbox := ann.groups[1].Mailbox()
	require.True(t, mailbox.Sending())
	ann.groups[1].Close(r.now, nil)
	delete(ann.groups, 1)

	told := ann.told(ue.Delivered, ue.Undelivered)
	require.Equal(t, []string{"delivered", "undelivered closed"}, brief(told))
	require.Equal(t, "bob", told[0].Member)
	require.Equal(t, id, told[1].Message)
	require.Equal(t, []string{"cat"}, told[1].Missing)
	require.False(t, mailbox.Sending())
	_, err := mailbox.Send(r.now, "", []byte("late"))
	require.ErrorIs(t, err, mail.ErrClosed)
}

func TestAMailboxRefusesAStrangerAndAPlaceThatIsNotOnEarth(t *testing.T) {
	r := newRig(t)
	mailbox := r.add(ue.Config{}, 1).groups[1].Mailbox()
	_, err := mailbox.Send(r.now, "eve", []byte("hello"))
	require.ErrorIs(t, err, mail.ErrNoMember)
	_, err = mailbox.SendPosition(r.now, "", lte.Position{Latitude: 91})
	require.ErrorContains(t, err, "latitude")
	_, err = mailbox.Alert(r.now, &lte.Position{Longitude: lte.Degrees(math.NaN())})
	require.ErrorContains(t, err, "longitude")
	require.False(t, mailbox.Sending())
}

func TestWithNoRosterALetterIsForWhoeverThereIs(t *testing.T) {
	r := newRig(t)
	add := func(name string) *device {
		d := r.add(ue.Config{})
		d.groups[1] = d.AddGroup(r.now, ue.GroupConfig{
			Group: 1, Member: d.id, Name: name, MediaKeys: []keys.Media{groupKey}, Rand: keys.Key{byte(d.id)}.Rand(),
		})
		return d
	}
	ann := add("ann")
	ann.write("", "anybody?")
	r.run(21 * time.Second)
	require.Equal(t, []string{"undelivered unconfirmed"}, brief(ann.told(ue.Delivered, ue.Undelivered)))

	ann.events = nil
	nameless := add("")
	ann.write("", "hello")
	r.run(7 * time.Second)
	require.False(t, ann.groups[1].Mailbox().Sending())
	told := ann.told(ue.Delivered, ue.Undelivered)
	require.Equal(t, []string{"delivered"}, brief(told))
	require.Equal(t, "#2", told[0].Member)

	nameless.write(nameless.told(ue.GroupMessage)[0].Member, "here")
	ann.write("#2", "good")
	r.run(time.Second)
	require.Equal(t, "here", string(ann.told(ue.Message)[0].Payload))
	require.Equal(t, "ann", nameless.told(ue.Message)[0].Member)
}

func TestOnlyAMemberThatHasShownNoSignOfKnowingLettersIsSentACopy(t *testing.T) {
	r := newRig(t)
	ann := r.add(ue.Config{}, 1)
	r.add(ue.Config{}, 1)
	ann.write("bob", "new")
	ann.write("cat", "one")
	ann.write("cat", string(make([]byte, direct.MaxText+1)))
	ann.write("cat", "two")
	r.run(10 * time.Second)

	var copies []string
	var joiner direct.Joiner
	sealer := direct.NewSealer(1, 0, groupKey)
	for _, b := range ann.blocks {
		_ = joiner.Add(direct.Block{At: b.At, Data: b.Data}, time.Second, func(sealed []byte) {
			if m, err := sealer.Open(sealed); err == nil && m.Type == direct.Text {
				copies = append(copies, string(m.Frames[0]))
			}
		})
	}
	require.Equal(t, []string{"one", "one", "one", "two", "two", "two"}, copies)
}

func TestALetterWaitsByTheRadiosClock(t *testing.T) {
	r := newRig(t)
	ann := r.add(ue.Config{RadioClock: true}, 1)
	ann.write("bob", "hello")
	const slower = 10
	runUntil := func(radioTime time.Duration) {
		for r.now.Sub(start) < slower*radioTime {
			r.now = r.now.Add(slower * 10 * time.Millisecond)
			ann.Tick(r.now, ue.Tick{At: start.Add(r.now.Sub(start) / slower)})
		}
	}
	runUntil(19 * time.Second)
	require.Empty(t, ann.told(ue.Undelivered))
	runUntil(21 * time.Second)
	require.Len(t, ann.told(ue.Undelivered), 1)
}

func TestAMemberWithModifiedSoftwareStarvesNeitherSpeechNorLetters(t *testing.T) {
	r := newRig(t)
	ann, bob := r.add(ue.Config{}, 1), r.add(ue.Config{}, 1)
	sealer := direct.NewSealer(1, 0, groupKey)
	count := uint32(0)
	flood := func() {
		count++
		p := post.Packet{
			Form: post.Status, ID: post.ID{Count: count}, Round: 1, Relays: true, Offers: true,
			Head: &post.Head{Size: 4, Body: []byte("spam")},
		}
		m := direct.Message{Type: direct.Post, Own: 3, Originator: 3, Destination: 9, Packet: p.Marshal()}
		sealed := sealer.Seal(r.now, &m)
		data := new(direct.Splitter).Fill(1+len(sealed), func() []byte { return sealed })
		for _, d := range r.devices {
			d.groups[1].Receive(r.now, ue.Block{At: r.now, Slot: 1, Data: data, Margin: 30})
		}
	}
	ann.groups[1].Press(r.now)
	for range 100 {
		flood()
		r.run(2 * time.Millisecond)
	}
	ann.write("bob", "mine")
	for range 100 {
		for range 10 {
			flood()
		}
		r.speak(1, ann.groups[1])
	}
	r.run(100 * time.Millisecond)
	require.Len(t, bob.told(ue.Voice), 100)
	require.Len(t, bob.told(ue.Message), 1)
	require.Len(t, ann.told(ue.Delivered), 1)
	require.InDelta(t, 64+27, len(bob.told(ue.GroupMessage)), 2)
}
