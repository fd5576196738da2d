package callserver_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/icholy/digest"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

// reporter is Eve on another maker's MBMS client, whose reports the test writes.
type reporter struct {
	t   *testing.T
	r   *rig
	own ue.Addresses
	// registration is the Call-ID of its REGISTERs.
	registration string
	cseq         uint32
	// tag is the server's in its call.
	tag string
	// read is how much of what the server has said it has looked through for announcements.
	read int
}

// An announcement is a MESSAGE that a reporter has got.
type announcement struct {
	sdp     string
	bearers []sipbody.Announcement
}

func (r *rig) reporter(t *testing.T, body ...sipbody.Part) *reporter {
	e := &reporter{t: t, r: r, own: addresses(30), registration: "first"}
	e.register(body...)
	return e
}

// inCell has six digits for the network, and nothing that says which of them is padding.
func inCell(cell lte.ECGI) sipbody.Part {
	cell.PLMN.MNC = "0" + cell.PLMN.MNC
	return sipbody.Part{Type: sipbody.TypeLocation, Data: sipbody.Location{Cell: cell}.Marshal()}
}

func inArea(area uint16) sipbody.Part {
	return sipbody.Part{Type: sipbody.TypeLocation, Data: sipbody.Location{Areas: []uint16{area}}.Marshal()}
}

func listeningTo(tmgis []lte.TMGI) sipbody.Part {
	report := &sipbody.Listening{Listening: true, TMGIs: tmgis}
	return sipbody.Part{Type: sipbody.TypeUsage, Data: sipbody.Usage{Report: report}.Marshal()}
}

func (e *reporter) post(m *sipmsg.Message) {
	e.r.Receive(e.r.now, packet.Packet{Kind: packet.SIP, From: e.own.SIP, Data: m.Marshal()})
	e.r.settle()
}

// exchange sends a request, and returns its response.
func (e *reporter) exchange(m sipmsg.Message) (response *sipmsg.Message) {
	e.cseq++
	m.CSeq = e.cseq
	m.Via = []string{fmt.Sprintf("SIP/2.0/UDP %s;branch=z9hG4bK%d", e.own.SIP, e.cseq)}
	before := len(e.r.said)
	e.post(&m)
	for _, got := range e.received(before) {
		if got.Status != 0 && got.CSeq == m.CSeq {
			response = got
		}
	}
	require.NotNil(e.t, response)
	return response
}

func (e *reporter) received(since int) (list []*sipmsg.Message) {
	for _, p := range e.r.said[since:] {
		if m, err := sipmsg.Parse(p.Data); err == nil && p.To == e.own.SIP {
			list = append(list, m)
		}
	}
	return list
}

// request needs a request to succeed, with the password if that is asked for.
func (e *reporter) request(method, to, callID string, body []sipbody.Part) *sipmsg.Message {
	e.t.Helper()
	m := sipmsg.Message{
		Method: method,
		URI:    "sip:" + to + "@x",
		From:   sipmsg.Party{URI: "sip:eve@x", Tag: "t"},
		To:     sipmsg.Party{URI: "sip:" + to + "@x"},
		CallID: callID,
	}
	if method == sipmsg.Invite {
		m.To.Tag = e.tag
	}
	if method != sipmsg.Instant {
		m.With("Contact", fmt.Sprintf("<sip:eve@%s>", e.own.SIP))
	}
	if len(body) > 0 {
		m.Carrying(sipbody.Join(body...))
	}
	response := e.exchange(m)
	if challenge, err := digest.ParseChallenge(response.Get("WWW-Authenticate")); err == nil {
		options := digest.Options{Method: method, URI: m.URI, Username: "eve", Password: "secret", Count: 1}
		answer, err := digest.Digest(challenge, options)
		require.NoError(e.t, err)
		response = e.exchange(*m.With("Authorization", answer.String()))
	}
	require.Equal(e.t, 200, response.Status, response.Cause())
	return response
}

func (e *reporter) register(body ...sipbody.Part) {
	e.request(sipmsg.Register, "eve", e.registration, body)
}

func (e *reporter) report(body ...sipbody.Part) {
	e.request(sipmsg.Instant, sipmsg.Service, fmt.Sprint("report-", e.cseq), body)
}

// join enters the call, or within it makes a new offer.
func (e *reporter) join(codec sipbody.Codec) {
	offer := sipbody.Session{Media: e.own.Media, Floor: e.own.Floor, Codecs: []sipbody.Codec{codec}}
	info := sipbody.Info{SessionType: sipbody.Prearranged, Target: "sip:crew@x"}
	ok := e.request(sipmsg.Invite, sipmsg.Service, "call", []sipbody.Part{
		{Type: sipbody.TypeSDP, Data: offer.Marshal()},
		{Type: sipbody.TypeInfo, Data: info.Marshal()},
	})
	e.tag = ok.To.Tag
	e.post(&sipmsg.Message{
		Method: sipmsg.Ack, URI: ok.Contact, Via: ok.Via, From: ok.From, To: ok.To, CallID: ok.CallID, CSeq: ok.CSeq,
	})
}

// announcements answers and returns those that have come since it was last called.
func (e *reporter) announcements() (list []announcement) {
	messages := e.received(e.read)
	e.read = len(e.r.said)
	var seen []string
	for _, m := range messages {
		if m.Method != sipmsg.Instant || m.Status != 0 || slices.Contains(seen, m.CallID) {
			continue
		}
		seen = append(seen, m.CallID)
		parts, err := sipbody.Split(m.ContentType, m.Body)
		require.NoError(e.t, err)
		usage, err := sipbody.ParseUsage(parts.Get(sipbody.TypeUsage))
		require.NoError(e.t, err)
		list = append(list, announcement{sdp: string(parts.Get(sipbody.TypeSDP)), bearers: usage.Announcements})
		e.post(m.Response(200))
	}
	return list
}

// announced needs just one new announcement, and returns its TMGIs.
func (e *reporter) announced() (tmgis []lte.TMGI) {
	e.t.Helper()
	list := e.announcements()
	require.Len(e.t, list, 1)
	for _, b := range list[0].bearers {
		tmgis = append(tmgis, b.TMGI)
	}
	return tmgis
}

// routeOf returns how the server reaches a participant.
func (r *rig) routeOf(user string) string {
	for _, p := range r.crew().Participants {
		if p.User == user {
			return p.Via
		}
	}
	return "not in the call"
}
