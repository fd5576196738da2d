package mail_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail"
	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/spread"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// These tests stand in for a server. Package emul tests the direct link, and real calls.

var noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)

// desk is an office in a call, and all that it has said.
type desk struct {
	*mail.Office
	now  time.Time
	said mail.Output
}

func newDesk(name string) *desk {
	d := &desk{now: noon, Office: mail.New(spread.Config{
		Name:  name,
		Admit: func(name string) lte.MemberID { return lte.MemberID(name[0]) },
		Rand:  keys.Key{name[0]}.Rand(),
	})}
	d.run(0)
	return d
}

// run lets time pass. Besides at the start and the end, it calls Advance only at a deadline.
func (d *desk) run(length time.Duration) {
	for end := d.now.Add(length); ; {
		d.Follow(mail.Situation{Now: d.now, Radio: d.now, HasCall: true, Server: true})
		d.Advance()
		out := d.Drain()
		d.said.Letters = append(d.said.Letters, out.Letters...)
		d.said.Receipts = append(d.said.Receipts, out.Receipts...)
		d.said.Received = append(d.said.Received, out.Received...)
		d.said.Outcomes = append(d.said.Outcomes, out.Outcomes...)
		if d.now.Equal(end) {
			return
		}
		if d.now = d.Deadline(); d.now.IsZero() || d.now.After(end) {
			d.now = end
		}
	}
}

func (d *desk) get(letters ...post.Letter) {
	d.FromServer(letters, nil)
	d.run(0)
}

func (d *desk) texts() (texts []string) {
	for _, r := range d.said.Received {
		texts = append(texts, string(r.Body))
	}
	return texts
}

func text(from string, count uint32, after ...post.Earlier) post.Letter {
	return post.Letter{From: from, ID: post.ID{Life: 7, Count: count}, After: after, Body: fmt.Append(nil, from, count)}
}

func alarm(kind post.Kind, life, count uint32) post.Letter {
	return post.Letter{From: "ann", Kind: kind, ID: post.ID{Life: life, Count: count}}
}

func TestALetterIsConfirmedOnlyOnceItHasBeenHandedOver(t *testing.T) {
	bob := newDesk("bob")
	bob.get(text("ann", 3, post.Earlier{To: "cat", Count: 2}, post.Earlier{Count: 1}))
	require.Empty(t, bob.said.Received)
	require.Empty(t, bob.said.Receipts)
	bob.get(text("ann", 1), text("ann", 1))
	require.Equal(t, []string{"ann1", "ann3"}, bob.texts())
	require.Len(t, bob.said.Receipts, 3, "a duplicate is confirmed again")
	require.Zero(t, bob.Deadline())
}

func TestALetterThatComesAfterALaterOneIsNeitherHandedOverNorConfirmed(t *testing.T) {
	bob := newDesk("bob")
	bob.get(text("ann", 2, post.Earlier{Count: 1}), text("ann", 2), text("ann", 1))
	require.Equal(t, []string{"ann2"}, bob.texts())
	require.Len(t, bob.said.Receipts, 1)
}

func TestALetterIsNotHeldForGoodWhenItsSenderHasGone(t *testing.T) {
	bob := newDesk("bob")
	bob.get(text("ann", 2, post.Earlier{Count: 1}))
	bob.run(44 * time.Second)
	require.Empty(t, bob.texts())
	require.Equal(t, noon.Add(45*time.Second), bob.Deadline())
	bob.run(time.Second)
	require.Equal(t, []string{"ann2"}, bob.texts())
}

func TestAFloodIsLimitedForItsSenderAlone(t *testing.T) {
	bob := newDesk("bob")
	for count := range uint32(1000) {
		bob.get(text("ann", 1+count), alarm(post.Alert, 8, 1+count))
	}
	require.Len(t, bob.said.Received, 64+12)
	require.Len(t, bob.said.Receipts, 64+12)
	bob.get(text("cat", 1))
	require.Equal(t, "cat1", bob.texts()[64+12])
}

func TestAnAlarmIsToldOnceAndTheOneThatIsKeptUpPrevails(t *testing.T) {
	bob := newDesk("bob")
	kinds := func() (told []post.Kind) {
		for _, r := range bob.said.Received {
			told = append(told, r.Kind)
		}
		return told
	}
	bob.get(alarm(post.Alert, 1, 1), alarm(post.Alert, 1, 1), alarm(post.Cancel, 1, 2), alarm(post.Alert, 1, 1))
	require.Equal(t, []post.Kind{post.Alert, post.Cancel}, kinds())

	bob.said = mail.Output{}
	bob.get(alarm(post.Alert, 3, 1), alarm(post.Cancel, 2, 1)) // The cancel is from before a restart.
	bob.run(15 * time.Second)
	bob.get(alarm(post.Alert, 3, 1), alarm(post.Alert, 3, 1))
	require.Equal(t, []post.Kind{post.Alert, post.Cancel, post.Alert}, kinds())
}

func TestASenderIsRefusedWhatCanNeverGoAndWhatIsTooMuchForNow(t *testing.T) {
	ann := newDesk("ann")
	send := func(kind post.Kind, to string, size int) error {
		_, err := ann.Send(kind, to, make([]byte, size))
		return err
	}
	require.ErrorIs(t, send(post.Text, "", 0), mail.ErrSize)
	require.ErrorIs(t, send(post.Text, "", post.MaxBody+1), mail.ErrSize)
	require.ErrorIs(t, send(post.Text, "ann", 1), mail.ErrNoMember)
	require.ErrorIs(t, send(post.Text, strings.Repeat("n", 61), 1), mail.ErrNoMember)
	for range 64 {
		require.NoError(t, send(post.Text, "bob", post.MaxBody))
	}
	require.ErrorIs(t, send(post.Text, "bob", 1), mail.ErrTooMany)
	require.NoError(t, send(post.Text, "cat", 1))
	for range 5 {
		require.NoError(t, send(post.Alert, "", 0))
	}
	require.ErrorIs(t, send(post.Alert, "", 0), mail.ErrTooMany)
	require.NoError(t, send(post.Cancel, "", 0), "an alert can always be cancelled")
	ann.run(time.Minute)
	require.NoError(t, send(post.Text, "bob", 1))
}

func TestAServersRefusalEndsALetterUnlessItWasOnlyTooFast(t *testing.T) {
	for refusal, want := range map[post.Refusal]cause.Cause{
		post.NoSuchMember: cause.NoMember, post.Forbidden: cause.Forbidden, post.Unsupported: cause.Unsupported,
		post.TooFast: "",
	} {
		ann := newDesk("ann")
		number, err := ann.Send(post.Text, "bob", []byte("hello"))
		require.NoError(t, err)
		ann.run(0)
		ann.FromServer(nil, []post.Receipt{{From: "ann", ID: ann.LastID(), Refusal: refusal}})
		ann.run(time.Second)
		if want == "" {
			require.Len(t, ann.said.Letters, 2)
			require.True(t, ann.Sending())
		} else {
			refused := mail.Outcome{Number: number, To: "bob", Missing: []string{"bob"}, Cause: want}
			require.Equal(t, []mail.Outcome{refused}, ann.said.Outcomes)
			require.False(t, ann.Sending())
		}
	}
}

func TestWhateverIsLostEachLetterComesOnceAndInOrderOrItsSenderIsTold(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		ann := newDesk("ann")
		others := map[string]*desk{"bob": newDesk("bob"), "cat": newDesk("cat")}
		names := []string{"bob", "cat"}
		addressees := rapid.SliceOfN(rapid.SampledFrom([]string{"", "bob", "cat"}), 1, 12).Draw(t, "addressees")
		for i, to := range addressees {
			_, err := ann.Send(post.Text, to, []byte{byte(i + 1)})
			require.NoError(t, err)
		}
		ann.run(0)
		for range rapid.IntRange(0, 60).Draw(t, "steps") { // Any posting so far may arrive, and any receipt.
			letter := rapid.SampledFrom(ann.said.Letters).Draw(t, "letter")
			to := others[rapid.SampledFrom(names).Draw(t, "receiver")]
			to.get(letter)
			receipts := []post.Receipt{{From: "ann", ID: letter.ID, Audience: names}}
			if rapid.Bool().Draw(t, "confirmed") {
				receipts = append(receipts, to.said.Receipts...)
			}
			ann.FromServer(nil, receipts)
			ann.run(time.Duration(rapid.IntRange(0, 3).Draw(t, "seconds")) * time.Second)
		}
		ann.run(time.Minute)
		require.False(t, ann.Sending())
		for name, d := range others {
			requireHonest(t, ann.said.Outcomes, addressees, name, d.texts())
		}
	})
}

// requireHonest takes the texts that a member was given, each of which is its own number.
func requireHonest(t *rapid.T, outcomes []mail.Outcome, addressees []string, name string, texts []string) {
	require.IsIncreasing(t, texts)
	told := map[mail.Number]bool{}
	for _, o := range outcomes {
		if o.Member == name {
			require.Contains(t, texts, string(rune(o.Number)))
		}
		told[o.Number] = told[o.Number] || o.Member == name || o.Cause != ""
	}
	for i, to := range addressees {
		require.True(t, told[mail.Number(i+1)] || to != "" && to != name, "letter %d to %s", i+1, name)
	}
}

func TestACancelSoonAfterAStartIsRepeatedForAWhileThoughAllHaveIt(t *testing.T) {
	ann := newDesk("ann")
	postings := func() int {
		ann.said = mail.Output{}
		_, err := ann.Send(post.Cancel, "", nil)
		require.NoError(t, err)
		ann.run(0)
		bob := []string{"bob"}
		ann.FromServer(nil, []post.Receipt{{From: "ann", ID: ann.LastID(), Got: bob, Audience: bob}})
		ann.run(10 * time.Minute)
		return len(ann.said.Letters)
	}
	require.Equal(t, 10, postings(), "at once, and then every 15 s until two minutes have passed")
	require.Equal(t, 1, postings())
}
