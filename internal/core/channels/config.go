package channels

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// DefaultMemberTimeout is how long a member on a channel stays registered without announcing itself.
const DefaultMemberTimeout = 30 * time.Second

// The times that the agent keeps with its cell and the members there.
const (
	// refreshEvery is how often the cell gets a new plan and SIB, even if nothing has changed.
	refreshEvery = time.Second
	// pageLife is how long members trust a page of the SIB, on top of the time that the pages take to come round.
	pageLife lte.Subframe = 4000
	// planMargin is how much longer the cell keeps a plan than members trust its pages. So if the agent dies, the
	// members fall silent before the cell gives their blocks to ordinary traffic.
	planMargin lte.Subframe = 1000
	// cellLead is the time that a cell needs to put a reservation in force.
	cellLead lte.Subframe = 30
	// lingerTime is how long the SIB goes on showing an answer, or that a channel has gone.
	lingerTime = 4 * time.Second
)

// The times that the agent keeps with its neighbours.
const (
	// renewEvery is how often an origin repeats its Offer, and an extension its Hold.
	renewEvery = 2 * time.Second
	// lease is how long an Offer or a Hold counts without being repeated. It leaves an extension the time to tell
	// its members, and still be gone within 10 s of the last Offer.
	lease = 8 * time.Second
	// farthestStart is how far ahead an offered channel may begin. No origin needs as long to tell its members of a
	// change, and the SIB can still express it.
	farthestStart lte.Subframe = 40_000
)

// Config is an agent's settings. Whoever fills it in has checked them.
type Config struct {
	// Name is the cell's name in notes and usage records.
	Name string
	// Agent is what the cell is to call this agent when it refuses another.
	Agent string
	// Directory holds the groups until SetDirectory replaces it.
	Directory *Directory
	// Policy decides admission and placement. The default is scheduler.DefaultPolicy.
	Policy scheduler.Policy
	// Start is the moment from which the policy is told the time.
	Start time.Time
	// MaxShare bounds the blocks that all channels hold together.
	MaxShare lte.Share
	// Guaranteed is kept for other traffic, on top of what the cell reports.
	Guaranteed lte.Share
	// Allowed holds the PRBs that may be lent. The default is all.
	Allowed lte.PRBSet
	// Pool is how many PRBs are reserved all the time, and are the only ones lent. The default is none.
	Pool lte.PRB
	// Unprotected turns off the power cap and the spare blocks.
	Unprotected bool
	// Timing is how a group's timing advance is found. The default is scheduler.Mean.
	Timing scheduler.Timing
	// Guard is what to do when two cells' timing advances differ by much. The default is scheduler.GuardLast.
	Guard scheduler.GuardRule
	// Eager takes each neighbour's notice as a request to extend.
	Eager bool
	// MemberTimeout is how long a member stays registered unheard. The default is DefaultMemberTimeout.
	MemberTimeout time.Duration
	// MaxDuration cuts longer requests short, and bounds an extension from when it began. The default is
	// lte.MaxDuration.
	MaxDuration time.Duration
	Neighbours  []Neighbour
	// Rand gives the channels' identities, the challenges and the nonces.
	Rand *rand.Rand
}

func (c Config) withDefaults() Config {
	c.Timing = cmp.Or(c.Timing, scheduler.Mean)
	c.Guard = cmp.Or(c.Guard, scheduler.GuardLast)
	c.MemberTimeout = cmp.Or(c.MemberTimeout, DefaultMemberTimeout)
	c.MaxDuration = cmp.Or(c.MaxDuration, lte.MaxDuration)
	return c
}

// Neighbour is an eNB that the agent may talk X2 with.
type Neighbour struct {
	Name string
	// ENB is the identity that it must have, or zero for any.
	ENB uint32
	// FrameOffset is how far its count of subframes is ahead. When nil, it comes from a common clock.
	FrameOffset *lte.Subframe
	// Sending says how much it is sent. The default is x2peer.SendAuto.
	Sending x2peer.Sending
}

// checkCell says why the settings can't work with a cell, if they can't. PoolIn checks the pool.
func (c *Config) checkCell(w control.Welcome) error {
	const (
		// smallestPage is the fewest bytes that the cell must offer for a page of the SIB.
		smallestPage = 64
		// longestSIPeriod lets a page come round several times within pageLife.
		longestSIPeriod = 640
	)
	can := func(capability control.Capability) bool { return slices.Contains(w.Capabilities, capability) }
	carriesSIB := w.Cell.SIBytes >= smallestPage && w.Cell.SIPeriod >= 1 && w.Cell.SIPeriod <= longestSIPeriod
	switch {
	case w.Version != control.Version:
		return fmt.Errorf("the cell speaks version %d of the control protocol, and this agent %d",
			w.Version, control.Version)
	case !can(control.CanReserve) || !can(control.CanSIB):
		return fmt.Errorf("%s can't both reserve blocks and broadcast a SIB", w.Software)
	case c.Timing == scheduler.Observed && !can(control.CanWatch) && !can(control.CanDrift):
		return fmt.Errorf("timing: %s can't measure the drift that %q needs; use mean or initiator",
			w.Software, c.Timing)
	case !carriesSIB || w.Cell.ECGI.PLMN == lte.PLMN{}:
		return fmt.Errorf("the cell needs a PLMN, and an SI message of %d bytes at least every %d ms; it warns: %q",
			smallestPage, longestSIPeriod, w.Warnings)
	}
	if err := CheckAllowed(c.Allowed, w.Cell.Layout); err != nil {
		return fmt.Errorf("allowed_prbs: %w", err)
	}
	return nil
}

// CheckAllowed refuses a choice of PRBs with which a cell could never lend a block.
func CheckAllowed(allowed lte.PRBSet, layout lte.Layout) error {
	for phase := range lte.Period {
		if allowed.Empty() || !allowed.Intersect(layout.Lendable(phase)).Empty() {
			return nil
		}
	}
	return fmt.Errorf("a cell of %d PRBs can lend none of these: they are outside it, or kept for PUCCH or Msg3",
		layout.Bandwidth)
}
