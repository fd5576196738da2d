package bearers_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/lte"
)

// neighbours is a TMGI that the manager of another cell has allocated.
var neighbours = lte.TMGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Service: 0x0201}

func startOn(tmgi lte.TMGI, kbps uint32) mb2.Message {
	m := start(65, kbps)
	m.Requests[0].TMGI = &tmgi
	return m
}

func TestABearerStartsOnATMGIThatAnotherManagerAllocated(t *testing.T) {
	r := newRig(t)
	response := r.ask(startOn(neighbours, 64)).Responses[0]
	require.True(t, response.Result.OK())
	require.Equal(t, bearers.DefaultLifetime, response.Lifetime)
	require.Equal(t, neighbours, r.plan.PMCHs[0].Bearers[0].TMGI)

	refresh := &mb2.AllocationRequest{Refresh: []lte.TMGI{neighbours}}
	require.Equal(t, refresh.Refresh, r.ask(mb2.Message{Command: mb2.GCSAction, Allocate: refresh}).Allocated.TMGIs)
}

func TestARestartedManagerTakesItsOwnTMGIBackAndDoesNotAllocateItAgain(t *testing.T) {
	before := *newRig(t).ask(start(65, 64)).Responses[0].TMGI
	r := newRig(t)
	require.True(t, r.ask(startOn(before, 64)).Responses[0].Result.OK())
	require.NotEqual(t, before, *r.ask(start(65, 64)).Responses[0].TMGI)
}

func TestATMGIOfAnotherServerOrNetworkIsNotAdopted(t *testing.T) {
	r := newRig(t)
	foreign := lte.TMGI{PLMN: lte.PLMN{MCC: "310", MNC: "410"}, Service: 1}
	require.Equal(t, mb2.UnknownTMGI, r.ask(startOn(foreign, 64)).Responses[0].Result)

	other := &bearers.Peer{Address: host.Next()}
	r.Receive(r.now, other, encode(t, mb2.Message{Command: mb2.CapabilitiesExchange, Address: host, OffersMB2: true}))
	r.Receive(r.now, other, encode(t, startOn(neighbours, 64)))
	require.NotNil(t, r.Drain().Plan)
	require.Equal(t, mb2.UnknownTMGI, r.ask(startOn(neighbours, 64)).Responses[0].Result)
}

func TestATMGIIsNotKeptForABearerThatDoesNotFit(t *testing.T) {
	r := newRig(t)
	require.Equal(t, mb2.ResourcesExceeded, r.ask(startOn(neighbours, 100_000)).Responses[0].Result)
	require.Zero(t, r.Deadline())
}

func TestANotificationNamesThePeerAndItsRealm(t *testing.T) {
	r := newRig(t)
	server := mb2.Identity{Host: "gcs.example.org", Realm: "example.org"}
	exchange := mb2.Message{Command: mb2.CapabilitiesExchange, Request: true, Origin: server, OffersMB2: true}
	pdu, err := exchange.Marshal()
	require.NoError(t, err)
	r.Receive(r.now, &r.peer, pdu)
	r.ask(start(65, 64))
	r.FromCell(control.Error{ID: r.plan.ID})
	r.drain()
	require.Equal(t, mb2.GCSNotification, r.last.Command)
	require.Equal(t, server, r.last.Destination)
}
