package spread

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/mail/quota"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// maxItems bounds the letters that are remembered. For one more, the sender that has the most loses its stalest.
	maxItems = 512
	// maxItemsEach is a little more than a sender may have on their way.
	maxItemsEach = 144
	// A letter is worked on for activeFor after its last news, and remembered for keptFor.
	activeFor = 30 * time.Second
	keptFor   = 2 * time.Minute

	maxNeighbours = 256
	// neighbourFor is how long a handset counts as being in earshot after its last packet.
	neighbourFor = time.Minute
)

// What one sender's letters may cause. Each allows a little more than package mail sends.
var (
	roundRate = quota.Rate{Burst: 64, Every: 80 * time.Millisecond}
	alarmRate = quota.Rate{Burst: 16, Every: 500 * time.Millisecond}
	waveRate  = quota.Rate{Burst: 3, Every: 10 * time.Second}
)

// A sender is the origin of some letters.
type sender struct {
	id    lte.MemberID
	items []*item
	// servedAt is when a packet of its letters was last sent, so that senders take turns.
	servedAt time.Time

	letters, rounds, alarms, waves quota.Account
}

// store holds the letters that have lately been heard of, by sender.
type store struct {
	senders []*sender
}

// senderOf adds the sender if it is new.
func (s *store) senderOf(now time.Time, id lte.MemberID) *sender {
	for _, from := range s.senders {
		if from.id == id {
			return from
		}
	}
	s.forgetOld(now)
	from := &sender{id: id}
	s.senders = append(s.senders, from)
	return from
}

func (s *store) find(origin lte.MemberID, id post.ID) *item {
	for _, from := range s.senders {
		if from.id != origin {
			continue
		}
		for _, it := range slices.Backward(from.items) {
			if it.id == id {
				return it
			}
		}
	}
	return nil
}

// findNamed is find by the sender's name, to which two gateways may have given different identities.
func (s *store) findNamed(name string, id post.ID) (found []*item) {
	for it := range s.all {
		if it.id == id && it.from == name {
			found = append(found, it)
		}
	}
	return found
}

func (s *store) all(yield func(*item) bool) {
	for _, from := range s.senders {
		for _, it := range from.items {
			if !yield(it) {
				return
			}
		}
	}
}

func (s *store) add(now time.Time, from *sender, id post.ID) *item {
	total := 0
	fullest := from
	for _, other := range s.senders {
		other.forgetOld(now)
		total += len(other.items)
		if len(other.items) > len(fullest.items) {
			fullest = other
		}
	}
	if len(from.items) >= maxItemsEach {
		from.forgetStalest()
	} else if total >= maxItems {
		fullest.forgetStalest()
	}
	it := &item{sender: from, id: id, hops: post.MaxHops, newsAt: now}
	from.items = append(from.items, it)
	return it
}

func (s *store) forgetOld(now time.Time) {
	s.senders = slices.DeleteFunc(s.senders, func(from *sender) bool {
		from.forgetOld(now)
		return len(from.items) == 0
	})
}

func (s *sender) forgetOld(now time.Time) {
	s.items = slices.DeleteFunc(s.items, func(it *item) bool { return now.Sub(it.newsAt) > keptFor })
}

func (s *sender) forgetStalest() {
	stalest := slices.MinFunc(s.items, func(a, b *item) int { return a.newsAt.Compare(b.newsAt) })
	s.items = slices.DeleteFunc(s.items, func(it *item) bool { return it == stalest })
}

// neighbours holds when each handset in earshot last sent a packet.
type neighbours map[lte.MemberID]time.Time

func (n neighbours) note(now time.Time, id lte.MemberID) {
	if _, known := n[id]; known || len(n) < maxNeighbours {
		n[id] = now
	}
}

func (n neighbours) forgetOld(now time.Time) {
	for id, heardAt := range n {
		if now.Sub(heardAt) > neighbourFor {
			delete(n, id)
		}
	}
}
