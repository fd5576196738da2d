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

		admit   bool
		refusal string
	}{
		"nobody has named itself":             {holder: []byte("noise"), admit: true},
		"the holder is not the configured":    {expected: 2, holder: holder, lives: true, admit: true},
		"the same identity":                   {holder: holder, rival: request(1), lives: true, admit: true},
		"another, and the holder may be dead": {holder: holder, rival: request(2), after: 9 * time.Second},
		"another, and the holder lives": {
			expected: 1, holder: holder, rival: request(2), lives: true, refusal: "it is eNB 0x2",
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
			ruling := challenge.Rule(now.Add(c.after), nil)
			require.Equal(t, c.admit, ruling.Admit)
			require.Equal(t, c.refusal == "", ruling.Refusal == "")
			require.Contains(t, ruling.Refusal, c.refusal)
			require.Nil(t, ruling.Send, "with no cell of our own, X2 Setup Failure can't be made safe")
		})
	}
}

// OpenAirInterface exits on X2 Setup Failure, unless it has just accepted a request.
func TestARivalGetsSetupFailureOnlyAfterARequestOfOurs(t *testing.T) {
	own := namedAs(t, x2ap.SetupResponse, 9)
	failure, err := x2ap.New(x2ap.SetupFailure, x2ap.CauseOperatorIntervened, x2ap.Wait5s).Encode()
	require.NoError(t, err)
	rival := func(gate x2peer.Gate) *x2peer.Challenge {
		gate.Receive(namedAs(t, x2ap.SetupRequest, 1))
		c := gate.Challenge(start)
		c.Receive(namedAs(t, x2ap.SetupRequest, 2))
		c.HolderLives()
		return c
	}
	for name, c := range map[string]struct {
		answer, last []byte
		after        time.Duration
	}{
		"it accepts":   {answer: namedAs(t, x2ap.SetupResponse, 2), last: failure},
		"it refuses":   {answer: failure},
		"it is silent": {after: time.Second, last: failure},
	} {
		challenge := rival(x2peer.Gate{})
		require.Equal(t, x2peer.Ruling{Send: namedAs(t, x2ap.SetupRequest, 9)}, challenge.Rule(start, own), name)
		require.Zero(t, challenge.Rule(start.Add(999*time.Millisecond), own), name)
		if c.answer != nil {
			challenge.Receive(c.answer)
		}
		ruling := challenge.Rule(start.Add(c.after), own)
		require.Contains(t, ruling.Refusal, "it is eNB 0x2", name)
		require.Equal(t, c.last, ruling.Send, name)
	}

	ruling := rival(x2peer.Gate{SetupOnly: true}).Rule(start, own)
	require.Contains(t, ruling.Refusal, "it is eNB 0x2")
	require.Nil(t, ruling.Send)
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
