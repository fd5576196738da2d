package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
)

// Output is what a Controller has to say.
type Output struct {
	// State, unless nil, must be stored before anything else here is sent.
	State  *State
	ToCell []control.Message
	ToX2   []X2PDU
	Uses   []model.ChannelUse
	Notes  []model.Note
	// Fatal says that the settings can't work with this cell, or that the cell or the state is another agent's.
	Fatal error
}

// X2PDU is for the neighbour at an index of Config.Neighbours.
type X2PDU struct {
	Neighbour int
	PDU       []byte
}

// A Controller looks after one cell's direct-mode channels. It hands each input to the part that it concerns.
type Controller struct {
	cfg *Config

	clock      *clock
	cell       *cell
	groups     *groupTable
	journal    *journal
	neighbours *neighbours
	protector  *protector
	publisher  *publisher
	planner    *planner
	lender     *lender
	roles      *roles
	borders    *borders
	attendance *attendance
	watcher    *watcher
	emergency  *emergencyRules
	requests   *requestHandler
	x2         *x2Handler

	// saved waits for the cell's first Welcome, which says whether its subframes still mean anything.
	saved *State
	// refreshAt is when the plan and the SIB are next repeated, and renewAt the offers and holds.
	refreshAt, renewAt time.Time
	// rival is the last agent that the cell has refused.
	rival string
	// out holds what the Controller itself has to say. Drain adds the parts' outputs.
	out Output
}

var _ core.Core[Output] = (*Controller)(nil)

// New returns a controller that waits for its cell. saved is the last State of an earlier one, or nil.
func New(config Config, saved *State) *Controller {
	// Each part is given only parts that were made before it, so calls between them go one way.
	cfg := new(config.withDefaults())
	clock := &clock{}
	cell := &cell{}
	groups := newGroupTable(cfg.Directory)
	journal := newJournal(cfg, clock)
	neighbours := newNeighbours(cfg.Neighbours, journal)

	protector := &protector{off: cfg.Unprotected, clock: clock, cell: cell, journal: journal, neighbours: neighbours}
	broadcaster := &broadcaster{
		rand: cfg.Rand, clock: clock, cell: cell, groups: groups, journal: journal, protector: protector,
	}
	announcer := &announcer{cfg: cfg, clock: clock, cell: cell, groups: groups, neighbours: neighbours}
	publisher := &publisher{
		clock: clock, groups: groups, broadcaster: broadcaster, announcer: announcer, channelsDue: map[*group]repeats{},
	}

	planner := &planner{
		timing: cfg.Timing, rand: cfg.Rand, clock: clock, groups: groups, journal: journal, publisher: publisher,
	}
	lender := &lender{groups: groups, journal: journal, neighbours: neighbours, publisher: publisher, planner: planner}

	extension := &extensionRules{
		cfg: cfg, clock: clock, cell: cell, journal: journal, publisher: publisher, planner: planner, lender: lender,
	}
	origin := &originRules{
		cfg: cfg, clock: clock, cell: cell, journal: journal, publisher: publisher, planner: planner, lender: lender,
		extension: extension,
	}
	roles := &roles{publisher: publisher, lender: lender, extension: extension, origin: origin}
	borders := &borders{
		cfg: cfg, clock: clock, cell: cell, groups: groups, journal: journal, publisher: publisher, planner: planner,
		lender: lender, roles: roles,
	}

	attendance := &attendance{
		memberTimeout: cfg.MemberTimeout, clock: clock, groups: groups, journal: journal, publisher: publisher,
		planner: planner, roles: roles,
	}
	watcher := &watcher{
		timing: cfg.Timing, clock: clock, cell: cell, groups: groups, journal: journal, publisher: publisher,
		planner: planner, roles: roles,
	}
	emergency := &emergencyRules{clock: clock, journal: journal, publisher: publisher}
	requests := &requestHandler{
		clock: clock, cell: cell, groups: groups, journal: journal, neighbours: neighbours, publisher: publisher,
		lender: lender, extension: extension, origin: origin, roles: roles, attendance: attendance, borders: borders,
		emergency: emergency,
	}
	x2 := &x2Handler{
		clock: clock, cell: cell, groups: groups, neighbours: neighbours, announcer: announcer, publisher: publisher,
		lender: lender, extension: extension, origin: origin, roles: roles, attendance: attendance,
		borders: borders, emergency: emergency,
	}
	return &Controller{
		cfg: cfg, clock: clock, cell: cell, groups: groups, journal: journal, neighbours: neighbours,
		publisher: publisher, planner: planner, lender: lender, roles: roles, attendance: attendance,
		requests: requests, x2: x2, borders: borders, emergency: emergency, protector: protector, saved: saved,
		watcher: watcher,
	}
}

// Deadline returns when Advance next has work, or zero.
func (c *Controller) Deadline() time.Time {
	if !c.lender.started() {
		return time.Time{}
	}
	deadline := core.Earliest(c.refreshAt, c.neighbours.deadline())
	for _, g := range c.groups.all {
		deadline = core.Earliest(deadline, g.role.deadline(), g.offers.deadline())
		if c.cell.up {
			deadline = core.Earliest(deadline, g.border.deadline())
		}
	}
	return deadline
}

// Advance runs the timers that are due.
func (c *Controller) Advance(now time.Time) {
	c.clock.set(now)
	if !c.lender.started() {
		return
	}
	c.neighbours.advance(now)
	refresh := c.clock.reached(c.refreshAt)
	renew := refresh && c.clock.reached(c.renewAt)
	for _, g := range c.groups.all {
		if ch := g.channel(); ch != nil && c.clock.reached(ch.expires) {
			c.roles.step(g, expired{})
		}
		c.x2.expireOffers(g)
		c.emergency.expire(g)
		if g.holds.discardLapsed(now) {
			c.x2.holdsChanged(g)
		}
		c.roles.step(g, timePassed{})
		if refresh {
			c.attendance.expire(g)
			c.watcher.refresh(g)
			c.publisher.refreshCopies(g)
		}
		if renew {
			c.publisher.renew(g)
		}
	}
	if refresh {
		c.refreshAt = now.Add(refreshEvery)
		c.publisher.cellNeedsUpdate()
		c.groups.sweep(now)
		c.borders.needReview()
	}
	if renew {
		// A renewal goes with a refresh. It falls due half a refresh early, so that jitter can't make it miss that one.
		c.renewAt = now.Add(renewEvery - refreshEvery/2)
	}
}

// Drain returns and forgets what there is to say. Call it after each input, or after a batch of them.
func (c *Controller) Drain() Output {
	out := c.out
	c.out = Output{}
	if c.cell.up {
		c.borders.settle()
		c.publisher.flushToNeighbours()
		out.ToCell = c.publisher.flushToCell(out.ToCell)
	}
	out.ToX2 = c.neighbours.drain()
	out.Uses, out.Notes = c.journal.drain()
	if c.publisher.takeStateDue() {
		out.State = saveState(c.cell.bootID, c.groups)
	}
	return out
}

// SetDirectory replaces the groups. A group that is gone, or whose key changed, loses its channel.
func (c *Controller) SetDirectory(now time.Time, d *Directory) {
	c.clock.set(now)
	c.groups.setDirectory(d)
	if !c.lender.started() {
		return
	}
	c.lender.applyPins()
	c.warnOfPins()
	for _, g := range c.groups.all {
		switch next := d.groups[g.ID]; {
		case c.groups.isRetired(g):
		case next == nil || next.Key != g.Key:
			c.abandon(g, "the group was removed or its key changed")
			c.groups.retire(g)
		default:
			c.attendance.relist(g, next)
			c.lender.applyPriority(g)
		}
	}
	c.publisher.neighboursNeedHello() // It lists the pinned blocks.
}

// Stop ends every channel and grants no more. Keep feeding the controller until Stopped.
func (c *Controller) Stop(now time.Time) {
	c.clock.set(now)
	c.lender.stop()
	c.publisher.givePoolBack()
	for _, g := range c.groups.all {
		c.abandon(g, "the agent is stopping")
	}
}

// Stopped reports whether, after Stop, the cell has no blocks left to give back.
func (c *Controller) Stopped() bool {
	return c.lender.stopping && (!c.cell.up || !c.groups.anyReserved())
}

func (c *Controller) abandon(g *group, words string) {
	g.offers.discardAll()
	c.roles.step(g, abandoned{words})
}
