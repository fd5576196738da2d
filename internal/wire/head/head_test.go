package head_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
)

var examples = []struct {
	message head.Message
	hex     string
}{
	{head.Hello{Version: 1}, "01060000" + "54414844" + "0100"},
	{head.Welcome{Version: 1, Listens: true}, "02040000" + "0100" + "01" + "00"},
	{head.Refused{Reason: "no"}, "03020000" + "6e6f"},
	{
		head.Tick{
			Subframe: 258,
			Timing:   3,
			InCell:   true,
			TTI:      10239,
			PRBs:     25,
			Rate:     5760000,
			Losses:   head.Losses{Late: 1, Barred: 2, Missed: 4},
		},
		"04200000" + "0201000000000000" + "03000000" + "01" + "ff27" + "19" + "00e45700" +
			"01000000" + "02000000" + "04000000",
	},
	{
		head.Tune{Timing: 3, Carrier: 10, TA: 38, Send: lte.Subframes(0, 39), Listen: lte.Subframes(1), Until: 500},
		"051f0000" + "03000000" + "0a" + "2600" + "0100000080000000" + "0200000000000000" + "f401000000000000",
	},
	{
		head.Transmit{Subframe: 7, Samples: []complex64{1 - 2i}},
		"06100000" + "0700000000000000" + "0000803f" + "000000c0",
	},
	{
		head.Received{Subframe: 7, Samples: []complex64{1 - 2i}},
		"07100000" + "0700000000000000" + "0000803f" + "000000c0",
	},
	{head.Filled{Subframe: 9}, "08080000" + "0900000000000000"},
}

func read(b []byte) (head.Message, error) { return head.NewReader(bytes.NewReader(b)).Read() }

func TestEachMessageHasItsBytes(t *testing.T) {
	for _, e := range examples {
		require.Equal(t, testenv.Hex(t, e.hex), head.Append(nil, e.message))
		message, err := read(testenv.Hex(t, e.hex))
		require.NoError(t, err)
		require.Equal(t, e.message, message)
	}
}

func TestALaterVersionsMessagesAndFieldsArePassedOver(t *testing.T) {
	reader := head.NewReader(bytes.NewReader(testenv.Hex(t, "63010000ff"+"080a0000"+"0900000000000000ffff")))
	for _, want := range []head.Message{head.Unknown{}, head.Filled{Subframe: 9}} {
		message, err := reader.Read()
		require.NoError(t, err)
		require.Equal(t, want, message)
	}
	_, err := reader.Read()
	require.ErrorIs(t, err, io.EOF)
}

func TestWhatIsNotAMessageIsAnError(t *testing.T) {
	for name, b := range map[string][]byte{
		"too long":        {6, 0xff, 0xff, 0xff},
		"cut short":       {8, 1, 0, 0, 9},
		"no magic":        testenv.Hex(t, "01060000"+"54414845"+"0100"),
		"half a sample":   testenv.Hex(t, "060c0000"+"0700000000000000"+"0000803f"),
		"before time":     head.Append(nil, head.Filled{Subframe: -1}),
		"no such TTI":     head.Append(nil, head.Tick{TTI: lte.TTIs}),
		"no such carrier": head.Append(nil, head.Tune{Carrier: head.LastCarrier + 1}),
		"no such phase":   head.Append(nil, head.Tune{Send: 1 << lte.Period}),
	} {
		_, err := read(b)
		require.ErrorIs(t, err, head.ErrMalformed, name)
	}
}

func FuzzRead(f *testing.F) {
	for _, e := range examples {
		f.Add(head.Append(nil, e.message))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		message, err := read(b)
		if err != nil {
			return
		}
		written := head.Append(nil, message)
		again, err := read(written)
		require.NoError(t, err)
		require.Equal(t, written, head.Append(nil, again))
	})
}
