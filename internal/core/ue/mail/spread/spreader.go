package spread

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

// senderNearFor is how long a gateway leaves a letter to a sender that has been heard to post it on the channel itself.
const senderNearFor = 10 * time.Second

// Config is one member's.
type Config struct {
	Self   lte.MemberID
	Name   string
	Roster map[lte.MemberID]string
	// Admit makes an identity for a name that the roster lacks.
	Admit func(name string) lte.MemberID
	// HopLimit is the most hops that a letter travels. Refuses keeps this handset from relaying.
	HopLimit int
	Refuses  bool
	// NoAlerts ignores alerts.
	NoAlerts bool
	Rand     *rand.Rand
}

// Output is what a Spreader has to say.
type Output struct {
	// Arrivals has a letter again in each of its rounds.
	Arrivals []Arrival
	// Receipts are about this handset's own letters, and at a gateway about all.
	Receipts []post.Receipt
	// Fetched names those of the member's own letters of which a neighbour has asked for parts.
	Fetched []post.ID
}

// An Arrival is another member's letter.
type Arrival struct {
	post.Letter
	// Bridged says that it has come from a call.
	Bridged bool
	// Had says that this member is known to have confirmed it, perhaps before a restart. It may then have no body.
	Had bool
}

// A Spreader is one handset's part in carrying a group's letters. It is not safe for concurrent use.
type Spreader struct {
	cfg   Config
	names names
	// slot is the time between two chances to send, on the channel that the handset is or was last on.
	slot     time.Duration
	bridging bool

	store      store
	neighbours neighbours
	// waveAt and otherAt are what Due returns.
	waveAt, otherAt time.Time
	out             Output
}

// New returns a spreader that knows of no letter.
func New(cfg Config) *Spreader {
	const usualSlot = 10 * time.Millisecond
	return &Spreader{cfg: cfg, names: newNames(&cfg), slot: usualSlot, neighbours: neighbours{}}
}

// SetSlot gives the time between two chances to send. All of the spreader's delays are multiples of it.
func (s *Spreader) SetSlot(slot time.Duration) { s.slot = slot }

// SetBridging says whether the handset is a gateway, which needs every letter and receipt.
func (s *Spreader) SetBridging(bridging bool) { s.bridging = bridging }

// Rename gives the member the name that it has in a call.
func (s *Spreader) Rename(name string) { s.names.selfName = name }

// Knows reports whether a name is in the roster, has come in a letter, or is "#" and an identity.
func (s *Spreader) Knows(name string) bool {
	_, known := s.names.known(name)
	return known
}

// Members returns about how many there are on the channel.
func (s *Spreader) Members() int { return max(len(s.names.listed), 1+len(s.neighbours)) }

// Identity returns a member's.
func (s *Spreader) Identity(name string) lte.MemberID { return s.names.id(name) }

// Understands reports whether a member has been heard to know of letters, which an earlier release doesn't.
func (s *Spreader) Understands(name string) bool {
	id := s.names.id(name)
	_, heard := s.neighbours[id]
	for it := range s.store.all {
		heard = heard || it.sender.id == id || it.got.Has(id)
	}
	return heard
}

// Post begins a round of a letter: the member's own, or at a gateway another's. It keeps the body.
func (s *Spreader) Post(now time.Time, letter *post.Letter) {
	origin := s.names.id(letter.From)
	bridged := origin != s.cfg.Self
	it := s.store.find(origin, letter.ID)
	if it == nil {
		it = s.store.add(now, s.store.senderOf(now, origin), letter.ID)
	}
	if bridged && now.Sub(it.firstHandAt) < senderNearFor {
		return
	}
	it.root = true
	it.over = false
	it.hops = 0
	it.from = letter.From
	it.to = letter.To
	head := s.headOf(letter, bridged)
	it.revised = it.revised || bridged || it.head != nil && !slices.Equal(head.After, it.head.After)
	it.head = head
	it.body = letter.Body
	it.have = it.head.Parts()
	s.beginRound(now, it, it.number+1)
	if it.number == 1 && letter.Kind == post.Alert {
		s.beginWave(now, it)
	}
	s.statusWithin(now, it, 0, promptSlots*s.slot)
	s.review(it)
}

func (s *Spreader) headOf(letter *post.Letter, bridged bool) *post.Head {
	h := &post.Head{
		Kind: letter.Kind, Bridged: bridged, To: s.names.id(letter.To), Size: len(letter.Body),
		FromName: s.names.toCarry(letter.From), ToName: s.names.toCarry(letter.To),
	}
	if h.Parts() == 0 {
		h.Body = letter.Body
	}
	for _, earlier := range letter.After {
		if earlier.Count < letter.ID.Count && len(h.After) < post.MaxWaits {
			h.After = append(h.After, post.Wait{To: s.names.id(earlier.To), Count: earlier.Count})
		}
	}
	return h
}

// Confirm says who has a letter: this member, or others that are known to from a call.
func (s *Spreader) Confirm(now time.Time, receipt *post.Receipt) {
	for _, it := range s.store.findNamed(receipt.From, receipt.ID) {
		var got post.Members
		for _, name := range receipt.Got {
			if it.to == "" {
				got = append(got, s.names.id(name))
			} else if name == it.to {
				got = append(got, it.head.To)
			}
		}
		slices.Sort(got)
		fresh := it.learn(now, slices.Compact(got))
		if len(fresh) == 0 {
			continue
		}
		it.carry(now, fresh)
		if it.to == "" {
			s.statusWithin(now, it, 0, s.window())
		} else { // Nobody else has a receipt to send, and this one saves the others their offers.
			s.statusWithin(now, it, 0, promptSlots*s.slot)
		}
		s.review(it)
	}
}

// BusyFor returns how much longer one of the member's own letters keeps the channel busy, unless more is heard of it.
func (s *Spreader) BusyFor(now time.Time, id post.ID) time.Duration {
	const quietWindows = 2
	it := s.store.find(s.cfg.Self, id)
	switch {
	case it == nil:
		return 0
	case it.offered == 0 && !it.statusAt.IsZero():
		return s.window()
	default:
		return max(it.askedAt.Add(quietWindows*s.window()).Sub(now), 0)
	}
}

// Withdraw stops offering one of the member's own letters.
func (s *Spreader) Withdraw(id post.ID) {
	if it := s.store.find(s.cfg.Self, id); it != nil {
		it.over = true
		s.review(it)
	}
}

// Replace stops the spreading of a sender's other alarms, for one that may have come by the server alone.
func (s *Spreader) Replace(alarm *post.Letter) {
	for it := range s.store.all {
		if it.isAlarm() && it.from == alarm.From && it.id != alarm.ID {
			it.retire()
		}
	}
	s.plan()
}

// Drain returns and forgets what there is to say.
func (s *Spreader) Drain() Output {
	out := s.out
	s.out = Output{}
	return out
}

// HasNews reports whether Drain would return anything.
func (s *Spreader) HasNews() bool {
	return len(s.out.Arrivals)+len(s.out.Receipts)+len(s.out.Fetched) > 0
}

// announce puts a letter in the output, if enough is known of it.
func (s *Spreader) announce(it *item) {
	own := s.ownReceipt(it)
	had := own != 0 && it.got.Has(own)
	if !it.whole() && !had {
		return
	}
	letter := post.Letter{From: it.from, To: it.to, ID: it.id, Kind: it.head.Kind}
	if it.whole() {
		letter.Body = it.body
	}
	for _, w := range it.head.After {
		letter.After = append(letter.After, post.Earlier{To: s.names.name(w.To), Count: w.Count})
	}
	s.out.Arrivals = append(s.out.Arrivals, Arrival{Letter: letter, Bridged: it.head.Bridged, Had: had})
}

// tellReceipts puts some members that have a letter in the output, if this handset has a use for that.
func (s *Spreader) tellReceipts(it *item, got post.Members) {
	if it.head == nil || !it.root && !s.bridging {
		return
	}
	receipt := post.Receipt{From: it.from, ID: it.id}
	for _, id := range got {
		if it.to == "" {
			receipt.Got = append(receipt.Got, s.names.name(id))
		} else if id == it.head.To {
			receipt.Got = append(receipt.Got, it.to)
		}
	}
	if len(receipt.Got) > 0 {
		s.out.Receipts = append(s.out.Receipts, receipt)
	}
}
