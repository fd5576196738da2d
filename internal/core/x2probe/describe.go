package x2probe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/x2plan"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// describe names a message, with its cause and its time to wait.
func describe(pdu *x2ap.PDU) string {
	text := pdu.Message().String()
	if cause, ok := x2ap.Find[x2ap.Cause](pdu); ok {
		text += ", " + cause.String()
	}
	if wait, ok := x2ap.Find[x2ap.TimeToWait](pdu); ok {
		text += ", wait " + wait.String()
	}
	return text
}

func describeMiss(pdu *x2ap.PDU, miss string) string {
	if miss == "" {
		return describe(pdu)
	}
	return describe(pdu) + ": " + miss
}

// describeNeed is for a check that needs another, which didn't pass. A built-in one is named after its procedure.
func describeNeed(name string) string {
	if slices.Contains(x2plan.Usual(true, true), name) {
		return fmt.Sprintf("needs a %s that works", strings.ReplaceAll(name, "-", " "))
	}
	return fmt.Sprintf("needs the check %q, which didn't pass", name)
}

// summarise is for a message that was hoped for. A set-up and a hello tell who the peer is.
func summarise(pdu *x2ap.PDU) string {
	text := describe(pdu)
	enb, named := x2ap.Find[x2ap.GlobalENB](pdu)
	if cells, serves := x2ap.Find[x2ap.ServedCells](pdu); named && serves {
		text = enb.String()
		for _, served := range cells {
			cell := x2peer.CellOf(served)
			text += fmt.Sprintf("; cell %s, PCI %d, TAC %d, EARFCN %d/%d, %d PRBs",
				cell.ECGI, cell.PCI, cell.TAC, cell.Downlink, cell.Uplink, cell.Bandwidth)
		}
	}
	for _, ie := range pdu.Private {
		if message, _ := xdmo.Parse(ie.Value); ie.Local == xdmo.ElementID && message.Hello != nil {
			text = fmt.Sprintf("cell %s speaks Talkaround's extension, and is the origin of %d channels",
				message.Hello.Cell, len(message.Hello.Origins))
		}
	}
	return text
}

// hello is the greeting that a plan sends as $hello.
func hello(cell x2peer.Cell) xdmo.Hello {
	return xdmo.Hello{WantsHello: true, Cell: cell.ECGI, Uplink: cell.Uplink, Bandwidth: cell.Bandwidth}
}
