package emul_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/emul"
)

// In the calm after the chaos, a member of the first group raises an alert while another talks, and then writes.
const (
	calmAlertAt = contestAt + 500
	calmTextAt  = contestAt + 1000
)

// timeForLetters returns how much longer the UEs stay on, in ms. On a lent channel the calm's text waits behind those
// that are left over from the chaos.
func (d *draft) timeForLetters() int {
	if d.crew == nil {
		return 0
	}
	return 15_000
}

// addCrewChaos has a member use what a radio offers besides talk. The others are those of its group.
func (d *draft) addCrewChaos(u string, g int, others []string) {
	for range 5 {
		at := d.crew.IntN(chaosEnds - 3000)
		who := fmt.Sprintf("ue: %s, group: g%d", u, g)
		peer := others[d.crew.IntN(len(others))]
		switch d.crew.IntN(8) {
		case 0:
			d.event(at, "talk, %s, for: %dms, emergency: true", who, 1+d.crew.IntN(3000))
		case 1:
			d.event(at, "talk, %s, for: %dms, peer: %s", who, 1+d.crew.IntN(3000), peer)
		case 2:
			d.event(at, "alert, %s", who)
			d.event(at+d.crew.IntN(3000), "cancel-alert, %s", who)
		case 3:
			d.event(at, "position, %s", who)
		case 4:
			d.event(at, "send, %s, peer: %s, text: %s", who, peer, strings.Repeat("x", 1+d.crew.IntN(600)))
		default:
			for i := range 1 + d.crew.IntN(3) {
				d.event(at+i, "send, %s, text: t%d", who, i)
			}
		}
	}
}

// addCrew follows addGroup's members.
func (d *draft) addCrew(g, members int) {
	var names []string
	for m := range members {
		names = append(names, fmt.Sprintf("u%d-%d", g, m))
	}
	for i, u := range names {
		d.addCrewChaos(u, g, slices.Delete(slices.Clone(names), i, i+1))
	}
	if g == 0 {
		d.event(calmAlertAt, "alert, ue: %s, group: g0", names[members-1])
		d.event(calmTextAt, "send, ue: %s, group: g0, text: calm", names[members-1])
	}
}

// mislaid finds a message that came out of order, one of whose loss the sender wasn't told, and one that didn't arrive
// in the calm. The emulator's own watch finds those that come twice, and false receipts.
func mislaid(r *emul.Report, text string) (faults []string) {
	latest := map[string]emul.Millis{}
	for _, m := range r.Messages {
		members := membersOf(r, m.Group)
		for _, name := range members {
			at, arrived := m.Received[name]
			if name == m.From || m.To != "" && m.To != name {
				continue
			}
			stream := fmt.Sprint(m.Group, m.From, name)
			switch inOrder := m.Kind == "text" || m.Kind == "position"; {
			case arrived && inOrder && at < latest[stream] && !wasSwitchedOff(r, name) && !wasSwitchedOff(r, m.From):
				faults = append(
					faults,
					fmt.Sprintf("%s got the %s of %s at %d out of order", name, m.Kind, m.From, m.At),
				)
			case arrived && inOrder:
				latest[stream] = at
			case arrived:
			case m.At >= calmAlertAt && !strings.Contains(text, "decline, ue: "+name):
				faults = append(faults, fmt.Sprintf("%s didn't get the %s of %s in the calm", name, m.Kind, m.From))
			case m.Outcome == "delivered" || m.Outcome == "undelivered" && !slices.Contains(m.Undelivered, name):
				faults = append(
					faults,
					fmt.Sprintf("%s wasn't told that %s lacks its %s of %d", m.From, name, m.Kind, m.At),
				)
			}
		}
	}
	return faults
}

// membersOf goes by the contest, which every group has.
func membersOf(r *emul.Report, group string) []string {
	talk := r.Talk[slices.IndexFunc(r.Talk, func(t emul.Talk) bool { return t.Group == group })]
	return append(slices.Sorted(maps.Keys(talk.Listeners)), talk.Talker)
}

func wasSwitchedOff(r *emul.Report, name string) bool {
	return len(linesSaying(r, name+" is switched on")) > 0
}

// hasGateway reports whether a member is a gateway, and so puts a call's burst on the direct channel too.
func hasGateway(t emul.Talk, text string) bool {
	for _, name := range append(slices.Collect(maps.Keys(t.Listeners)), t.Talker) {
		if regexp.MustCompile(name + ", unmod.*gateway: true").MatchString(text) {
			return true
		}
	}
	return false
}
