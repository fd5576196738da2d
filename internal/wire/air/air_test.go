package air

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/lte"
)

var plmn = lte.PLMN{MCC: "310", MNC: "410"}

var examples = map[string]Message{
	`{"type":"hello","version":1,"ue":"chief"}`: {Type: Hello, Version: 1, UE: "chief"},
	`{"type":"connected","cell":"310/410:0019b01","rnti":70,"areas":[1]}`: {
		Type: Connected, Cell: lte.ECGI{PLMN: plmn, Cell: 0x19b01}, RNTI: 70, Areas: []uint16{1},
	},
	`{"type":"broadcast","at_us":1700000000000000,"tti":80,"pdu":"0043"}`: {
		Type: Broadcast, At: 17e14, TTI: 80, PDU: []byte{0, 0x43},
	},
	`{"type":"receive","at_us":5,"slot":39,"margin_db":2.5,"data":"ff"}`: {
		Type: Receive, At: 5, Slot: 39, Margin: 2.5, Data: []byte{0xff},
	},
	`{"type":"join","tmgi":"310/410:000002"}`: {Type: Join, TMGI: lte.TMGI{PLMN: plmn, Service: 2}},
}

func TestMessagesMatchTheirLines(t *testing.T) {
	for line, message := range examples {
		assert.Equal(t, line+"\n", string(Append(nil, message)))
		got, err := NewReader(strings.NewReader(line)).Read()
		require.NoError(t, err)
		assert.Equal(t, message, got)
	}
}

func TestReadingGoesOnAfterAMalformedLine(t *testing.T) {
	r := NewReader(strings.NewReader(`GET /
{}
{"type":"transmit","slot":40}
{"type":"newer","with":1}
`))
	for range 3 {
		_, err := r.Read()
		require.ErrorIs(t, err, ErrMalformed)
	}
	m, err := r.Read()
	require.NoError(t, err)
	assert.Equal(t, Type("newer"), m.Type)
	_, err = r.Read()
	assert.Equal(t, io.EOF, err)
}

func TestALongLineEndsTheStream(t *testing.T) {
	_, err := NewReader(bytes.NewReader(make([]byte, MaxLine+1))).Read()
	require.Error(t, err)
	assert.NotErrorIs(t, err, ErrMalformed)
}

func TestTimesSurviveTheWire(t *testing.T) {
	now := time.Now()
	assert.WithinDuration(t, now.Add(-time.Second), MicrosOf(now.Add(-time.Second)).Near(now), time.Microsecond)
}

func FuzzRead(f *testing.F) {
	for line := range examples {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		m, err := NewReader(bytes.NewReader(line)).Read()
		if err != nil || len(line) > MaxLine/8 {
			return
		}
		again, err := NewReader(bytes.NewReader(Append(nil, m))).Read()
		require.NoError(t, err)
		require.Equal(t, Append(nil, m), Append(nil, again))
	})
}
