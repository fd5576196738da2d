package xdmo_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestWhatPassesAChannelOnLiesBehindTheExtensionMarker(t *testing.T) {
	const second = " countLessOne:7=1 present:2=1 "
	hello := *cases["Hello"].message.Hello
	hello.PassesOn = true
	hello.ReportsLoad = true
	offer := *cases["Offer"].message.Offer
	offer.Route = xdmo.Route{Through: []lte.ECGI{cell}, Age: 300, Vacant: true, Asker: 5}
	hold := *cases["Hold"].message.Hold
	hold.Spare = true
	hold.MostBlocks = 500
	drop := *cases["Drop"].message.Drop
	drop.Busy = []lte.Blocks{{PRBRange: run, Subframes: lte.Subframes(1)}}
	for title, c := range map[string]struct {
		message xdmo.Message
		added   string
	}{
		"Hello": {xdmo.Message{Hello: &hello}, ` countLessOne:7=3 present:4=3 length:8=1 passesOn:1=1 padding:7=0
			length:8=1 reportsLoad:1=1 padding:7=0`},
		"Offer": {xdmo.Message{Offer: &offer}, second + `length:8=13 through:6=1 plmn:24=0x134001 cell:28=0x19b01
			age:16=300 vacant:1=1 provisional:1=0 asker:24=5 padding:4=0`},
		"Hold": {xdmo.Message{Hold: &hold}, ` countLessOne:7=2 present:3=3 length:8=1 spare:1=1 padding:7=0
			length:8=2 mostBlocks:12=500 padding:4=0`},
		"Drop": {xdmo.Message{Drop: &drop}, second + "length:8=8 busy:10=1 start:7=20 count:7=2 subframes:40=2"},
	} {
		outer, inner, _ := strings.Cut(cases[title].fields, " more:1=0")
		written, err := c.message.Marshal()
		require.NoError(t, err)
		require.Equal(t, testenv.Bits(t, prefix+outer+" more:1=1"+inner+c.added), written, title)
		requireRoundTrip(t, c.message)
	}
}

func TestAnEmergencyIsTheLastAdditionToAnOfferAndToAHold(t *testing.T) {
	const emergency = " length:8=3 left:20=90000 padding:4=0"
	offer := *cases["Offer"].message.Offer
	offer.Emergency = 90_000
	hold := *cases["Hold"].message.Hold
	hold.Emergency = 90_000
	for title, c := range map[string]struct {
		message xdmo.Message
		added   string
	}{
		"Offer": {xdmo.Message{Offer: &offer}, " countLessOne:7=2 present:3=1"},
		"Hold":  {xdmo.Message{Hold: &hold}, " countLessOne:7=3 present:4=1"},
	} {
		outer, inner, _ := strings.Cut(cases[title].fields, " more:1=0")
		written, err := c.message.Marshal()
		require.NoError(t, err)
		require.Equal(t, testenv.Bits(t, prefix+outer+" more:1=1"+inner+c.added+emergency), written, title)
		requireRoundTrip(t, c.message)
	}
}
