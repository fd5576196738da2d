package main

import (
	"testing"

	"github.com/talkaround-lte/talkaround/lte"
)

func TestAListenerIsToldThatItMayNotEndTheChannel(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town}], ues: [{name: ann}, {name: bob}],
  groups: [{name: crew, members: [ann, {name: bob, priority: 0}]}]}`)
	town := l.start("agent town.yaml")
	town.Await("connected to the cell")
	ann := l.handset("ann", "--request")
	bob := l.handset("bob", "")
	bob.Await("on PRBs")
	bob.Type("end")
	bob.Await(lte.CauseMayNotEnd.String())
	ann.Type("end")
	town.Await("ann ended it")
}
