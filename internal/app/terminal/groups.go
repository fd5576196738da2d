package terminal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

// listWithin is how long the server has to list the user's groups.
const listWithin = 5 * time.Second

// A group is what the terminal knows of one of the user's.
type group struct {
	// name is empty for a talker that is no Device.
	name string
	// own is the client, or else the handset. A group without credentials has no handset, and no roster.
	own     ueside.Talker
	handset *ueside.Handset
	client  *network.Client
	roster  []string
	// dialledAt is when the client took the handset over.
	dialledAt time.Time
	// failed says that own has ended for good.
	failed bool

	path path
	view view
}

// predates reports whether an event names the channel that the handset was on before its call, and no press goes to.
func (g *group) predates(e ueside.Event) bool {
	return e.Kind == ueside.Tuned && !g.path.fellBack && e.At.Before(g.dialledAt)
}

// groups returns all that there are, in the order of scanning.
func (t *Terminal) groups() []*group {
	if t.device == nil {
		return []*group{t.group}
	}
	return t.device.groups
}

// named returns a group, or nil. An event that names none concerns the selected one.
func (t *Terminal) named(name string) *group {
	if name == "" || t.device == nil {
		return t.group
	}
	if at := slices.IndexFunc(t.groups(), func(g *group) bool { return g.name == name }); at >= 0 {
		return t.groups()[at]
	}
	return nil
}

// typed returns the group that the user means, or nil.
func (t *Terminal) typed(name string) *group {
	var names []string
	for _, g := range t.groups() {
		names = append(names, g.name)
	}
	if name, found := matchName(names, name); found {
		return t.named(name)
	}
	return nil
}

// counters adds up those of the handsets.
func (t *Terminal) counters() (sum ueside.Counters) {
	for _, g := range t.groups() {
		if g.handset == nil {
			continue
		}
		c := g.handset.Counters()
		sum.Malformed += c.Malformed
		sum.Foreign += c.Foreign
		sum.Forged += c.Forged
		sum.Replayed += c.Replayed
		sum.Sent += c.Sent
		sum.Relayed += c.Relayed
		sum.Late += c.Late
		sum.Unread = c.Unread // They share their events.
	}
	return sum
}

// followFailure ends the run with its last group. One that has lost only its call goes on directly.
func (t *Terminal) followFailure(g *group, e ueside.Event) {
	left := t.device.Group(g.name)
	if g.failed || left == g.own { // A call goes on without its handset, and has a Notice for that.
		return
	}
	g.failed = true
	if !slices.ContainsFunc(t.groups(), func(g *group) bool { return !g.failed }) {
		t.broken = true
		return
	}
	t.screen.show(g, e)
	g.path = path{fellBack: true, missingSince: time.Now()}
	g.view = newView()
	if left == nil {
		return
	}
	if channel, tuned := g.handset.Channel(); tuned {
		t.happened(ueside.Event{Kind: ueside.Tuned, At: time.Now(), Group: g.name, Channel: &channel})
	}
}

// selectGroup chooses the group to talk in. It looks for one that has no credentials in the server's list.
func (t *Terminal) selectGroup(ctx context.Context, name string) error {
	switch g := t.typed(name); {
	case t.device == nil:
		return errNoGroups
	case name == "":
		return errors.New("select needs a group; 'groups' lists them")
	case g != nil && (g.handset != nil || !g.failed):
		return t.turnTo(g)
	case t.device.Dial == nil:
		return fmt.Errorf("there are no credentials for the group %q, and no --server", name)
	}
	return t.askForList(ctx, func(list []network.GroupInfo, err error) {
		if err == nil {
			err = t.selectListed(list, name)
		}
		if err != nil {
			t.screen.notice("error", fmt.Sprintf("%v; %s is still selected", err, t.chosen().name))
		}
	})
}

var errNoGroups = errors.New("a terminal that is only for private calls has no groups")

func (t *Terminal) selectListed(list []network.GroupInfo, name string) error {
	var names []string
	for _, info := range list {
		names = append(names, info.Name)
	}
	name, found := matchName(names, name)
	if !found {
		return fmt.Errorf("the server has you in no group %q", name)
	}
	if g := t.named(name); g != nil && !g.failed { // It was typed twice.
		return t.turnTo(g)
	}
	client, err := t.device.Dial(list[slices.Index(names, name)])
	if err != nil {
		return err
	}
	g := &group{name: name, own: client, client: client, view: newView()}
	g.path.standby = t.cfg.Standby
	t.device.groups = append(slices.DeleteFunc(t.groups(), func(old *group) bool { return old.name == name }), g)
	return t.turnTo(g)
}

// chosen returns the group that the user has selected. Messages go there even while the key answers in another.
func (t *Terminal) chosen() *group { return cmp.Or(t.home, t.group) }

// turnTo selects a group, and says so.
func (t *Terminal) turnTo(g *group) error {
	if err := t.moveKey(g); err != nil {
		return err
	}
	t.home = nil
	t.screen.noticeIn(g, "selected", "you talk in "+g.name)
	return nil
}

// moveKey has the device talk in a group. What the user was saying ends, since it was meant for other ears.
func (t *Terminal) moveKey(g *group) error {
	if t.device.Group(g.name) == nil {
		return fmt.Errorf("the group %q has failed", g.name)
	}
	if g != t.group || t.private != "" {
		t.stop()
	}
	if t.private != "" {
		t.endPrivate()
	}
	if err := t.device.Select(g.name); err != nil {
		return err
	}
	t.group = g
	t.path.missingSince = time.Now()
	return nil
}

// leave stops scanning a group that select has added.
func (t *Terminal) leave(name string) error {
	g := t.typed(name)
	switch {
	case g == nil || g.handset != nil:
		return fmt.Errorf("%q is not a group that select has added", name)
	case g == t.group, g == t.home:
		return fmt.Errorf("select another group before you leave %s", g.name)
	case g.client.Sending() || t.mail.holds(g):
		return fmt.Errorf("a message is still on its way in %s", g.name)
	case slices.Contains(g.view.alerts, t.cfg.Member):
		return fmt.Errorf("your alert still stands in %s; cancel it first", g.name)
	}
	_ = g.client.Close() // It waits only for messages, and a failure has been shown.
	t.device.groups = slices.DeleteFunc(t.groups(), func(other *group) bool { return other == g })
	t.screen.noticeIn(g, "left", g.name+" is no longer scanned")
	return nil
}

// listGroups shows the terminal's groups, and then the others that the server has.
func (t *Terminal) listGroups(ctx context.Context) error {
	switch {
	case t.device == nil:
		return errNoGroups
	case t.device.Dial == nil:
		t.screen.groups(t.listing(nil))
		return nil
	}
	return t.askForList(ctx, func(list []network.GroupInfo, err error) {
		t.screen.groups(t.listing(list))
		if err != nil {
			t.screen.notice("error", err.Error())
		}
	})
}

// A listedGroup is a line of the answer to groups.
type listedGroup struct {
	Name     string `json:"name"`
	Secure   bool   `json:"secure"`
	Selected bool   `json:"selected"`
	Scanned  bool   `json:"scanned"`
	OnServer bool   `json:"on_server"`
}

func (t *Terminal) listing(server []network.GroupInfo) (list []listedGroup) {
	for _, name := range t.device.Groups() {
		selected := name == t.chosen().name
		list = append(list, listedGroup{Name: name, Selected: selected, Scanned: !selected})
	}
	for _, info := range server {
		at := slices.IndexFunc(list, func(g listedGroup) bool { return g.Name == info.Name })
		if at < 0 {
			at = len(list)
			list = append(list, listedGroup{Name: info.Name})
		}
		list[at].Secure = info.Secure
		list[at].OnServer = true
	}
	return list
}

// askForList waits for the server in another goroutine, and has the loop call then.
func (t *Terminal) askForList(ctx context.Context, then func([]network.GroupInfo, error)) error {
	at := slices.IndexFunc(t.groups(), func(g *group) bool { return g.client != nil && !g.failed })
	if at < 0 {
		return errors.New("no group has a call to ask the server through")
	}
	client := t.groups()[at].client
	t.listsAwaited++
	t.inBackground(ctx, func() func() {
		limited, cancel := context.WithTimeout(ctx, listWithin)
		defer cancel()
		list, err := client.GroupInfos(limited)
		if errors.Is(err, context.DeadlineExceeded) {
			err = fmt.Errorf("it has not answered in %s", listWithin)
		}
		if err != nil {
			err = fmt.Errorf("the server at %s gives no list of groups: %w", t.cfg.Server, err)
		}
		return func() {
			t.listsAwaited--
			then(list, err)
		}
	})
	return nil
}
