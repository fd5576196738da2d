package callclient_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var hello = post.Letter{From: "ann", ID: post.ID{Life: 1, Count: 2}, Body: []byte("hello")}

var unsupported = []post.Receipt{{From: "ann", ID: hello.ID, Refusal: post.Unsupported}}

func TestAServerThatCarriesNoLettersIsSentNone(t *testing.T) {
	r := connected(t)
	r.Post(r.now, hello)
	r.earlierRelease = true
	r.admit()
	require.Empty(t, r.said.Receipts, "out of the call, nothing is known of the server")
	r.forget()
	r.Post(r.now, hello)
	r.Confirm(r.now, post.Receipt{From: "bob", Got: []string{"ann"}})
	require.Empty(t, r.takeSIP())
	require.Equal(t, unsupported, r.said.Receipts)
}

func TestAServerThatRefusesTheBodyCarriesNoLetters(t *testing.T) {
	r := joined(t)
	r.Post(r.now, hello)
	r.respond(r.request(sipmsg.Instant).Response(415))
	require.Equal(t, unsupported, r.Drain().Receipts)
}

func TestLettersGoOnAfterTheCallWasLostWithSomeUnanswered(t *testing.T) {
	r := joined(t)
	for count := range uint32(20) {
		r.Post(r.now, post.Letter{From: "ann", ID: post.ID{Count: count}, Body: []byte("x")})
	}
	require.Len(t, r.takeSIP(), 8)
	r.Disconnected(r.now)
	r.Connected(r.now, away, cellA)
	r.admit()
	r.Post(r.now, hello)
	r.request(sipmsg.Instant)
}

func TestAServerCannotPassASealedLetterOffAsAnother(t *testing.T) {
	r := joined(t, withKeys(oldKey))
	r.Post(r.now, hello)
	sealed, err := new(sipbody.Assembler).Add(r.request(sipmsg.Instant).Body, sipbody.MaxRequest)
	require.NoError(t, err)
	give := func(change func(*sipbody.Parcel)) ue.CallOutput {
		r := joined(t, withKeys(oldKey))
		parcel := *sealed
		parcel.Letter = new(*sealed.Letter)
		change(&parcel)
		piece := sipbody.Cut(1, parcel.Marshal())[0]
		r.deliver(packet.SIP, r.serverRequest(sipmsg.Instant).Carrying(sipbody.TypeLetters, piece).Marshal())
		return r.Drain()
	}
	require.Equal(t, []post.Letter{hello}, give(func(*sipbody.Parcel) {}).Letters)
	for name, change := range map[string]func(*sipbody.Parcel){
		"sender":    func(p *sipbody.Parcel) { p.Letter.From = "bob" },
		"addressee": func(p *sipbody.Parcel) { p.Letter.To = "bob" },
		"life":      func(p *sipbody.Parcel) { p.Letter.ID.Life++ },
		"count":     func(p *sipbody.Parcel) { p.Letter.ID.Count++ },
		"clear":     func(p *sipbody.Parcel) { p.Sealed = false },
	} {
		out := give(change)
		require.Empty(t, out.Letters, name)
		require.Equal(t, ue.WrongKey, out.Events[0].Kind, name)
	}
}
