package ue

import "time"

// needChannelUrgently is for the member's own emergency press or alert. The caller settles the group afterwards.
func (g *Group) needChannelUrgently(_ time.Time) {}

// followEmergency is called whenever the group settles, once the meeting knows the situation.
func (g *Group) followEmergency(_ time.Time) {}

// hearEmergency is for another member's emergency burst or alert on the direct link. It is called from within the
// group's own work.
func (g *Group) hearEmergency(_ time.Time) {}

// emergency is what a group remembers of its last one.
type emergency struct{}
