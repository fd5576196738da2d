package callserver

import (
	"math/rand/v2"
	"net/netip"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// DefaultThreshold is the number of a call's participants in a cell from which broadcast pays.
const DefaultThreshold = 3

// Config describes a server. Whoever fills it in has checked it.
type Config struct {
	// Domain is the host part of every SIP URI. The default is sipmsg.DefaultDomain.
	Domain string
	// SIP, Floor and Media are the server's addresses as clients see them.
	SIP, Floor, Media netip.AddrPort
	Directory         model.Directory
	// Threshold is the number of a call's participants in a cell from which the call is broadcast there.
	// The default is DefaultThreshold.
	Threshold int
	// Cells lists the cells that can broadcast, each of them once.
	Cells []Cell
	Rand  *rand.Rand
	// Leased makes the server one of several nodes, which runs only the groups that Placed gives it.
	Leased bool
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
}
