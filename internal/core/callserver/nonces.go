package callserver

import (
	"crypto/subtle"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
)

const (
	// A nonce must be answered within nonceLife. After that it lasts as long as it is used every provenNonceLife.
	nonceLife       = 5 * time.Minute
	provenNonceLife = longestLogin
	// noncesPerUser is how many of a user's proven nonces are remembered.
	noncesPerUser = 2 * maxLoginsPerUser
	// countWindow is how far a request may be overtaken by later ones with the same nonce.
	countWindow = 64
)

// A nonce is the number in one challenge. The server signs it, and so keeps nothing for a stranger.
type nonce struct {
	serial uint64
	// issued is a Unix time.
	issued int64
}

// nonces makes the challenges, and sees that no answer to one counts twice (RFC 2617 4.5).
type nonces struct {
	secret     keys.Credential
	lastSerial uint64
	// ledgers is by user, so that one user's nonces can't crowd out another's.
	ledgers map[string]*ledger
}

// A ledger holds the nonces with which one user has proved the password, the least recently used first.
type ledger struct {
	proven []provenNonce
	// forgotten is the highest serial that has left the ledger. No nonce up to it can count as unused.
	forgotten uint64
}

type provenNonce struct {
	serial uint64
	usedAt time.Time
	// Bit i of used says that the count highest-i has been used.
	highest int
	used    uint64
}

func newNonces(random *rand.Rand) nonces {
	n := nonces{ledgers: map[string]*ledger{}}
	for i := range n.secret.Key {
		n.secret.Key[i] = byte(random.Uint32())
	}
	return n
}

// issue returns a new nonce for a host. Only one that receives at its address can then answer from there.
func (n *nonces) issue(now time.Time, to netip.Addr) string {
	n.lastSerial++
	return n.text(nonce{serial: n.lastSerial, issued: now.Unix()}, to)
}

func (n *nonces) text(number nonce, host netip.Addr) string {
	plain := fmt.Sprintf("%x-%x-", number.serial, number.issued)
	return fmt.Sprintf("%s%x", plain, n.secret.Prove(fmt.Append(nil, plain, host)))
}

// read reports whether a text is a nonce that was issued to the host.
func (n *nonces) read(text string, host netip.Addr) (number nonce, ours bool) {
	_, err := fmt.Sscanf(text, "%x-%x-", &number.serial, &number.issued)
	return number, err == nil && equalInConstantTime(text, n.text(number, host))
}

func equalInConstantTime(a, b string) bool {
	return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1
}

// check reports whether a user may still use a nonce with that count, and whether it has used the nonce before.
func (n *nonces) check(now time.Time, user string, number nonce, count int) (fresh, proven bool) {
	var book ledger
	if kept := n.ledgers[user]; kept != nil {
		book = *kept
	}
	at := book.index(number)
	if at < 0 {
		return number.serial > book.forgotten && now.Sub(time.Unix(number.issued, 0)) < nonceLife, false
	}
	p := book.proven[at]
	behind := p.highest - count
	unused := behind < 0 || behind < countWindow && p.used&(1<<behind) == 0
	return unused && now.Sub(p.usedAt) < provenNonceLife, true
}

func (l *ledger) index(number nonce) int {
	return slices.IndexFunc(l.proven, func(p provenNonce) bool { return p.serial == number.serial })
}

// spend notes a right answer that check has found fresh.
func (n *nonces) spend(now time.Time, user string, number nonce, count int) {
	book := n.ledgers[user]
	if book == nil {
		book = &ledger{}
		n.ledgers[user] = book
	}
	p := provenNonce{serial: number.serial}
	if at := book.index(number); at >= 0 {
		p = book.proven[at]
		book.proven = slices.Delete(book.proven, at, at+1)
	} else if len(book.proven) == noncesPerUser {
		book.forgotten = max(book.forgotten, book.proven[0].serial)
		book.proven = slices.Delete(book.proven, 0, 1)
	}
	if count > p.highest {
		p.used <<= count - p.highest
		p.highest = count
	}
	p.used |= 1 << (p.highest - count)
	p.usedAt = now
	book.proven = append(book.proven, p)
}

// sweep forgets the ledgers whose nonces have all expired.
func (n *nonces) sweep(now time.Time) {
	maps.DeleteFunc(n.ledgers, func(_ string, book *ledger) bool {
		return now.Sub(book.proven[len(book.proven)-1].usedAt) >= provenNonceLife
	})
}
