package callclient

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const (
	// longestParcel has room for a receipt that names each member of a very large group twice.
	longestParcel = 2 << 20
	// namesPerReceipt keeps a gateway's receipt within what the server takes.
	namesPerReceipt = 128
	// maxUnopened is how many letters are remembered as having had their WrongKey.
	maxUnopened = 256
)

// letters is what the session keeps to carry letters and receipts. Repeating and ordering them is the mailbox's work.
type letters struct {
	// sent counts the parcels.
	sent     uint32
	incoming sipbody.Assembler
	unopened []letterName
}

type letterName struct {
	from string
	id   post.ID
}

// Post gives the server a letter, for those that haven't confirmed it. Posting it again is harmless. It does nothing
// unless the client is in the call or on standby. A gateway may post another member's.
func (c *Client) Post(now time.Time, letter post.Letter) {
	c.now = now
	c.session.post(now, letter)
}

// Confirm tells a letter's sender who has it: the user, or for a gateway other members too.
func (c *Client) Confirm(now time.Time, receipt post.Receipt) {
	c.now = now
	c.session.confirm(now, receipt)
}

func (s *session) post(now time.Time, letter post.Letter) {
	refuse := func(why post.Refusal) {
		s.out.passReceipt(post.Receipt{From: letter.From, ID: letter.ID, Refusal: why})
	}
	carries, known := s.carriesLetters()
	switch {
	case !known:
		return
	case !carries:
		refuse(post.Unsupported)
		return
	case len(letter.To) > model.MaxNameBytes:
		refuse(post.NoSuchMember)
		return
	case sipbody.CheckLetter(letter, false) != nil:
		refuse(post.Forbidden)
		return
	}
	if s.id.secure() {
		letter.Body = sealLetter(s.id, s.sip.layer.Rand, letter)
	}
	s.sendParcel(now, sipbody.Parcel{Letter: &letter, Sealed: s.id.secure()}, siptx.Errand{
		Subject: fmt.Sprintf("letter %q %v %d", letter.From, letter.ID, letter.Kind),
		Sender:  letter.From,
		Urgent:  letter.Kind.IsAlarm(),
		Done: func(response *sipmsg.Message) {
			if response != nil && response.Status == statusUnsupportedMedia {
				refuse(post.Unsupported)
			}
		},
	})
}

func (s *session) confirm(now time.Time, receipt post.Receipt) {
	if carries, _ := s.carriesLetters(); !carries {
		return
	}
	for got := range slices.Chunk(receipt.Got, namesPerReceipt) {
		part := post.Receipt{From: receipt.From, ID: receipt.ID, Got: got}
		// A receipt is short, and saves a repeat. So it doesn't wait behind the user's own long texts.
		s.sendParcel(
			now,
			sipbody.Parcel{Receipt: &part},
			siptx.Errand{Sender: "receipts for " + part.From, Urgent: true},
		)
	}
}

func (s *session) sendParcel(now time.Time, parcel sipbody.Parcel, errand siptx.Errand) {
	s.letters.sent++
	parcel.Group = s.id.group()
	errand.ContentType = sipbody.TypeLetters
	errand.Bodies = sipbody.Cut(s.id.ssrc+s.letters.sent, parcel.Marshal())
	s.sip.sendInTurn(now, errand)
}

// receive takes a MESSAGE with a piece of a parcel, and returns the response.
func (s *session) receivePiece(request *sipmsg.Message, piece []byte) *sipmsg.Message {
	parcel, err := s.letters.incoming.Add(piece, longestParcel)
	switch {
	case errors.Is(err, sipbody.ErrVersion):
		return request.Refusal(statusUnsupportedMedia, err.Error())
	case err != nil:
		return request.Refusal(statusBadRequest, err.Error())
	case parcel == nil:
	case parcel.Group != s.id.group() || parcel.Group == "" && !s.joined:
		return request.Refusal(statusUnavailable, "the client is not in that call")
	case parcel.Receipt != nil:
		s.out.passReceipt(*parcel.Receipt)
	default:
		s.takeLetter(*parcel.Letter, parcel.Sealed)
	}
	return request.Response(statusOK)
}

// take passes a letter on if it can be read. A secure client believes no clear one, which the server could have made.
func (s *session) takeLetter(letter post.Letter, sealed bool) {
	readable := sealed == s.id.secure()
	if readable && sealed {
		letter.Body, readable = openLetter(s.id, letter)
	}
	switch name := (letterName{letter.From, letter.ID}); {
	case readable:
		s.out.passLetter(letter)
	case !slices.Contains(s.letters.unopened, name):
		s.letters.unopened = core.AppendBounded(s.letters.unopened, name, maxUnopened)
		s.out.emit(ue.Event{Kind: ue.WrongKey, Member: letter.From, Letter: letter.ID})
	}
}

// carriesLetters reports whether the server does. That is known only in the call and on standby.
func (s *session) carriesLetters() (carries, known bool) {
	if s.inCall() {
		return s.dialog.server.Letters, true
	}
	known = s.network == online && s.followsBearers && s.affiliatedBefore
	return known && s.lettersOnStandby, known
}
