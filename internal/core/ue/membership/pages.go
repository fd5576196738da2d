package membership

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// restartGap is how far back a page's stamp must be to show that the cell has restarted, and counts from zero again.
const restartGap lte.Subframe = 5000

// pageHistory is what the member has read in the serving cell. The cell broadcasts each edition of the SIB many times.
// An edition is one or more pages that have the same nonce.
type pageHistory struct {
	// challenge is the cell's, which the member's messages must quote.
	challenge uint64

	// read is set once the member has read its group's entry.
	read bool
	// It last did at readAt, on a page with this stamp and nonce.
	readAt time.Time
	stamp  lte.Subframe
	nonce  uint64
	// power is what that page said of the cell's power cap.
	power sib.PowerControl

	// triedPages has a bit for each page of the edition triedNonce on which the member has tried its key.
	triedNonce uint64
	triedPages uint64
}

// admit reports whether a page is worth trying the key on, and if so counts it as tried.
func (h *pageHistory) admit(page *sib.Page) bool {
	if h.read && (page.Nonce == h.nonce || h.outdated(page)) {
		return false
	}
	if page.Nonce != h.triedNonce {
		h.triedNonce = page.Nonce
		h.triedPages = 0
	}
	before := h.triedPages
	h.triedPages |= 1 << (page.Number - 1)
	return h.triedPages != before
}

// outdated reports whether a page is older than the last one that was read.
func (h *pageHistory) outdated(page *sib.Page) bool {
	restarted := page.Challenge != h.challenge && h.stamp-page.Stamp >= restartGap
	return page.Stamp < h.stamp && !restarted
}

// noteEntry is for a page that has the group's entry.
func (h *pageHistory) noteEntry(now time.Time, page *sib.Page) {
	h.read = true
	h.readAt = now
	h.stamp = page.Stamp
	h.nonce = page.Nonce
	h.power = page.Power
}

// A Reader opens one group's entries. Members that are given the same page one after another may share it, and it then
// opens that page once.
type Reader struct {
	seal sib.Seal
	// page is the last one, and nonce and number are what it held. entry is nil if it has none for the group.
	page   *sib.Page
	nonce  uint64
	number int
	entry  *sib.Entry
}

// NewReader takes the group's key.
func NewReader(key keys.Signalling) *Reader { return &Reader{seal: sib.NewSeal(key.Key)} }

func (r *Reader) open(page *sib.Page) *sib.Entry {
	if page != r.page || page.Nonce != r.nonce || page.Number != r.number {
		*r = Reader{seal: r.seal, page: page, nonce: page.Nonce, number: page.Number}
		if entry, opened := page.Open(r.seal); opened {
			r.entry = new(entry)
		}
	}
	return r.entry
}
