package callserver_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

func (u *user) takeLetters(now time.Time, out ue.CallOutput) {
	u.letters = append(u.letters, out.Letters...)
	u.receipts = append(u.receipts, out.Receipts...)
	for _, l := range out.Letters {
		if u.confirms != "" {
			u.Confirm(now, post.Receipt{From: l.From, ID: l.ID, Got: []string{u.confirms}})
		}
	}
}

func text(from, to string, count uint32, words string) post.Letter {
	return post.Letter{From: from, To: to, ID: post.ID{Life: 7, Count: count}, Body: []byte(words)}
}

// postRig has four members, of whom the first few are in the call and confirm what they get.
func postRig(g model.Group, present int) *rig {
	g.Members = members(1, 1, 1, 1)
	r := emptyRig(g, callserver.Config{})
	for _, name := range names[:present] {
		r.member(name, callclient.Config{})
	}
	r.ann = r.users[0]
	r.bob = r.users[min(1, present-1)]
	return r
}

func (r *rig) member(name string, cfg callclient.Config) *user {
	cfg.User = name
	cfg.Password = "secret"
	cfg.Target = "crew"
	u := r.connect(byte(2+len(r.users)), cfg)
	u.confirms = name
	return u
}

func (r *rig) post(u *user, letters ...post.Letter) {
	for _, l := range letters {
		u.Post(r.now, l)
	}
	r.run(100 * time.Millisecond)
}

// outcome adds up the user's receipts for a letter.
func (u *user) outcome(l post.Letter) (sum post.Receipt) {
	for _, r := range u.receipts {
		if r.From == l.From && r.ID == l.ID {
			sum.Got = append(sum.Got, r.Got...)
			sum.Audience = append(sum.Audience, r.Audience...)
			sum.Refusal = r.Refusal
		}
	}
	sum.Got = slices.Compact(slices.Sorted(slices.Values(sum.Got)))
	sum.Audience = slices.Compact(slices.Sorted(slices.Values(sum.Audience)))
	return sum
}

func longText() post.Letter {
	l := text("ann", "", 1, "")
	for i := range post.MaxBody {
		l.Body = append(l.Body, byte(i))
	}
	return l
}

func TestALetterReachesThoseWhoLackItAndItsSenderLearnsWhoHasIt(t *testing.T) {
	r := postRig(model.Group{}, 3)
	cat := r.users[2]
	cat.confirms = ""
	hello := longText()
	hello.After = []post.Earlier{{To: "bob", Count: 0}}
	r.post(r.ann, hello)
	require.Equal(t, []post.Letter{hello}, r.bob.letters)
	require.Equal(t, post.Receipt{Got: names[1:2], Audience: names[1:]}, r.ann.outcome(hello))

	eve := r.member("eve", callclient.Config{Standby: true})
	r.ann.receipts = nil
	r.post(r.ann, hello)
	require.Len(t, r.bob.letters, 1)
	require.Len(t, cat.letters, 2, "she hasn't confirmed it")
	require.Len(t, eve.letters, 1)
	require.Empty(t, r.ann.letters)
	require.Equal(t, []string{"bob", "eve"}, r.ann.outcome(hello).Got)
	require.Equal(t, 1, strings.Count(strings.Join(r.notes, "\n"), "ann writes to the group"))
	require.Equal(t, uint64(1), r.Status().Counters.LettersIn)
}

func TestMembersOnStandbyWriteToEachOtherWithNoCall(t *testing.T) {
	r := emptyRig(model.Group{Members: members(1, 1)}, callserver.Config{})
	ann := r.member("ann", callclient.Config{Standby: true})
	bob := r.member("bob", callclient.Config{Standby: true})
	hello := text("ann", "", 1, "hello")
	r.post(ann, hello)
	require.Equal(t, []post.Letter{hello}, bob.letters)
	require.Equal(t, []string{"bob"}, ann.outcome(hello).Got)
	require.Empty(t, r.Status().Groups)
}

func TestPiecesFitADatagramAndWiresharkReadsThem(t *testing.T) {
	r := postRig(model.Group{}, 2)
	r.sent = nil
	r.said = nil
	r.post(r.ann, longText())
	var messages [][]byte
	for _, p := range slices.Concat(r.sent, r.said) {
		if p.Kind == packet.SIP {
			require.Less(t, len(p.Data), 1200, "a proxy needs room for its Via")
			messages = append(messages, p.Data)
		}
	}
	require.Subset(t, testenv.Dissect(t, "sip", messages, "sip.Method", "sip.Content-Type"),
		[][]string{{"MESSAGE", sipbody.TypeLetters}})
}

func TestALostPieceIsSentAgain(t *testing.T) {
	r := postRig(model.Group{}, 2)
	r.ann.mute = true
	r.post(r.ann, longText())
	r.ann.mute = false
	r.bob.deaf = true
	r.run(time.Second)
	r.bob.deaf = false
	r.run(2 * time.Second)
	require.Equal(t, []post.Letter{longText()}, r.bob.letters)
}

func TestALetterToOneMemberGoesOnlyThereAndToGateways(t *testing.T) {
	r := postRig(model.Group{}, 2)
	truck := r.member("cat", callclient.Config{Gateway: true})
	toEve := text("ann", "eve", 1, "are you there?")
	r.post(r.ann, toEve, toEve)
	r.post(r.ann, toEve)
	require.Empty(t, r.bob.letters)
	require.Len(t, truck.letters, 2)
	require.Equal(t, post.Receipt{Audience: []string{"eve"}}, r.ann.outcome(toEve))

	forEve := post.Receipt{From: "ann", ID: toEve.ID, Got: []string{"eve"}}
	r.bob.Confirm(r.now, forEve)
	r.run(100 * time.Millisecond)
	require.Empty(t, r.ann.outcome(toEve).Got, "only a gateway confirms for another")
	truck.Confirm(r.now, forEve)
	r.run(100 * time.Millisecond)
	r.post(r.ann, toEve)
	require.Equal(t, []string{"eve"}, r.ann.outcome(toEve).Got)
	require.Len(t, truck.letters, 2)

	fromEve := text("eve", "", 1, "here")
	r.post(truck, fromEve)
	require.Equal(t, []post.Letter{fromEve}, r.bob.letters)
	require.Len(t, truck.letters, 2, "it doesn't come back")
	require.Equal(t, []string{"ann", "bob"}, truck.outcome(fromEve).Got)
}

func TestLettersThatAreRefused(t *testing.T) {
	r := postRig(model.Group{NoEmergency: true, Gateways: []string{"cat"}}, 2)
	truck := r.member("cat", callclient.Config{Gateway: true})
	pretender := r.member("eve", callclient.Config{Gateway: true})
	for _, c := range []struct {
		by     *user
		letter post.Letter
		want   post.Refusal
	}{
		{r.ann, text("cat", "", 1, "x"), post.Forbidden},
		{pretender, text("ann", "", 2, "x"), post.Forbidden},
		{truck, text("nobody", "", 3, "x"), post.NoSuchMember},
		{r.ann, text("ann", "nobody", 4, "x"), post.NoSuchMember},
		{r.ann, text("ann", strings.Repeat("n", 300), 5, "x"), post.NoSuchMember},
		{r.ann, text("ann", "", 6, strings.Repeat("x", post.MaxBody+1)), post.Forbidden},
		{r.ann, alert("ann", 1, 1), post.Forbidden},
	} {
		r.post(c.by, c.letter)
		require.Equal(t, post.Receipt{Refusal: c.want}, c.by.outcome(c.letter), c.letter.ID)
	}
	require.Empty(t, r.bob.letters)
}

func TestAFloodIsLimitedAndHoldsUpNeitherAnAlertNorSpeech(t *testing.T) {
	r := postRig(model.Group{}, 3)
	cat := r.users[2]
	r.press(r.ann, false)
	for i := range uint32(64) {
		cat.Post(r.now, text("cat", "", i, strings.Repeat("x", 2000)))
	}
	cat.Post(r.now, alert("cat", 1, 1))
	r.settle()
	require.Len(t, r.Status().Alerts, 1)
	r.requireAnnIsHeard(t)
	r.run(time.Second)
	require.Less(t, slices.IndexFunc(r.bob.letters, func(l post.Letter) bool { return l.Kind == post.Alert }), 2)
	require.Len(t, r.bob.letters, 48+1)
	last := text("cat", "", 63, "again")
	require.Equal(t, post.TooFast, cat.outcome(last).Refusal)
	r.post(cat, last)
	require.Equal(t, []string{"ann", "bob"}, cat.outcome(last).Got)
}

func TestALargeGroupGetsFewReceipts(t *testing.T) {
	const size = 200
	r := emptyRig(model.Group{}, callserver.Config{})
	for i := range size {
		name := fmt.Sprint("member-", i)
		r.directory.Users = append(r.directory.Users, model.User{Name: name, Digest: model.Digest(name, "secret")})
		r.directory.Groups[0].SetMember(model.GroupMember{User: name, Priority: 1})
	}
	r.SetDirectory(r.now, r.directory)
	for _, m := range r.directory.Groups[0].Members {
		r.member(m.User, callclient.Config{})
	}
	hello := text("member-0", "", 1, "hello")
	r.post(r.users[0], hello)
	require.Len(t, r.users[0].outcome(hello).Got, size-1)
	require.Len(t, r.users[0].outcome(hello).Audience, size-1)
	require.LessOrEqual(t, len(r.users[0].receipts), 3)
}

func TestInASecureGroupTheServerReadsNoLetter(t *testing.T) {
	old, current, wrong := keys.Media{Key: keys.Key{1}}, keys.Media{Key: keys.Key{2}}, keys.Media{Key: keys.Key{3}}
	r := emptyRig(model.Group{Members: members(1, 1, 1), Secure: true}, callserver.Config{})
	ann := r.member("ann", callclient.Config{Keys: []keys.Media{old}})
	bob := r.member("bob", callclient.Config{Keys: []keys.Media{current, old}})
	cat := r.member("cat", callclient.Config{Keys: []keys.Media{wrong}})
	hello := text("ann", "", 1, "the gate code is 4711")
	r.post(ann, hello)
	r.post(ann, hello)
	require.Equal(t, []post.Letter{hello}, bob.letters)
	require.Empty(t, cat.letters)
	require.Equal(t, []ue.Event{{Kind: ue.WrongKey, Member: "ann", Letter: hello.ID}}, cat.got(ue.WrongKey))
	require.Equal(t, []string{"bob"}, ann.outcome(hello).Got)
	for _, p := range slices.Concat(r.sent, r.said) {
		require.False(t, bytes.Contains(p.Data, []byte("gate code")))
	}

	r.post(ann, alert("ann", 1, 1))
	require.Equal(t, alert("ann", 1, 1), bob.letters[1])
	require.True(t, r.Status().Alerts[0].Sealed)
	require.Nil(t, r.Status().Alerts[0].Position)
}

func TestAPhoneGetsLettersAsWordsAndAnotherMakersClientGetsNone(t *testing.T) {
	r := postRig(model.Group{}, 2)
	cat := r.phone(t).logIn()
	cat.send(cat.dial("crew", cat.sdp(softphoneLines)), 200)
	eve := r.phoneOf(t, "eve", 21).logIn()
	eve.join()
	hello := text("ann", "", 1, "a\r\nEMERGENCY\x1b[2J\xff")
	r.post(r.ann, hello)
	require.Equal(t, []string{"bob"}, r.ann.outcome(hello).Got)
	require.Equal(t, "From ann: a  EMERGENCY [2J\uFFFD", string(cat.answered(sipmsg.Instant).Body))
	r.post(r.ann, alert("ann", 1, 1))
	require.Equal(t, "EMERGENCY: ann needs help at 48.20000, 16.37000.", string(cat.answered(sipmsg.Instant).Body))
	require.Empty(t, eve.requests(sipmsg.Instant))
	require.Equal(t, []string{"bob", "cat"}, r.ann.outcome(hello).Got)
}

func TestARemovedMemberGetsNoMoreLetters(t *testing.T) {
	r := postRig(model.Group{}, 1)
	bob := r.member("bob", callclient.Config{Standby: true})
	r.post(r.ann, text("ann", "", 1, "one"))
	r.directory.Groups[0].Members = members(1)
	r.SetDirectory(r.now, r.directory)
	r.post(r.ann, text("ann", "", 2, "two"))
	require.Len(t, bob.letters, 1)
	r.post(bob, text("bob", "", 1, "three"))
	require.Empty(t, r.ann.letters)
}

// Whatever pieces a member sends, the talker is heard, and no letter comes in another member's name.
func FuzzAMembersParcels(f *testing.F) {
	receipt := post.Receipt{From: "cat", ID: post.ID{Life: 7, Count: 1}, Got: names}
	for _, l := range []post.Letter{text("cat", "", 1, "hello"), text("ann", "bob", 1, "hello"), alert("cat", 1, 1)} {
		f.Add(sipbody.Cut(1, sipbody.Parcel{Group: "crew", Letter: &l}.Marshal())[0],
			sipbody.Cut(2, sipbody.Parcel{Group: "crew", Receipt: &receipt}.Marshal())[0])
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		r := postRig(model.Group{}, 2)
		r.press(r.ann, false)
		cat := r.phone(t).logIn()
		offer := offerFrom(cat.own)
		offer.Letters = true
		cat.send(cat.invite(offer, false), 200)
		for _, piece := range [][]byte{first, second} {
			cat.post(cat.message(sipmsg.Instant, sipmsg.Service).Carrying(sipbody.TypeLetters, piece))
			r.run(60 * time.Millisecond)
		}
		r.requireAnnIsHeard(t)
		for _, l := range r.bob.letters {
			require.Equal(t, "cat", l.From)
		}
	})
}

func TestTheStatusNamesAGatewayAndWhoTalksThroughIt(t *testing.T) {
	r := postRig(model.Group{}, 1)
	truck := r.member("bob", callclient.Config{Gateway: true})
	truck.PressFor(r.now, "eve", true)
	r.run(50 * time.Millisecond)
	require.Equal(t, "eve", r.crew().Talker)
	require.Equal(t, "bob", r.crew().Through)
	require.False(t, r.crew().Participants[0].Gateway)
	require.True(t, r.crew().Participants[1].Gateway)
}
