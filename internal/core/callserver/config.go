package callserver

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// DefaultThreshold is the number of a group's listeners in a cell from which it is broadcast there.
	DefaultThreshold = 3
	// Auto is the threshold that broadcasts wherever that takes fewer subframes than unicast.
	Auto = -1
	// DefaultWidth is that of a cell whose width isn't given.
	DefaultWidth lte.Bandwidth = 25
)

// Config describes a server. Whoever fills it in has checked it.
type Config struct {
	// Domain is the host part of every SIP URI. The default is sipmsg.DefaultDomain.
	Domain string
	// SIP, Floor and Media are the server's addresses as clients see them.
	SIP, Floor, Media netip.AddrPort
	// TLS is the address for SIP over TLS, or zero.
	TLS       netip.AddrPort
	Directory model.Directory
	// Threshold is the number of a group's listeners in a cell from which it is broadcast there, or Auto. Members who
	// are only registered count too. The default is DefaultThreshold.
	Threshold int
	// Cells lists the cells that can broadcast, each of them once.
	Cells []Cell
	// Kept lists the areas where bearers stay up, each of them once.
	Kept []KeptArea
	Rand *rand.Rand
	// Leased makes the server one of several nodes, which runs only the groups that Placed gives it.
	Leased bool
	// NoteCalls adds each call's beginning and end to the timeline, with who joins and who talks. The emulator leaves
	// it off, since its handsets tell the same.
	NoteCalls bool
	// Before is the State that the last run left, if any. The server calls its clients back.
	Before State
}

// Cell is a cell that can broadcast.
type Cell struct {
	ECGI lte.ECGI
	// Area is the service area of its bearer manager.
	Area uint16
	// Single puts floor control and media on the same robust bearer.
	Single bool
	// Width is for Auto. The default is DefaultWidth.
	Width lte.Bandwidth
}

// KeptArea is a service area whose cells keep bearers up whether or not anybody listens.
type KeptArea struct {
	Area uint16
	// Start is zero for at once.
	Start time.Time
}
