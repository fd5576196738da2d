package xdmo_test

import (
	"testing"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/rrc"
)

func TestLendingAndReportsComeBackAsTheyWereSent(t *testing.T) {
	lent := xdmo.Lent{Group: 7, Channel: 9, Priority: 5, Blocks: shape.Blocks(), GivesWay: true, Spare: 1 << 39}
	lending := &xdmo.Lending{Room: 4000, Channels: []xdmo.Lent{lent}}
	requireRoundTrip(t, xdmo.Message{Hello: &xdmo.Hello{Cell: cell, Bandwidth: 6, Lending: lending}})
	name := xdmo.Name{Group: 7, Channel: 9, Revision: 2}
	requireRoundTrip(t, xdmo.Message{Report: &xdmo.Report{Name: name, Trouble: rrc.OtherGroup | rrc.FewRelaySets}})
}
