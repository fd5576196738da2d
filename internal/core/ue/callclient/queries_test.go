package callclient_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

func (r *rig) answerList(options *sipmsg.Message, name string) {
	r.respond(options.Response(200).Carrying(sipbody.TypeList, sipbody.MarshalList([]string{uri(name)})))
}

func TestEachListGetsItsOwnAnswerOnce(t *testing.T) {
	r := joined(t)
	groups := r.List(r.now, "")
	forGroups := r.request(sipmsg.Options)
	participants := r.List(r.now, "crew")
	forParticipants := r.request(sipmsg.Options)
	require.NotEqual(t, groups, participants)
	require.Equal(t, uri(sipmsg.Service), forGroups.URI)
	require.Equal(t, uri("crew"), forParticipants.URI)

	r.answerList(forParticipants, "bob")
	r.answerList(forGroups, "crew")
	r.wait(10 * time.Second)
	want := []ue.List{{Query: participants, Names: []string{"bob"}}, {Query: groups, Names: []string{"crew"}}}
	r.collect()
	require.Equal(t, want, r.said.Lists)
}

func TestARefusedListGivesTheServersWordsAndLeavesTheCallAlone(t *testing.T) {
	r := joined(t)
	r.List(r.now, "medics")
	r.respond(r.request(sipmsg.Options).Refusal(403, "not a member of that group"))
	out := r.Drain()
	require.EqualError(t, out.Lists[0].Err, "not a member of that group")
	require.Empty(t, out.Fatal)
	require.True(t, r.InCall())
}

func TestAListWaitsForAConnection(t *testing.T) {
	r := newRig(t)
	query := r.List(r.now, "")
	require.Empty(t, r.takeSIP())
	r.Connected(r.now, home, cellA)
	sent := r.takeSIP()
	require.Len(t, sent, 2)
	r.answerList(sent[1], "crew")
	require.Equal(t, []ue.List{{Query: query, Names: []string{"crew"}}}, r.Drain().Lists)
}

func TestAnUnansweredListFailsAfterEightSeconds(t *testing.T) {
	r := joined(t)
	query := r.List(r.now, "")
	r.wait(8*time.Second - callclient.Tick)
	require.Empty(t, r.said.Lists)
	r.wait(callclient.Tick)
	lists := r.said.Lists
	require.Len(t, lists, 1)
	require.Equal(t, query, lists[0].Query)
	require.EqualError(t, lists[0].Err, "the server doesn't answer")
}
