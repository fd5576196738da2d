package ueside_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/ueside"
)

// awaitChannel waits until a handset is on a channel. Zero is the preconfigured one.
func awaitChannel(t *testing.T, h *ueside.Handset, id lte.ChannelID) {
	t.Helper()
	for channel, tuned := h.Channel(); !tuned || channel.ID != id; channel, tuned = h.Channel() {
		await(t, h, ueside.Tuned)
	}
}

func TestOverIPAHandsetWithNoCellFollowsTheChannelOfOneThatHas(t *testing.T) {
	t.Parallel()
	group := freeGroup(t)
	crew := team("ann", "cat")
	link, err := ueside.ListenMulticast(group)
	require.NoError(t, err)
	modem := &scriptedModem{news: make(chan ueside.News), uplinks: make(chan []byte, 100), closed: make(chan struct{})}
	ann, err := ueside.Open(ueside.Config{Credentials: crew[0], Link: link, Modem: modem})
	require.NoError(t, err)
	defer ann.Close()
	broadcast := func(stamp lte.Subframe, spans ...sib.Span) {
		header := sib.Header{
			Cell:      servingCell,
			Stamp:     stamp,
			Lapses:    stamp + 60_000,
			Challenge: 9,
			Nonce:     uint64(stamp),
		}
		entry := sib.Entry{Group: crew[0].GroupID, Spans: spans}
		pdus, _, err := sib.Paginate(
			header,
			[]sib.Sealed{{Entry: entry, Seal: sib.NewSeal(crew[0].SignallingKey)}},
			277,
		)
		require.NoError(t, err)
		modem.tell(ueside.News{Kind: ueside.Page, PDU: pdus[0]})
	}
	modem.tell(ueside.News{Kind: ueside.Connected, Cell: servingCell})
	span := granted(9, 0)
	broadcast(1000, span)
	cat := open(t, group, crew[1])
	hears := func(listener, talker *ueside.Handset) {
		talker.Press()
		await(t, talker, ueside.Granted)
		require.NoError(t, talker.Send([]byte{7}))
		require.Equal(t, []byte{7}, await(t, listener, ueside.Voice).Payload)
		talker.Release()
		await(t, listener, ueside.Idle)
	}
	awaitChannel(t, cat, span.Channel.ID)
	hears(ann, cat)
	hears(cat, ann)

	broadcast(2000)
	awaitChannel(t, cat, 0)
	awaitChannel(t, ann, 0)
	hears(cat, ann)
}
