package fallback

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func at(ms int) time.Time { return time.Unix(1e9, 0).Add(time.Duration(ms) * time.Millisecond) }

func inCall() *Switch {
	s := New(Config{})
	s.Call(at(0), true)
	return s
}

func fallenBack() *Switch {
	s := inCall()
	s.Call(at(1000), false)
	s.Advance(at(2000))
	s.Drain()
	return s
}

func TestAShortOutageChangesNothing(t *testing.T) {
	s := inCall()
	s.Coverage(at(5000), false)
	s.Coverage(at(5999), true)
	s.Advance(at(60000))
	assert.Empty(t, s.Drain().Changes)
	assert.Zero(t, s.Deadline())
}

func TestLosingCoverageOrTheServerFallsBack(t *testing.T) {
	for _, lose := range []func(*Switch, time.Time, bool){(*Switch).Coverage, (*Switch).Call} {
		s := inCall()
		lose(s, at(5000), false)
		assert.Equal(t, at(6000), s.Deadline())
		s.Advance(at(6000))
		assert.Equal(t, Direct, s.Path())
		assert.Zero(t, s.Deadline())

		lose(s, at(9000), true)
		s.Advance(at(10000))
		assert.Equal(t, []Path{Direct, Network}, s.Drain().Changes)
	}
}

func TestTheFirstJoinIsGivenLongerUnlessThereIsNoCell(t *testing.T) {
	s := New(Config{})
	s.Advance(at(0))
	assert.Equal(t, at(3000), s.Deadline())
	s.Coverage(at(10), false)
	assert.Equal(t, at(1000), s.Deadline())
}

func TestAFlappingNetworkIsNotReturnedTo(t *testing.T) {
	s := fallenBack()
	for ms := 3000; ms < 20000; ms += 1000 {
		s.Call(at(ms), true)
		s.Call(at(ms+900), false)
	}
	assert.Empty(t, s.Drain().Changes)
}

func TestAPressTakesThePathThatCanGrantIt(t *testing.T) {
	s := inCall()
	s.Call(at(4000), false)
	assert.Equal(t, Network, s.Press(at(4500)), "it may yet reach another node")
	s.Coverage(at(4600), false)
	assert.Equal(t, Direct, s.Press(at(4700)))
	s.Coverage(at(9000), true)
	assert.Equal(t, Network, s.Press(at(9010)), "it rides on the INVITE")
	assert.Equal(t, Direct, s.Press(at(10010)), "there is a cell, but no server")
	s.Busy(at(11000), true)
	s.Call(at(11000), true)
	assert.Equal(t, Direct, s.Press(at(11100)), "somebody talks there")
	s.Busy(at(11200), false)
	assert.Equal(t, Network, s.Press(at(11300)))
}

func TestTheReturnWaitsForAPauseButNotForEver(t *testing.T) {
	s := fallenBack()
	s.Busy(at(2500), true)
	s.Call(at(3000), true)
	s.Advance(at(8000))
	assert.Equal(t, Direct, s.Path())
	assert.Equal(t, at(33000), s.Deadline())
	s.Busy(at(9000), false)
	assert.Equal(t, Network, s.Path())
}
