package terminal

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// A Device is a talker with groups. The first that is added is selected, and the others are scanned in their order.
type Device struct {
	*ueside.Device
	// Dial joins the call of a group that has no credentials. It is nil without a server.
	Dial func(group network.GroupInfo) (*network.Client, error)

	groups []*group
}

// Add takes a group whose handset is on the device. The client is nil without a server.
func (d *Device) Add(credentials ueside.Credentials, handset *ueside.Handset, client *network.Client) {
	g := &group{name: credentials.Group, own: handset, handset: handset, view: newView()}
	for _, member := range credentials.Roster {
		g.roster = append(g.roster, member.Name)
	}
	if client != nil {
		g.own = client
		g.client = client
		g.dialledAt = time.Now()
	}
	d.groups = append(d.groups, g)
	_ = d.SetScanPriority(g.name, ueside.ScanPriority(1+ueside.MaxGroups-len(d.groups))) // The device has the group.
}

// Releasing reports whether the server has yet to confirm the end of a burst.
func (d *Device) Releasing() bool {
	return slices.ContainsFunc(d.groups, func(g *group) bool { return g.client != nil && g.client.Releasing() })
}

// Close returns why any group has failed, now or earlier.
func (d *Device) Close() error {
	errs := make([]error, len(d.groups))
	var closing sync.WaitGroup
	for i, g := range d.groups {
		closing.Go(func() { errs[i] = g.own.Close() })
	}
	closing.Wait()
	return joinDistinct(append(errs, d.Device.Close()))
}

// joinDistinct names a fault once, though a modem's ends every group.
func joinDistinct(errs []error) error {
	var distinct []error
	for i := 0; i < len(errs); i++ {
		if joined, ok := errs[i].(interface{ Unwrap() []error }); ok {
			errs = append(errs, joined.Unwrap()...)
		} else if err := errs[i]; err != nil {
			if !slices.ContainsFunc(distinct, func(other error) bool { return other.Error() == err.Error() }) {
				distinct = append(distinct, err)
			}
		}
	}
	return errors.Join(distinct...)
}
