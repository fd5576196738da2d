package callclient_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

func TestTheProxysAndTheServersChallengesAreAnsweredInEveryLaterRequest(t *testing.T) {
	r := connected(t)
	r.respond(r.request(sipmsg.Register).Response(407).With("Proxy-Authenticate", `Digest realm="p", nonce="1"`))
	challenge := `Digest realm="talkaround", nonce="2", qop="auth"`
	r.respond(r.request(sipmsg.Register).Response(401).With("WWW-Authenticate", challenge))
	r.acceptLogin()
	invite := r.request(sipmsg.Invite)
	require.Contains(t, invite.Get("Proxy-Authorization"), `realm="p"`)
	require.Contains(t, invite.Get("Authorization"), "nc=00000002")
}

func TestTheRequestsOfACallFollowItsRouteToTheServersContact(t *testing.T) {
	r := connected(t)
	r.acceptLogin()
	success := r.request(sipmsg.Invite).Response(200).Carrying(sipbody.TypeSDP, r.serverSDP())
	success.To.Tag = "server"
	success.With("Contact", "<sip:mcptt@10.0.0.1>").With("Record-Route", "<sip:far;lr>", "<sip:near;lr>")
	r.respond(success)
	r.respond(success)
	r.Leave(r.now)
	sent := r.takeSIP()
	for i, method := range []string{sipmsg.Ack, sipmsg.Ack, sipmsg.Bye} {
		require.Equal(t, []string{method, "sip:mcptt@10.0.0.1", "<sip:near;lr>", "<sip:far;lr>"},
			append([]string{sent[i].Method, sent[i].URI}, sent[i].List("Route")...))
	}
}

func TestACalleeRepeatsIts200UntilTheAck(t *testing.T) {
	r := connected(t, func(cfg *callclient.Config) { cfg.Target = "" })
	r.acceptLogin()
	invite := r.serverRequest(sipmsg.Invite).With("Record-Route", "<sip:near;lr>")
	success := r.exchange(invite.Carrying(sipbody.TypeSDP, r.serverSDP()))
	require.Equal(t, "<sip:near;lr>", success.Get("Record-Route"))
	r.wait(600 * time.Millisecond)
	require.Equal(t, success, r.request(sipmsg.Invite))

	ack := *invite
	ack.Method = sipmsg.Ack
	ack.To = success.To
	r.respond(&ack)
	r.wait(5 * time.Second)
	require.Empty(t, r.takeSIP())
}
