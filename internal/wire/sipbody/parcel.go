package sipbody

import (
	"encoding/binary"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

const (
	// SealSize is what sealing adds to a letter's body: a nonce before it, and a tag behind.
	SealSize = keys.NonceSize + keys.TagSize
	// MaxAfter is how many earlier letters one may name.
	MaxAfter = 128
)

// What a parcel holds. The numbers go on the wire.
const (
	holdsLetter byte = iota + 1
	holdsSealedLetter
	holdsReceipt
)

// A Parcel is one letter or one receipt, between a client and the server. It is Talkaround's own.
//
//	parcel   holds (1)  group  from  life (4)  count (4)  letter or receipt
//	letter   to  kind (1)  n (4)  n × {to  count (4)}  body
//	receipt  refusal (1)  n (4)  n × got  n (4)  n × audience
//
// Sizes are in bytes, and numbers have their high byte first. A name is its length (1) and its bytes.
type Parcel struct {
	// Group is empty for the private call that the client is in.
	Group string
	// Just one of these is set.
	Letter  *post.Letter
	Receipt *post.Receipt
	// Sealed says that the letter's body is encrypted.
	Sealed bool
}

// Marshal encodes a parcel whose letter, if it has one, passes CheckLetter.
func (p Parcel) Marshal() []byte {
	head := func(holds byte, from string, id post.ID) []byte {
		b := appendName(appendName([]byte{holds}, p.Group), from)
		return appendNumber(appendNumber(b, id.Life), id.Count)
	}
	if r := p.Receipt; r != nil {
		b := append(head(holdsReceipt, r.From, r.ID), byte(r.Refusal))
		return appendNames(appendNames(b, r.Got), r.Audience)
	}
	l := p.Letter
	holds := holdsLetter
	if p.Sealed {
		holds = holdsSealedLetter
	}
	b := append(appendName(head(holds, l.From, l.ID), l.To), byte(l.Kind))
	b = appendNumber(b, uint32(len(l.After)))
	for _, earlier := range l.After {
		b = appendNumber(appendName(b, earlier.To), earlier.Count)
	}
	return append(b, l.Body...)
}

func appendNumber(b []byte, n uint32) []byte { return binary.BigEndian.AppendUint32(b, n) }

func appendName(b []byte, name string) []byte { return append(append(b, byte(len(name))), name...) }

func appendNames(b []byte, names []string) []byte {
	b = appendNumber(b, uint32(len(names)))
	for _, name := range names {
		b = appendName(b, name)
	}
	return b
}

// ParseParcel is the inverse of Marshal. A letter's body shares the bytes.
func ParseParcel(data []byte) (Parcel, error) {
	r := &parcelReader{rest: data}
	holds := r.byte()
	p := Parcel{Group: r.name(), Sealed: holds == holdsSealedLetter}
	from := r.name()
	id := post.ID{Life: r.number(), Count: r.number()}
	switch holds {
	case holdsReceipt:
		p.Receipt = &post.Receipt{From: from, ID: id, Refusal: post.Refusal(r.byte())}
		p.Receipt.Got = r.names()
		p.Receipt.Audience = r.names()
	case holdsLetter, holdsSealedLetter:
		p.Letter = &post.Letter{From: from, ID: id, To: r.name(), Kind: post.Kind(r.byte())}
		for n := r.number(); n > 0 && !r.failed; n-- {
			p.Letter.After = append(p.Letter.After, post.Earlier{To: r.name(), Count: r.number()})
		}
		if len(r.rest) > 0 {
			p.Letter.Body = r.take(len(r.rest))
		}
	default:
		return Parcel{}, malformed("a parcel holds %d, which is neither a letter nor a receipt", holds)
	}
	if r.failed || len(r.rest) > 0 {
		return Parcel{}, malformed("a parcel of %d bytes doesn't fit the lengths in it", len(data))
	}
	if p.Letter != nil {
		return p, CheckLetter(*p.Letter, p.Sealed)
	}
	return p, nil
}

// CheckLetter says why a letter can't go in a parcel.
func CheckLetter(l post.Letter, sealed bool) error {
	size := len(l.Body)
	if sealed {
		size -= SealSize
	}
	fits := [post.Kinds]bool{
		post.Text:     size >= 1 && size <= post.MaxBody,
		post.Position: size == post.PositionSize,
		post.Alert:    size == 0 || size == post.PositionSize,
		post.Cancel:   size == 0,
	}
	longestName := max(len(l.From), len(l.To))
	for _, earlier := range l.After {
		longestName = max(longestName, len(earlier.To))
	}
	switch {
	case l.Kind >= post.Kinds || !fits[l.Kind]:
		return malformed("no letter has kind %d and a body of %d bytes", l.Kind, size)
	case l.From == "" || longestName > model.MaxNameBytes:
		return malformed("a letter needs a sender, and names of at most %d bytes", model.MaxNameBytes)
	case l.Kind.IsAlarm() && l.To != "":
		return malformed("an alert is for the whole group")
	case l.ID.Life > post.MaxLife:
		return malformed("a letter's life is %d, and the limit is %d", l.ID.Life, post.MaxLife)
	case len(l.After) > MaxAfter:
		return malformed("a letter waits for %d others, and the limit is %d", len(l.After), MaxAfter)
	}
	return nil
}

// A parcelReader gives zeros once it has failed.
type parcelReader struct {
	rest   []byte
	failed bool
}

func (r *parcelReader) take(size int) []byte {
	if r.failed || size > len(r.rest) {
		r.failed = true
		return make([]byte, size)
	}
	taken := r.rest[:size:size]
	r.rest = r.rest[size:]
	return taken
}

func (r *parcelReader) byte() byte { return r.take(1)[0] }

func (r *parcelReader) number() uint32 { return binary.BigEndian.Uint32(r.take(4)) }

func (r *parcelReader) name() string { return string(r.take(int(r.byte()))) }

func (r *parcelReader) names() (names []string) {
	for n := r.number(); n > 0 && !r.failed; n-- {
		names = append(names, r.name())
	}
	return names
}
