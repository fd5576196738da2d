package channels

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// logRejectionsEvery is the least time between two lines on one procedure of one neighbour.
const logRejectionsEvery = 10 * time.Second

// rejectionLog is when a procedure was last logged, and how many of its messages have been turned down since.
type rejectionLog struct {
	at    time.Time
	since int
}

// noteRejection has a limit of its own for each procedure, so that a flood of one hides no other.
func (ns *neighbours) noteRejection(n *neighbour, rejection x2peer.Rejection) {
	j := ns.journal
	j.count(x2Rejected)
	if rejection.Faulty {
		j.count(x2Faults)
	}
	if n.rejections == nil {
		n.rejections = map[x2ap.Procedure]rejectionLog{}
	}
	log := n.rejections[rejection.Procedure]
	if !log.at.IsZero() && j.clock.since(log.at) < logRejectionsEvery {
		log.since++
		n.rejections[rejection.Procedure] = log
		return
	}
	text := rejection.Text
	if log.since > 0 {
		text += fmt.Sprintf("; %d more were not logged", log.since)
	}
	j.warn("X2 with %s: %s", n.Name, text)
	n.rejections[rejection.Procedure] = rejectionLog{at: j.clock.now}
}
