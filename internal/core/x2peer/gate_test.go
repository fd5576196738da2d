package x2peer_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

func namedAs(t *testing.T, message x2ap.Message, enb uint32) []byte {
	ecgi := lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: lte.CellID(enb << 8)}
	cell := x2peer.Cell{ECGI: ecgi, Bandwidth: 25}
	raw, err := x2ap.New(message, cell.ENB(), x2ap.ServedCells{cell.Served()}).Encode()
	require.NoError(t, err)
	return raw
}

func TestWhoGetsANeighboursPlace(t *testing.T) {
	request := func(enb uint32) [][]byte { return [][]byte{namedAs(t, x2ap.SetupRequest, enb)} }
	holder := namedAs(t, x2ap.SetupResponse, 1)
	for name, c := range map[string]struct {
		expected uint32
		holder   []byte
		rival    [][]byte
		lives    bool
		after    time.Duration

		admit, failure bool
		refusal        string
	}{
		"nobody has named itself":             {holder: []byte("noise"), admit: true},
		"the holder is not the configured":    {expected: 2, holder: holder, lives: true, admit: true},
		"the same identity":                   {holder: holder, rival: request(1), lives: true, admit: true},
		"another, and the holder may be dead": {holder: holder, rival: request(2), after: 9 * time.Second},
		"another, and the holder lives": {
			expected: 1, holder: holder, rival: request(2), lives: true, refusal: "it is eNB 0x2", failure: true,
		},
		"another, and no word of the holder": {
			holder: holder, rival: request(2), after: 10 * time.Second, refusal: "it is eNB 0x2",
		},
		"silent so far":   {holder: holder, lives: true, after: 9 * time.Second},
		"silent for good": {holder: holder, lives: true, after: 10 * time.Second, refusal: "no X2 Setup Request"},
		"noise":           {holder: holder, rival: [][]byte{{0, 6, 0}}, lives: true, refusal: "did not begin"},
		"a flood":         {holder: holder, rival: make([][]byte, 16), refusal: "did not begin"},
	} {
		t.Run(name, func(t *testing.T) {
			now := time.Unix(1000, 0)
			gate := x2peer.Gate{Expected: c.expected}
			gate.Receive(c.holder)
			challenge := gate.Challenge(now)
			for _, pdu := range c.rival {
				challenge.Receive(pdu)
			}
			if c.lives {
				challenge.HolderLives()
			}
			ruling := challenge.Rule(now.Add(c.after))
			require.Equal(t, c.admit, ruling.Admit)
			require.Equal(t, c.refusal == "", ruling.Refusal == "")
			require.Contains(t, ruling.Refusal, c.refusal)
			require.Equal(t, c.failure, ruling.Answer != nil)
		})
	}
}

func TestOnlyANeighbourThatFellSilentIsDialledWithNoPause(t *testing.T) {
	now := time.Unix(1000, 0)
	var r x2peer.Redial
	pauses := func(refused bool) (list []time.Duration) {
		for range 5 {
			pause, _ := r.Failed(now, time.Second, refused)
			list = append(list, pause/time.Millisecond)
		}
		return list
	}
	require.Equal(t, []time.Duration{500, 1000, 2000, 4000, 4000}, pauses(false))
	require.Equal(t, 4*time.Second, r.Ended(now, time.Millisecond, true), "an abort at once is no cut")

	require.Zero(t, r.Ended(now, time.Hour, true))
	pause, first := r.Failed(now, 0, false)
	require.True(t, first)
	require.Equal(t, 250*time.Millisecond, pause, "attempts that fail at once are still paced")
	require.Equal(t, make([]time.Duration, 5), pauses(false))
	require.False(t, r.Pursuing(now.Add(15*time.Minute)))
	require.NotContains(t, pauses(true), time.Duration(0))

	r.Ended(now, time.Hour, true)
	require.Equal(t, 250*time.Millisecond, r.Ended(now, time.Hour, false))
	require.False(t, r.Pursuing(now))
}
