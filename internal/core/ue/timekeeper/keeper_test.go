package timekeeper_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/timekeeper"
	"github.com/talkaround-lte/talkaround/sidelink"
)

const (
	period = 40 * time.Millisecond
	// Neighbours stand a kilometre apart, on 2,560 MHz.
	hop      = 3336 * time.Nanosecond
	hertzPPM = 2560
)

type radio struct {
	*timekeeper.Keeper
	place    int
	offset   time.Duration
	ppm      float64
	lastTurn time.Duration
	off      bool
}

func (r *radio) own(air time.Duration) time.Duration {
	return r.offset + air + time.Duration(float64(air)*r.ppm/1e6)
}

func (r *radio) frequency() float64 { return float64(r.Frequency) + r.ppm*hertzPPM }

// slot returns when its next synchronisation subframe begins on the air.
func (r *radio) slot(now time.Duration) time.Duration {
	wait := (r.Zero + timekeeper.Slot*time.Millisecond - r.own(now)) % period
	return now + (wait+period)%period
}

type emission struct {
	from *radio
	at   time.Duration
	sync sidelink.Sync
}

// field has radios in a row. Each hears its own place and the next, unless it is sending or two signals differ.
type field struct {
	random  *rand.Rand
	now     time.Duration
	radios  []*radio
	onAir   []emission
	loss    float64
	doppler float64
	// carry is the chance of hearing the place after the next.
	carry    float64
	deafened *radio
}

func newField(seed int) *field { return &field{random: rand.New(rand.NewPCG(uint64(seed), 0))} }

func (f *field) start(place int) *radio {
	r := &radio{place: place, offset: time.Duration(f.random.Int64N(int64(time.Hour))), ppm: f.random.Float64()*2 - 1}
	r.Keeper = timekeeper.New(r.own(f.now), f.random)
	f.radios = append(f.radios, r)
	return r
}

func apart(a, b *radio) int { return max(a.place-b.place, b.place-a.place) }

func (f *field) run(d time.Duration) {
	const step = 2 * time.Millisecond
	for end := f.now + d; f.now < end; f.now += step {
		for _, r := range f.radios {
			at := r.slot(f.now)
			if !r.off && !r.Searching(r.own(f.now)) && at < f.now+step+time.Millisecond && at > r.lastTurn+step {
				r.lastTurn = at
				if sync, sends := r.Turn(r.own(at)); sends {
					f.onAir = append(f.onAir, emission{r, at, sync})
				}
			}
		}
		for _, e := range f.onAir {
			if age := f.now - e.at; age >= step && age < 2*step {
				f.deliver(e)
			}
		}
		f.onAir = slices.DeleteFunc(f.onAir, func(e emission) bool { return e.at < f.now-4*step })
	}
}

func (f *field) deliver(e emission) {
	for _, r := range f.radios {
		spoils := func(other emission) bool {
			overlaps := (other.at-e.at).Abs() < time.Millisecond && apart(other.from, r) <= 1
			return overlaps && (other.from == r || other.sync != e.sync)
		}
		reaches := apart(e.from, r) <= 1 || f.carry > 0 && apart(e.from, r) == 2 && f.random.Float64() < f.carry
		hears := !r.off && r != f.deafened && reaches && f.random.Float64() >= f.loss
		if hears && !slices.ContainsFunc(f.onAir, spoils) {
			above := e.from.frequency() - r.ppm*hertzPPM + f.doppler + 30*f.random.NormFloat64()
			r.Hear(r.own(e.at+time.Duration(apart(e.from, r))*hop), e.sync, sidelink.Hertz(above))
		}
	}
}

// lag returns how far apart two radios' periods begin.
func (f *field) lag(a, b *radio) time.Duration {
	return time.Duration(math.Remainder(float64(a.slot(f.now)-b.slot(f.now)), float64(period))).Abs()
}

// inStep reports whether each radio could decode its neighbours.
func (f *field) inStep() bool {
	for _, a := range f.radios {
		for _, b := range f.radios {
			near := !a.off && !b.off && apart(a, b) <= 1
			if near && (f.lag(a, b) > 20*time.Microsecond || math.Abs(a.frequency()-b.frequency()) > 300+3*f.doppler) {
				return false
			}
		}
	}
	return true
}

func (f *field) sources() (sources []*radio) {
	for _, r := range f.radios {
		if !r.off && r.Hops == 0 {
			sources = append(sources, r)
		}
	}
	return sources
}

func (f *field) stayInStep(t *testing.T, d time.Duration, seed int) {
	t.Helper()
	for range d / period {
		f.run(period)
		require.True(t, f.inStep(), "seed %d, at %s", seed, f.now)
	}
}

func TestAChainOfThreeIsInStepWithinTwoSecondsOfItsLastStart(t *testing.T) {
	for seed := range 1000 {
		f := newField(seed)
		for _, place := range f.random.Perm(3) {
			f.run(time.Duration(f.random.Int64N(int64(3 * time.Second))))
			f.start(place)
		}
		f.run(2 * time.Second)
		f.stayInStep(t, time.Second, seed)
	}
}

func TestRadiosThatStartTogetherSettleOnOneSource(t *testing.T) {
	for seed := range 50 {
		f := newField(seed)
		for i := range 20 {
			f.start(i % 5)
		}
		f.run(3 * time.Second)
		f.stayInStep(t, 5*time.Second, seed)
		require.Len(t, f.sources(), 1, "seed %d", seed)
	}
}

func TestOfTwoClustersThatMeetTheYoungerMoves(t *testing.T) {
	for seed := range 100 {
		f := newField(seed)
		older := []*radio{f.start(0), f.start(1), f.start(2)}
		f.run(10 * time.Second)
		younger := []*radio{f.start(10), f.start(11), f.start(12)}
		f.run(3 * time.Second)
		require.Len(t, f.sources(), 2)
		source := f.sources()[0]
		before := source.Standing
		require.Contains(t, older, source)

		for _, r := range younger {
			r.place -= 7
		}
		f.run(2 * time.Second)
		f.stayInStep(t, 3*time.Second, seed)
		require.Equal(t, []*radio{source}, f.sources(), "seed %d", seed)
		require.Equal(t, before.Zero, source.Zero)
		require.Equal(t, before.Source, younger[2].Source)
		require.Equal(t, 5-source.place, younger[2].Hops)
	}
}

func TestWhenTheSourceGoesAnotherTakesOverAndNoSubframeMoves(t *testing.T) {
	for seed := range 100 {
		f := newField(seed)
		for i := range 8 {
			f.start(i / 2)
		}
		f.run(6 * time.Second)
		f.sources()[0].off = true
		f.stayInStep(t, 8*time.Second, seed)
		require.Len(t, f.sources(), 1, "seed %d", seed)
	}
}

func TestARadioThatWasLongAloneJoinsAGroupAndDoesNotMoveIt(t *testing.T) {
	for seed := range 50 {
		f := newField(seed)
		loner := f.start(9)
		f.run(20 * time.Second)
		f.start(0)
		f.start(0)
		f.run(5 * time.Second)
		source := f.sources()[1]
		zero := source.Zero
		loner.place = 1
		f.run(time.Second)
		require.Equal(t, []*radio{source}, f.sources(), "seed %d", seed)
		require.Equal(t, zero, source.Zero)
	}
}

func TestARadioThatIsNotHeardStillFollowsTheOneThatItHears(t *testing.T) {
	for seed := range 50 {
		f := newField(seed)
		f.start(0)
		f.run(time.Second)
		f.deafened = f.start(1)
		f.run(10 * time.Second)
		f.stayInStep(t, 20*time.Second, seed)
	}
}

func TestNeitherMotionNorLossMakesAClusterRunAway(t *testing.T) {
	f := newField(1)
	for i := range 6 {
		f.start(i / 2)
	}
	f.run(5 * time.Second)
	f.doppler = 250 // All close on each other at 100 km/h.
	f.loss = 0.3
	f.stayInStep(t, 10*time.Minute, 1)
	for _, r := range f.radios {
		require.Less(t, math.Abs(r.frequency()), hertzPPM+4*f.doppler)
	}
}

// The signals reach further than speech does, so the ends of a real chain hear each other now and then.
func TestAChainStaysInStepWhenFarRadiosAreHeardNowAndThen(t *testing.T) {
	for seed, carry := range []float64{0.003, 0.02, 0.1, 0.3} {
		f := newField(seed)
		for place := range 6 {
			f.start(place)
		}
		f.run(5 * time.Second)
		source := f.sources()[0]
		f.carry = carry
		f.stayInStep(t, 5*time.Minute, seed)
		require.Equal(t, []*radio{source}, f.sources(), "seed %d", seed)
	}
}

func TestARadioThatWalksUpToTheSourceFollowsItDirectly(t *testing.T) {
	for seed := range 20 {
		f := newField(seed)
		for place := range 3 {
			f.start(place)
			f.run(time.Second)
		}
		walker := f.radios[2]
		require.Equal(t, 2, walker.Hops)
		walker.place = 1
		f.stayInStep(t, 3*time.Second, seed)
		require.Equal(t, 1, walker.Hops, "seed %d", seed)
	}
}

func TestAClusterHoldsWhileItsCountWraps(t *testing.T) {
	f := newField(1)
	for place := range 3 {
		f.start(place)
	}
	f.run(5 * time.Second)
	source := f.sources()[0]
	ahead := (10240<<14*time.Millisecond - 10*time.Second).Truncate(3 * period)
	for _, r := range f.radios {
		r.Zero -= ahead
	}
	f.stayInStep(t, 15*time.Second, 1)
	require.Equal(t, []*radio{source}, f.sources())
}

func TestAnotherSystemsSignalsAreNotFollowed(t *testing.T) {
	ours := sidelink.Sync{Identity: 200, Bandwidth: 15, Frame: 3, Subframe: 8}
	for name, change := range map[string]func(*sidelink.Sync){
		"":                 func(*sidelink.Sync) {},
		"in coverage":      func(s *sidelink.Sync) { s.InCoverage = true },
		"a cell's":         func(s *sidelink.Sync) { s.Identity = 5 },
		"wider":            func(s *sidelink.Sync) { s.Bandwidth = 50 },
		"another subframe": func(s *sidelink.Sync) { s.Subframe = 0 },
	} {
		keeper := timekeeper.New(0, rand.New(rand.NewPCG(1, 1)))
		sync := ours
		change(&sync)
		keeper.Hear(time.Millisecond, sync, 0)
		require.Equal(t, name != "", keeper.Searching(2*time.Millisecond), name)
	}
}
