package meeting

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
)

// The rounds double in length from shortestRound to longestRound.
const (
	shortestRound = 40 * time.Millisecond
	longestRound  = 32 * shortestRound
)

// chatter is how much a member says in the longest rounds, when nothing changes.
type chatter struct {
	// enough is how many beacons that agree with its own make that needless. Zero ends the rounds.
	enough int
	// atLeastEvery bounds its silence all the same, since it may be the only one that a newcomer hears.
	atLeastEvery time.Duration
}

var (
	silent = chatter{}
	seldom = chatter{enough: 1, atLeastEvery: 8 * time.Second}
	often  = chatter{enough: 2, atLeastEvery: 2 * time.Second}
	// hurried holds in the shorter rounds.
	hurried = chatter{enough: 3, atLeastEvery: 2 * time.Second}
)

// pace says when to send a beacon, by the Trickle algorithm (RFC 6206). A member has one turn in each round, at a
// random time in its second half, and lets it pass if others have already said the same. A change begins a short round.
type pace struct {
	random *rand.Rand
	// round is the length of the present one, which ends at endsAt. It is zero while there are no rounds.
	round  time.Duration
	endsAt time.Time
	// turnAt is the member's turn in it.
	turnAt time.Time
	// agreed counts the beacons since its last turn that said the same as its own would.
	agreed int
	// insisting says that its next turn is not to pass.
	insisting bool
	spokeAt   time.Time
}

// hurry is for a change, or for a member that has missed one.
func (p *pace) hurry(now time.Time) {
	p.agreed = 0
	if p.round != shortestRound {
		p.begin(now, shortestRound)
	}
}

func (p *pace) agree() { p.agreed++ }

func (p *pace) insist() { p.insisting = true }

func (p *pace) stop() {
	p.round = 0
	p.turnAt = time.Time{}
}

func (p *pace) begin(from time.Time, round time.Duration) {
	p.round = round
	p.endsAt = from.Add(round)
	p.turnAt = p.endsAt.Add(-time.Duration(p.random.Int64N(int64(round / 2))))
}

// justChanged is true in the first two rounds.
func (p *pace) justChanged() bool { return p.round <= 2*shortestRound }

func (p *pace) hurrying() bool { return p.round < longestRound }

func (p *pace) turnHasCome(now time.Time) bool { return p.round != 0 && !now.Before(p.turnAt) }

// takeTurn reports whether to send a beacon, and begins the next round.
func (p *pace) takeTurn(now time.Time, c chatter) bool {
	if p.hurrying() {
		c = hurried
	} else if c == silent {
		p.stop()
		return false
	}
	speaks := p.insisting || p.agreed < c.enough || now.Sub(p.spokeAt) >= c.atLeastEvery
	if speaks {
		p.spokeAt = now
	}
	p.agreed = 0
	p.insisting = false
	p.begin(core.Latest(now, p.endsAt), min(2*p.round, longestRound))
	return speaks
}

// deadline returns the next turn, or zero.
func (p *pace) deadline() time.Time { return p.turnAt }
