package ueside

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/lte"
)

var errNoneSelected = fmt.Errorf("%w: none is selected", ErrNoGroup)

var _ Communicator = (*Device)(nil)

// selected returns the client or the handset of the selected group.
func (d *Device) selected() (group Communicator, err error) {
	d.driver.Look(func() {
		group, _ = d.driver.Owner(d.driver.Core.Selected()).(Communicator)
		if d.driver.Closed {
			err = ErrClosed
		} else if group == nil {
			err = errNoneSelected
		}
	})
	return group, err
}

// Press asks for the selected group's floor. With none selected, Denied follows with CauseNoChannel.
func (d *Device) Press() { d.press(false) }

// PressEmergency is Press with a rank above every priority, unless the group forbids that.
func (d *Device) PressEmergency() { d.press(true) }

func (d *Device) press(emergency bool) {
	d.driver.Do(func(now time.Time) {
		if t := d.driver.Core.Selected(); t != nil {
			t.Press(now, emergency)
		} else {
			denial := ue.Event{Kind: ue.Denied, At: now, Cause: cause.NoChannel, Reason: "no group is selected"}
			d.driver.Tell(nil, &denial)
		}
	})
}

// PressPrivate is Press for a burst that only one member of the selected group hears.
func (d *Device) PressPrivate(member string) error {
	group, err := d.selected()
	if err != nil {
		return err
	}
	return group.PressPrivate(member)
}

// HangUp ends the private burst and the private call, in whichever group they are.
func (d *Device) HangUp() {
	d.driver.Do(func(now time.Time) {
		for _, t := range d.driver.Core.Talkgroups() {
			t.HangUp(now)
		}
	})
}

// Release lets go of the floor.
func (d *Device) Release() {
	if group, err := d.selected(); err == nil {
		group.Release()
	}
}

// Send takes a voice frame while the floor is granted.
func (d *Device) Send(frame []byte) error {
	group, err := d.selected()
	if err != nil {
		return err
	}
	return group.Send(frame)
}

// SendText sends to one member of the selected group, or with no name to all. See [Communicator].
func (d *Device) SendText(to string, text []byte) (MessageID, error) {
	return d.post(func(group Communicator) (MessageID, error) { return group.SendText(to, text) })
}

// SendPosition is SendText for a position.
func (d *Device) SendPosition(to string, at lte.Position) (MessageID, error) {
	return d.post(func(group Communicator) (MessageID, error) { return group.SendPosition(to, at) })
}

// Alert tells the selected group of an emergency. See [Communicator].
func (d *Device) Alert(at *lte.Position) (MessageID, error) {
	return d.post(func(group Communicator) (MessageID, error) { return group.Alert(at) })
}

// CancelAlert ends the member's alert in the selected group. One in another group stands until it is cancelled there.
func (d *Device) CancelAlert() (MessageID, error) { return d.post(Communicator.CancelAlert) }

func (d *Device) post(send func(Communicator) (MessageID, error)) (MessageID, error) {
	group, err := d.selected()
	if err != nil {
		return 0, err
	}
	return send(group)
}
