package ue_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/lte"
)

// lineClient is a client of either kind, which counts what it is told.
type lineClient struct {
	client
	logins, doubts int
}

func (c *lineClient) Connected(time.Time, ue.Addresses, lte.ECGI) { c.logins++ }
func (c *lineClient) Doubt()                                      { c.doubts++ }
func (c *lineClient) Dial(time.Time, string)                      {}
func (c *lineClient) HangUp(time.Time) bool                       { return true }
func (c *lineClient) SetBusy(bool)                                {}
func (c *lineClient) Keys() []keys.Media                          { return nil }
func (c *lineClient) SetOtherKeys([]keys.Media)                   {}

// addCallable gives the device a group's call with a private line beside it.
func (d *device) addCallable() (group, line *lineClient, call *ue.Call) {
	now := d.rig.now
	group = &lineClient{client: client{tickAt: now}}
	line = &lineClient{client: client{tickAt: now}}
	call = d.AddCall(now, ue.CallConfig{Client: group, User: "ann"})
	talkgroup := d.AddTalkgroup(ue.TalkgroupConfig{Name: "crew", Call: call})
	private := talkgroup.AddPrivateLine(now, line, ue.CallConfig{User: "ann"})
	call.Bind(now, ue.Addresses{SIP: netip.MustParseAddrPort("10.0.0.2:5060")})
	private.Bind(now, ue.Addresses{SIP: netip.MustParseAddrPort("10.0.0.2:5062")})
	return group, line, call
}

func TestAPrivateLineLogsInOnceAndOnlyAfterItsGroupsClient(t *testing.T) {
	r := newRig(t)
	group, line, _ := r.add(ue.Config{}).addCallable()
	r.run(5 * time.Second)
	require.Zero(t, line.logins, "a wrong password would count twice against the user")
	group.setJoined(true)
	r.run(5 * time.Second)
	require.Equal(t, 1, group.logins)
	require.Equal(t, 1, line.logins)
}

func TestAPrivateCallThatLosesTheServerHasItsGroupsClientAsk(t *testing.T) {
	for why, doubts := range map[cause.Cause]int{cause.NoAnswer: 1, cause.Ended: 0} {
		r := newRig(t)
		ann := r.add(ue.Config{})
		group, line, _ := ann.addCallable()
		group.setJoined(true)
		line.out.Events = []ue.Event{{Kind: ue.Joined, Member: "bob"}, {Kind: ue.Dropped, Cause: why}}
		r.run(time.Second)
		require.Equal(t, []string{"private-ended " + string(why)}, brief(ann.told(ue.PrivateEnded)))
		require.Equal(t, doubts, group.doubts, why)
	}
}

func TestAPrivateLineLogsInAsSoonAsItsGroupHasJoined(t *testing.T) {
	r := newRig(t)
	group, line, call := r.add(ue.Config{}).addCallable()
	group.setJoined(true)
	call.Connected(r.now, lte.ECGI{}) // Any input drains the client, with no tick.
	require.Equal(t, 1, line.logins)
}
