package sib

import (
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/per"
	"github.com/talkaround-lte/talkaround/internal/wire/dmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// The limits of paging.
const (
	MaxPages   = 64
	maxEntries = 15
	// pageOverhead bounds what a page takes without entries: SIB18 with its pool, and our header.
	pageOverhead = 56
	// entryOverhead bounds what an entry takes beyond its own bytes: their length, and the seal's tag.
	entryOverhead = 2 + keys.TagSize
)

// A Seal locks and opens one group's entries.
type Seal struct{ aead cipher.AEAD }

// NewSeal takes a group's signalling key.
func NewSeal(key [32]byte) Seal { return Seal{keys.Key(key).Derive("talkaround sib").AEAD()} }

// Header is what anyone can read on a page of the direct-mode SIB. Each entry's seal covers all but Power.
type Header struct {
	Cell lte.ECGI `json:"cell"`
	// Stamp is the cell's count when the page was made. A member stops using what it says at Lapses.
	Stamp  lte.Subframe `json:"stamp"`
	Lapses lte.Subframe `json:"lapses"`
	// Challenge is what requests must quote. It changes when the agent or the cell restarts.
	Challenge uint64 `json:"challenge"`
	// Nonce must be new, and random, for each call of Paginate.
	Nonce uint64 `json:"nonce"`
	// Power caps the cell's channels. It is outside the seals, which earlier releases must still be able to open.
	Power PowerControl `json:"power,omitzero"`
}

// Page is one SI message of the direct-mode SIB. It is Talkaround's own, and travels in SIB18.
type Page struct {
	Header
	// Number counts from 1 to Of.
	Number int `json:"page"`
	Of     int `json:"pages"`
	sealed [][]byte
	// cover and nonces are worked out once, since every group in a cell tries each entry.
	cover  []byte
	nonces [][]byte
}

// Sealed pairs an entry with its group's seal.
type Sealed struct {
	Entry Entry
	Seal  Seal
}

// draft is the entries of one page, encoded and not yet sealed.
type draft struct {
	plain [][]byte
	seals []Seal
}

// Paginate returns whole BCCH-DL-SCH messages of at most size bytes, one at least, that hold the entries in order.
// It also returns how many it left out: those past MaxPages, and any that is too large for a page by itself.
// An entry that can't be encoded is left out too, and named in the error, so that it costs the others nothing.
func Paginate(header Header, entries []Sealed, size int) (pages [][]byte, leftOut int, err error) {
	drafts := []draft{{}}
	room := size - pageOverhead
	var encodable []Sealed
	for _, e := range entries {
		plain, wrong := per.Marshal(func(c per.Codec) { e.Entry.code(c, header.Stamp) })
		if wrong != nil {
			leftOut++
			err = errors.Join(err, fmt.Errorf("group %d: %w", e.Entry.Group, wrong))
			continue
		}
		encodable = append(encodable, e)
		cost := len(plain) + entryOverhead
		full := cost > room || len(drafts[len(drafts)-1].plain) == maxEntries
		if cost > size-pageOverhead || full && len(drafts) == MaxPages {
			leftOut++
			continue
		}
		if full {
			drafts = append(drafts, draft{})
			room = size - pageOverhead
		}
		last := &drafts[len(drafts)-1]
		last.plain = append(last.plain, plain)
		last.seals = append(last.seals, e.Seal)
		room -= cost
	}
	pool := poolFor(encodable)
	for i, d := range drafts {
		page := Page{Header: header, Number: i + 1, Of: len(drafts)}
		covered := page.covered()
		for j, plain := range d.plain {
			page.sealed = append(page.sealed, d.seals[j].aead.Seal(nil, page.nonce(j), plain, covered))
		}
		pdu, err := page.marshal(pool)
		if err != nil {
			return nil, 0, err
		}
		pages = append(pages, pdu)
	}
	return pages, leftOut, err
}

// poolFor returns the smallest receive pool that covers every channel, for UEs that know only the standard.
func poolFor(entries []Sealed) *lte.Blocks {
	start := lte.MaxPRBs
	end := lte.PRB(0)
	subframes := lte.SubframeSet(0)
	for _, e := range entries {
		for _, span := range e.Entry.Spans {
			blocks := span.Channel.Shape.Blocks()
			start = min(start, blocks.Start)
			end = max(end, blocks.End())
			subframes |= blocks.Subframes
		}
	}
	if subframes == 0 {
		return nil
	}
	return &lte.Blocks{PRBRange: lte.PRBRange{Start: start, Count: end - start}, Subframes: subframes}
}

func (p *Page) marshal(pool *lte.Blocks) ([]byte, error) {
	extension, err := dmo.Marshal(p.code)
	if err != nil {
		return nil, err
	}
	return SIB18{pool, extension}.Marshal()
}

// ParsePage reads a BCCH-DL-SCH message that holds a page.
func ParsePage(pdu []byte) (Page, error) {
	message, err := Parse(pdu)
	if err != nil {
		return Page{}, err
	}
	if message.SIB18 == nil {
		return Page{}, dmo.ErrNotOurs
	}
	return message.SIB18.Page()
}

// Page reads the block's extension.
func (s SIB18) Page() (Page, error) {
	var p Page
	if err := dmo.Unmarshal(s.Extension, p.code); err != nil {
		return Page{}, fmt.Errorf("SIB18: %w", err)
	}
	p.cover = p.covered()
	for i := range p.sealed {
		p.nonces = append(p.nonces, p.nonce(i))
	}
	return p, nil
}

// Entries returns the number of sealed entries.
func (p *Page) Entries() int { return len(p.sealed) }

// Open returns the entry that the seal opens, if the page has one. Entries have no label, so it tries each.
func (p *Page) Open(seal Seal) (Entry, bool) {
	for i, sealed := range p.sealed {
		if plain, err := seal.aead.Open(nil, p.nonces[i], sealed, p.cover); err == nil {
			var e Entry
			err := per.Unmarshal(plain, func(c per.Codec) { e.code(c, p.Stamp) })
			return e, err == nil
		}
	}
	return Entry{}, false
}

// nonce returns the nonce of the entry in this place on the page. Sizes are in bits.
//
//	| the header's Nonce (64) | zeros (16) | the page's number (8) | the entry's place (8) |
func (p *Page) nonce(entry int) []byte {
	nonce := binary.BigEndian.AppendUint64(make([]byte, 0, keys.NonceSize), p.Nonce)
	return append(nonce, 0, 0, byte(p.Number), byte(entry))
}

// covered returns the header as each entry's seal covers it.
//
//	| PLMN (24) | cell (64) | stamp (64) | lapses (64) | challenge (64) |
func (p *Page) covered() []byte {
	fields := [...]uint64{uint64(p.Cell.Cell), uint64(p.Stamp), uint64(p.Lapses), p.Challenge}
	plmn := p.Cell.PLMN.X2Bytes()
	covered := slices.Grow(plmn[:], len(fields)*8)
	for _, field := range fields {
		covered = binary.BigEndian.AppendUint64(covered, field)
	}
	return covered
}

func (p *Page) code(c per.Codec) {
	c.Extensible(func() {
		dmo.ECGI(c, &p.Cell)
		per.Number(c, &p.Stamp, 0, dmo.MaxSubframe)
		dmo.Soon(c, &p.Lapses, p.Stamp)
		per.Number(c, &p.Challenge, 0, dmo.MaxChallenge)
		per.Number(c, &p.Nonce, 0, math.MaxUint64)
		per.Number(c, &p.Number, 1, MaxPages)
		per.Number(c, &p.Of, 1, MaxPages)
		per.List(c, &p.sealed, 0, maxEntries, per.Codec.Octets)
	}, per.Addition{Present: p.Power != PowerControl{}, Code: p.Power.code})
}
