package emul

import (
	"math/rand/v2"
	"strconv"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
)

// process is what the emulator keeps of the server's process, beside its core.
type process struct {
	config callserver.Config
	// saved is what would be on its disk.
	saved []byte
	// unsaved says that the state has changed in this subframe. It is written once, however many have logged in.
	unsaved bool
	// kills counts its deaths, so that each run draws other random numbers.
	kills int
	// While it is paused, until goesOnAt, its inputs wait in unread.
	goesOnAt instant
	unread   []func()
}

func (c *calls) paused() bool { return c.goesOnAt != 0 }

func (c *calls) running() bool { return c.core != nil && !c.paused() }

func (c *calls) start(random *rand.Rand) {
	cfg := c.config
	cfg.Rand = random
	cfg.Before, _ = callserver.ParseState(c.saved) // The first run finds no file.
	c.core = callserver.New(cfg)
	c.advance()
}

func (c *calls) save() {
	if c.unsaved {
		c.unsaved = false
		c.saved = c.core.State().Marshal()
	}
}

// kill ends the process without a word to anyone, and calls off a restart that is still to come.
func (c *calls) kill() {
	c.kills++
	if c.core == nil {
		return
	}
	c.w.note("server", "", "it is killed")
	c.save()
	c.core = nil
	c.goesOnAt = 0
	c.unread = nil
	for _, s := range c.cells {
		s.host.bearers.hangUp()
	}
}

// restart kills the process, and starts it again after a time away.
func (c *calls) restart(away instant) {
	c.kill()
	kills := c.kills
	c.w.after(away, func() {
		if c.kills != kills {
			return
		}
		c.w.note("server", "", "it starts again")
		c.start(c.w.random("server", strconv.Itoa(kills)))
		for _, s := range c.cells {
			s.host.bearers.connect()
		}
	})
}

// pause stops a living process for a time, as SIGSTOP does.
func (c *calls) pause(length instant) {
	until := c.w.now + length
	if c.core == nil || until <= c.goesOnAt {
		return
	}
	if !c.paused() {
		c.w.note("server", "", "it hangs")
	}
	c.goesOnAt = until
	c.w.trace.serverHangs(until)
	c.w.after(length, func() {
		if c.goesOnAt != until {
			return
		}
		c.w.note("server", "", "it goes on")
		unread := c.unread
		c.goesOnAt = 0
		c.unread = nil
		for _, input := range unread {
			c.with(input)
		}
	})
}
