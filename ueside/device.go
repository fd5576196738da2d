package ueside

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
)

// MaxGroups is how many groups a Device can have at a time.
const MaxGroups = uedriver.MaxGroups

// ErrNoGroup says that a Device has no group of that name, or that none is selected.
var ErrNoGroup = errors.New("the device has no such group")

// A ScanPriority ranks the groups of a Device that are not selected. The higher one gets the speaker. The default is 0.
type ScanPriority uint8

// DeviceConfig is what a Device's groups share.
type DeviceConfig struct {
	// Modem is nil for a device whose direct mode is always off network.
	Modem Modem
	// Link is for a radio that can be on only one channel at a time, as a [Radio] can. It follows the selected group,
	// and each other direct group gets a Notice with CauseNotScanned. When nil, each group brings a link of its own,
	// and all are scanned.
	Link Link
}

// A Device is one handset with several groups, direct ones and network calls alike. Add a group by naming the device
// in the Config of [Open] or of network.Dial, and remove it by closing what they return. The groups share one modem,
// one transmitter, one speaker and one stream of events.
//
// One group is selected, at first the first one, and the device's Press and SendText go to it. Voice comes from one
// burst at a time: an emergency, or else a private burst, or else the selected group, or else the group with the
// highest ScanPriority. While the user talks, only an emergency is played. All other events come from every group.
//
// A Device is safe for concurrent use.
type Device struct {
	handle
	cfg DeviceConfig
	// radio is the link if that keeps the time, and otherwise nil.
	radio  ClockedLink
	driver *uedriver.Driver[Event]
	events *uedriver.Queue[Event]

	// The driver's lock guards the rest. They concern direct mode, which the calls can do without.
	handsets []*Handset
	// onLink is the handset whose channel the shared link is on, or nil.
	onLink *Handset
	// permitted is what the radio was last told.
	permitted time.Time
	stopped   bool
	failure   error
}

type handle = uedriver.Handle[Event]

// NewDevice starts a device that has no groups yet. From then on it owns the link and the modem.
func NewDevice(cfg DeviceConfig) *Device {
	d := newDevice(cfg)
	d.driver.Shared = true
	d.start(func(time.Time) {})
	return d
}

func newDevice(cfg DeviceConfig) *Device {
	d := &Device{cfg: cfg}
	d.radio, _ = cfg.Link.(ClockedLink)
	_, watches := cfg.Link.(WatchingLink)
	radio, isRadio := cfg.Link.(synchronisingLink)
	d.driver = uedriver.New(ue.Config{
		HasModem:     cfg.Modem != nil,
		RadioClock:   d.radio != nil,
		CanWatch:     watches || cfg.Link == nil,
		Synchronises: isRadio && radio.synchronises(),
		OneLink:      cfg.Link != nil,
	}, eventOf)
	d.handle = d.driver.Handle(nil)
	d.events = d.driver.Events
	return d
}

// Events has those of all the groups, in the order in which they happened, and closes with the device.
// It must be read steadily: past 4,096 unread ones, the newest are dropped, and Unread counts them.
func (d *Device) Events() <-chan Event { return d.events.Events }

// Unread returns how many events were dropped because the application was too far behind.
func (d *Device) Unread() (count uint64) {
	d.driver.Look(func() { count = d.events.Unread })
	return count
}

// Groups returns the names of the device's groups, the oldest first.
func (d *Device) Groups() (names []string) {
	d.driver.Look(func() {
		for _, t := range d.driver.Core.Talkgroups() {
			names = append(names, t.Name())
		}
	})
	return names
}

// Group returns a group's network client, or else its Handset. It is nil if the device has no such group.
func (d *Device) Group(name string) (group Communicator) {
	d.driver.Look(func() { group, _ = d.driver.Owner(d.driver.Named(name)).(Communicator) })
	return group
}

// Select chooses the group to talk in, and ends a press in another. A press on a group's own Handset or client selects
// it too. It fails with ErrNoGroup.
func (d *Device) Select(name string) error {
	return d.withGroup(name, func(now time.Time, t *ue.Talkgroup) { t.Select(now) })
}

// Selected returns the name of the selected group. Once that group has been closed or has failed, it is empty until
// Select, or until another group is added.
func (d *Device) Selected() (name string) {
	d.driver.Look(func() {
		if t := d.driver.Core.Selected(); t != nil {
			name = t.Name()
		}
	})
	return name
}

// SetScanPriority changes a group's. It fails with ErrNoGroup.
func (d *Device) SetScanPriority(name string, priority ScanPriority) error {
	return d.withGroup(name, func(_ time.Time, t *ue.Talkgroup) { t.SetScanPriority(ue.ScanPriority(priority)) })
}

func (d *Device) withGroup(name string, input func(time.Time, *ue.Talkgroup)) (err error) {
	d.driver.Do(func(now time.Time) {
		if t := d.driver.Named(name); t != nil {
			input(now, t)
		} else {
			err = fmt.Errorf("%w: %q", ErrNoGroup, name)
		}
	})
	return err
}

// Close closes every group, and then the link and the modems. It returns why any of those failed meanwhile, and why
// the device's own link or modem did.
func (d *Device) Close() error {
	var groups []io.Closer
	d.driver.Look(func() {
		d.driver.Closed = true
		for _, t := range d.driver.Core.Talkgroups() {
			groups = append(groups, d.driver.Owner(t))
		}
	})
	errs := make([]error, len(groups))
	var closing sync.WaitGroup
	for i, group := range groups {
		closing.Go(func() { errs[i] = group.Close() }) // They wait for their letters side by side.
	}
	closing.Wait()
	d.fail(nil)
	d.driver.Look(func() {
		if d.driver.MBMS != nil {
			errs = append(errs, d.driver.MBMS.Close())
		}
		d.events.Close()
	})
	return errors.Join(append(errs, d.failure)...)
}
