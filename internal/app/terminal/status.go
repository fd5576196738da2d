package terminal

import (
	"fmt"
	"slices"
	"strings"
)

const (
	floorFree   = "floor free"
	networkCall = "network call"

	// mostAlerts bounds a group's standing alerts, and mostAlertsNamed those that the status line has room for.
	mostAlerts      = 1024
	mostAlertsNamed = 3
)

// A view is what the status line says of a group.
type view struct {
	// path names the channel or the call, and floor says who talks by which route.
	path, floor string
	// emergency says that the burst which has the floor is one, and listener names the one member who hears it.
	emergency bool
	listener  string
	gateway   string
	// alerts are the members whose alerts stand, the user included.
	alerts []string
}

func newView() view { return view{path: "no channel", floor: floorFree} }

func (v *view) setAlert(member string, stands bool) {
	v.alerts = slices.DeleteFunc(v.alerts, func(other string) bool { return other == member })
	if stands {
		v.alerts = append(v.alerts[max(0, len(v.alerts)-mostAlerts+1):], member)
	}
}

// status says how things stand, the most urgent first, since the screen may cut the rest off.
func (t *Terminal) status() string {
	parts := []string{t.cfg.Name}
	if t.device != nil {
		parts[0] = t.cfg.Member + " in " + t.chosen().name
	}
	if alerts := t.standingAlerts(); alerts != "" {
		parts = append(parts, alerts)
	}
	if t.private != "" {
		parts = append(parts, "PRIVATE to "+strings.TrimSpace(t.private))
	}
	if g := t.playing; g != nil && g != t.group {
		parts = append(parts, g.name+": "+g.view.floor)
	}
	parts = append(parts, t.view.floor, t.view.path)
	if t.view.gateway != "" {
		parts = append(parts, "gateway "+t.view.gateway)
	} else if t.cfg.Bridges && t.handset != nil {
		parts = append(parts, "ready to be the gateway")
	}
	return strings.Join(parts, " | ")
}

func (t *Terminal) standingAlerts() string {
	var names []string
	for _, g := range t.groups() {
		for _, member := range g.view.alerts {
			if g != t.chosen() {
				member += " in " + g.name
			}
			names = append(names, member)
		}
	}
	if len(names) == 0 {
		return ""
	}
	if more := len(names) - mostAlertsNamed; more > 0 {
		names = append(names[more:], fmt.Sprintf("and %d more", more))
	}
	return "ALERT: " + strings.Join(names, ", ")
}
