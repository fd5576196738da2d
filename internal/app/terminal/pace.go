package terminal

import (
	"time"

	"github.com/talkaround-lte/talkaround/ueside"
)

// pace is the clock that speech is sent and played by. On the direct link that is the handset's, which may be a
// radio's and run slow. In a network call it is the computer's. It never jumps when it changes from one to the other.
type pace struct {
	handset *ueside.Handset
	direct  bool
	// ahead is added to the clock that is in use.
	ahead time.Duration
}

func (p *pace) now() time.Time {
	if p.direct {
		return p.handset.Now().Add(p.ahead)
	}
	return time.Now().Add(p.ahead)
}

// follow changes to the direct link's clock, or to the computer's.
func (p *pace) follow(direct bool) {
	if direct != p.direct {
		before := p.now()
		p.direct = direct
		p.ahead += before.Sub(p.now())
	}
}

// arm sets a timer, where a zero deadline means never. With a slow clock it fires early, and is then set again.
func (p *pace) arm(timer *time.Timer, deadline time.Time) {
	const leastWait = time.Millisecond
	if deadline.IsZero() {
		timer.Stop()
	} else if wait := deadline.Sub(p.now()); wait > 0 {
		timer.Reset(max(wait, leastWait))
	} else {
		timer.Reset(0)
	}
}
