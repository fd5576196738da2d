package callserver_test

import (
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// everyRequest has one of each kind, the last ones for the dialog of a call.
func (p *phone) everyRequest(call *sipmsg.Message) []*sipmsg.Message {
	return []*sipmsg.Message{
		p.message(sipmsg.Register, "cat").With("Contact", p.contact()).With("Path", viaProxy),
		p.publish("crew"),
		p.subscribe("crew", "conference"),
		p.subscribe("cat", "presence"),
		p.list("crew"),
		p.within(call, sipmsg.Update).Carrying(sipbody.TypeSDP, []byte(p.sdp(softphoneLines, "a=inactive"))),
		p.within(call, sipmsg.Update).
			Carrying(sipbody.TypeSDP, []byte(p.sdp(opusLines, floorLine, "c=IN IP4 0.0.0.0", "m=video 0 RTP/AVP 99"))),
		p.within(call, sipmsg.Info).Carrying(sipbody.TypeKey, []byte("Signal=*\r\n")),
		p.within(call, sipmsg.Invite).With("Session-Expires", "90").With("Supported", "timer"),
		p.invite(offerFrom(p.own), false),
		p.dial("ann", p.sdp(softphoneLines)),
	}
}

// deskBehindProxy has Ann talking to Bob, and to Cat, who ranks below her.
func deskBehindProxy(t testing.TB) (*rig, *phone, *sipmsg.Message) {
	r := emptyRig(model.Group{Members: members(2, 1, 1), NoEmergency: true}, callserver.Config{})
	r.gather(2)
	r.press(r.ann, false)
	cat := r.behindProxy(t, "cat", 30).logIn()
	return r, cat, cat.send(cat.dial("crew", cat.sdp(softphoneLines)), 200)
}

func TestWiresharkReadsAllThatTheServerSends(t *testing.T) {
	r, cat, call := deskBehindProxy(t)
	for _, m := range cat.everyRequest(call) {
		cat.post(m)
		r.run(300 * time.Millisecond)
	}
	r.Stop(r.now)
	r.settle()
	var messages [][]byte
	for _, p := range r.said {
		if p.Kind == packet.SIP {
			messages = append(messages, p.Data)
		}
	}
	require.Subset(t, testenv.Dissect(t, "sip", messages, "sip.CSeq.method", "sip.Status-Code"), [][]string{
		{"REGISTER", "200"}, {"PUBLISH", "200"}, {"SUBSCRIBE", "200"}, {"OPTIONS", "200"}, {"UPDATE", "200"},
		{"INFO", "200"}, {"INVITE", "200"}, {"NOTIFY", ""}, {"MESSAGE", ""}, {"INVITE", ""}, {"BYE", ""},
	})
}

// Whatever a member sends with its password, in its call or outside, the others go on hearing the talker.
func FuzzAMembersRequests(f *testing.F) {
	_, cat, call := deskBehindProxy(f)
	requests := cat.everyRequest(call)
	for i, m := range requests {
		f.Add(m.Marshal(), requests[(i+1)%len(requests)].Marshal(), []byte{10, 10, 0, 0})
	}
	f.Fuzz(func(t *testing.T, first, second, payload []byte) {
		r, cat, _ := deskBehindProxy(t)
		for _, data := range [][]byte{first, second} {
			if m, err := sipmsg.Parse(data); err == nil && sipmsg.Name(m.From.URI) == "cat" {
				cat.post(m)
			}
			r.sendRTP(t, cat.own.Media, rtp.Header{PayloadType: 101}, string(payload))
			r.run(300 * time.Millisecond)
		}
		r.requireAnnIsHeard(t)
		r.Stop(r.now)
	})
}
