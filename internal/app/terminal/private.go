package terminal

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/ueside"
)

// A caller is the last member who has talked to the user alone.
type caller struct {
	name string
	in   *group
}

// talkPrivately has the key go to one member from now on, or with no name to the last caller. That holds even if
// there is no such member, so that the group never hears what follows a slip of the finger.
func (t *Terminal) talkPrivately(name string) error {
	if t.device == nil {
		return errors.New("this terminal is only for the private calls of --call or --answer")
	}
	t.stop()
	if name == "" {
		name = t.answerCaller()
	} else if !strings.EqualFold(name, t.private) {
		t.goHome()
	}
	name, known := matchName(t.roster, name)
	if t.private != "" && t.private != name {
		t.device.HangUp()
	}
	t.private = name
	if name == nobody {
		return errors.New("nobody has called you; the key does nothing until 'private NAME' or 'group'")
	}
	if name == t.cfg.Member || !known && t.client == nil {
		return fmt.Errorf(
			"%s has no other member %q; the key does nothing until 'private NAME' or 'group'",
			t.name,
			name,
		)
	}
	t.screen.print(record{Event: ueside.Event{Kind: "private", Group: t.name, To: name,
		Reason: fmt.Sprintf("you now talk to %s alone; 'group' goes back", name)}})
	return nil
}

// nobody stands for the caller when there has been none. No member can have this name.
const nobody = " nobody "

// answerCaller moves the key to the group in which the last caller talked, and returns its name. That is only for the
// answer: a call through the server names no group, so any of them may have taken it.
func (t *Terminal) answerCaller() string {
	c := t.caller
	chosen := t.chosen()
	if !slices.Contains(t.groups(), c.in) || c.in != t.group && t.moveKey(c.in) != nil {
		return nobody
	}
	t.home = nil
	if chosen != t.group {
		t.home = chosen
	}
	return c.name
}

// goHome takes the key back from a caller's group. It stays there if the user's own has failed.
func (t *Terminal) goHome() {
	if t.home != nil {
		_ = t.moveKey(t.home)
		t.home = nil
	}
}

// talkToGroup ends private talk, and a private call that the other has made.
func (t *Terminal) talkToGroup() error {
	if t.device == nil {
		return errNoGroups
	}
	if t.private != "" {
		t.stop()
	}
	t.endPrivate()
	t.goHome()
	t.screen.noticeIn(t.group, "selected", "you talk in "+t.name)
	return nil
}

func (t *Terminal) endPrivate() {
	t.private = ""
	t.device.HangUp()
}

// pressPrivately ends a file that can't go to the member, since it may go to nobody else.
func (t *Terminal) pressPrivately() {
	err := errors.New("the key goes to nobody until 'private NAME' or 'group'")
	if t.private != nobody {
		err = t.device.PressPrivate(t.private)
	}
	switch {
	case err == nil:
		t.pressed = true
	case t.file != nil:
		t.giveUp(err.Error())
	default:
		t.screen.notice("error", err.Error())
	}
}

// followCaller remembers who talks to the user alone, and says how to answer.
func (t *Terminal) followCaller(g *group, e ueside.Event) {
	if t.device == nil || e.Kind != ueside.Taken || e.To != t.cfg.Member {
		return
	}
	t.caller = caller{name: e.Member, in: g}
	if t.private != e.Member && !t.cfg.JSON {
		t.screen.notice("hint", fmt.Sprintf("your key doesn't go to %s alone until you type 'private'", e.Member))
	}
}
