package callserver

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// poolRig is a bearer pool whose manager is played by the test.
type poolRig struct {
	t    *testing.T
	now  time.Time
	pool *bearerPool
}

func newPoolRig(t *testing.T) *poolRig {
	out := &outbox{self: identity{domain: "x"}}
	plan := newPlanner(out, Config{Cells: []Cell{{Area: 1}}}, nil, nil, nil).cells[0]
	return &poolRig{t: t, now: time.Unix(1e9, 0), pool: plan.pool}
}

// acquire asks for room on bearers of which each has so many kbit/s taken.
func (r *poolRig) acquire(use purpose, kbps, taken int) *bearer {
	return r.pool.acquire(r.now, need{purpose: use, kbps: kbps}, func(*bearer) int { return taken })
}

// answer requires that the pool has made one request, with that action and rate, and gives it a result.
func (r *poolRig) answer(action mb2.Action, kbps uint32, result mb2.BearerResult) {
	r.t.Helper()
	sent := r.pool.out.drain().Diameter
	require.Len(r.t, sent, 1)
	request, err := mb2.Parse(sent[0].PDU)
	require.NoError(r.t, err)
	require.Equal(r.t, action, request.Requests[0].Action)
	require.Equal(r.t, kbps*1000, request.Requests[0].QoS.Guaranteed)

	answer := request.Answer(mb2.Identity{Host: "manager", Realm: "x"}, mb2.Success)
	answer.Responses = []mb2.BearerResponse{{
		Result:  result,
		TMGI:    &lte.TMGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Service: request.HopByHop},
		Address: netip.MustParseAddrPort("10.0.0.9:30000"),
	}}
	pdu, err := answer.Marshal()
	require.NoError(r.t, err)
	require.NotNil(r.t, r.pool.receive(r.now, pdu))
}

func TestAFullFloorBearerGrowsAndAFullMediaBearerGetsAnother(t *testing.T) {
	r := newPoolRig(t)
	require.Nil(t, r.acquire(forFloor, 4, 0))
	r.answer(mb2.Start, 64, mb2.BearerDone)
	first := r.acquire(forFloor, 4, 60)
	require.NotNil(t, first)
	require.Nil(t, r.acquire(forFloor, 4, 64))
	require.Nil(t, r.acquire(forFloor, 4, 64), "the second attempt waits for the first one's answer")
	r.answer(mb2.Update, 128, mb2.BearerDone)
	require.Same(t, first, r.acquire(forFloor, 4, 64))

	require.Nil(t, r.acquire(forMedia, 40, 0))
	r.answer(mb2.Start, 128, mb2.BearerDone)
	require.Nil(t, r.acquire(forMedia, 40, 120))
	r.answer(mb2.Start, 128, mb2.BearerDone)
}

func TestACellWithNoRoomIsAskedAtOnceForOnlyWhatTheCallNeeds(t *testing.T) {
	r := newPoolRig(t)
	require.Nil(t, r.acquire(forMedia, 40, 0))
	r.answer(mb2.Start, 128, mb2.ResourcesExceeded)
	require.Nil(t, r.acquire(forMedia, 40, 0))
	r.answer(mb2.Start, 40, mb2.BearerDone)
	require.NotNil(t, r.acquire(forMedia, 40, 0))
}
