package ueside_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
	"github.com/talkaround-lte/talkaround/ueside"
)

func TestASidelinkRadioSendsOnlyOnTheSelectedGroupsChannel(t *testing.T) {
	var device *ueside.Device
	groups := []ueside.Credentials{teamOf("red", 7, "ann")[0], teamOf("blue", 8, "ann")[0]}
	ann := newRigOpening(t, ueside.Config{}, 0, equipment{}, func(cfg ueside.Config) (*ueside.Handset, error) {
		device = ueside.NewDevice(ueside.DeviceConfig{Link: cfg.Link, Modem: cfg.Modem})
		add(t, device, groups[0], nil)
		return add(t, device, groups[1], nil), nil
	})
	defer func() {
		_ = ann.conn.Close()
		_ = device.Close()
	}()
	require.Equal(t, ueside.CauseNotScanned, await(t, device, ueside.Notice).Cause)

	for i, c := range groups {
		span := granted(lte.PRB(3+6*i), lte.Subframe(2*i))
		span.Channel.ID += lte.ChannelID(i)
		span.Channel.Group = c.GroupID
		ann.credentials = c
		ann.broadcast(5000, span)
		ann.step(1)
		ann.sent = nil
		ann.Handset = device.Group(c.Group).(*ueside.Handset)
		ann.Press()
		require.Greater(t, ann.talk(600, func() {}), 10)

		carrier := sidelink.Carrier{PRBs: 15, Rate: 3_840_000}
		decoder, err := sidelink.NewDecoder(carrier, sidelink.FormatOf(span.Channel))
		require.NoError(t, err)
		require.Greater(t, len(ann.sent), 10)
		for _, s := range ann.sent {
			require.True(t, span.Channel.Shape.Subframes().Has(s.inCell.Phase()), "subframe %d", s.inCell)
			reception, err := decoder.Decode(s.Samples, int(s.inCell%10))
			require.NoError(t, err)
			require.NotNil(t, reception.Block)
		}
	}
	require.Zero(t, ann.radio.Counters().Barred)
}
