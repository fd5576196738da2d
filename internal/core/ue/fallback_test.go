package ue

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func at(ms int) time.Time { return time.Unix(1e9, 0).Add(time.Duration(ms) * time.Millisecond) }

func inCall() *fallback {
	f := new(newFallback(at(0)))
	f.setJoined(at(0), true)
	return f
}

func fallenBack() *fallback {
	f := inCall()
	f.setJoined(at(1000), false)
	f.advance(at(2000))
	return f
}

func TestAShortOutageChangesNothing(t *testing.T) {
	f := inCall()
	f.setCovered(at(5000), false)
	f.setCovered(at(5999), true)
	assert.Equal(t, Network, f.path)
	assert.Zero(t, f.deadline())
}

func TestLosingCoverageOrTheServerFallsBack(t *testing.T) {
	for _, set := range []func(*fallback, time.Time, bool){(*fallback).setCovered, (*fallback).setJoined} {
		f := inCall()
		set(f, at(5000), false)
		assert.Equal(t, at(6000), f.deadline())
		f.advance(at(6000))
		assert.Equal(t, Direct, f.path)
		assert.Zero(t, f.deadline())

		set(f, at(9000), true)
		f.advance(at(9999))
		assert.Equal(t, Direct, f.path)
		f.advance(at(10000))
		assert.Equal(t, Network, f.path)
	}
}

func TestTheFirstJoinIsGivenLongerUnlessThereIsNoCell(t *testing.T) {
	f := newFallback(at(0))
	assert.Equal(t, at(3000), f.deadline())
	f.setCovered(at(10), false)
	assert.Equal(t, at(1000), f.deadline())
}

func TestAFlappingNetworkIsNotReturnedTo(t *testing.T) {
	f := fallenBack()
	for ms := 3000; ms < 20000; ms += 1000 {
		f.setJoined(at(ms), true)
		f.setJoined(at(ms+900), false)
		assert.Equal(t, Direct, f.path)
	}
}

func TestAPressTakesThePathThatCanGrantIt(t *testing.T) {
	f := inCall()
	f.setJoined(at(4000), false)
	assert.Equal(t, Network, f.press(at(4500)), "it may yet reach another node")
	f.setCovered(at(4600), false)
	assert.Equal(t, Direct, f.press(at(4700)))
	f.setCovered(at(9000), true)
	assert.Equal(t, Network, f.press(at(9010)), "it rides on the INVITE")
	assert.Equal(t, Direct, f.press(at(10010)), "there is a cell, but no server")
	f.setBusy(at(11000), true)
	f.setJoined(at(11000), true)
	assert.Equal(t, Direct, f.press(at(11100)), "somebody talks there")
	f.setBusy(at(11200), false)
	assert.Equal(t, Network, f.press(at(11300)))
}

func TestTheReturnWaitsForAPauseButNotForEver(t *testing.T) {
	f := fallenBack()
	f.setBusy(at(2500), true)
	f.setJoined(at(3000), true)
	f.advance(at(8000))
	assert.Equal(t, Direct, f.path)
	assert.Equal(t, at(33000), f.deadline())
	f.setBusy(at(9000), false)
	assert.Equal(t, Network, f.path)
}
