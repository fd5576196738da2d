package x2

import (
	"errors"
	"fmt"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// unknownElement is far above any that 3GPP has assigned.
const unknownElement x2ap.ID = 60000

func (p *prober) run(cfg ProbeConfig) []Check {
	checks := []Check{{"association", Pass, fmt.Sprintf("%s, from %s to %s", cfg.Transport, p.local, p.remote)}}
	add := func(name string, result Result, detail string) Result {
		checks = append(checks, Check{name, result, detail})
		return result
	}
	if result, detail := p.checkSetup(cfg.Listen); add("setup", result, detail) != Pass {
		return checks
	}
	result, detail := p.checkUpdate()
	updates := add("configuration-update", result, detail)
	for _, criticality := range []x2ap.Criticality{x2ap.Ignore, x2ap.Notify, x2ap.Reject} {
		result = Unsupported
		detail = "needs a configuration update that works"
		if updates == Pass {
			result, detail = p.checkUnknown(criticality)
		}
		add("unknown-element-"+criticality.String(), result, detail)
	}
	result, detail = p.checkExtension()
	add("extension", result, detail)
	if cfg.Reset {
		result, detail = p.checkReset()
		add("reset", result, detail)
	}
	return checks
}

func answers(request x2ap.Message) func(*x2ap.PDU) bool {
	return func(pdu *x2ap.PDU) bool { return pdu.Procedure == request.Procedure() && pdu.Kind != x2ap.Initiating }
}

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

// judge is for a request that should simply succeed.
func judge(answer *x2ap.PDU, err error) (Result, string) {
	switch {
	case errors.Is(err, errSilent):
		return Unsupported, err.Error()
	case err != nil:
		return Fail, err.Error()
	case answer.Message() == x2ap.ErrorIndication:
		return Unsupported, describe(answer)
	case answer.Kind == x2ap.Unsuccessful:
		return Fail, describe(answer)
	}
	return Pass, describe(answer)
}

func (p *prober) checkSetup(theirTurn bool) (Result, string) {
	var setup *x2ap.PDU
	err := errSilent
	if theirTurn {
		setup, err = p.exchange(nil, func(pdu *x2ap.PDU) bool { return pdu.Message() == x2ap.SetupRequest })
	}
	if errors.Is(err, errSilent) {
		setup, err = p.exchange(p.setup(x2ap.SetupRequest), answers(x2ap.SetupRequest))
	}
	result, detail := judge(setup, err)
	if result != Pass {
		return Fail, detail
	}
	enb, named := x2ap.Find[x2ap.GlobalENB](setup)
	cells, serves := x2ap.Find[x2ap.ServedCells](setup)
	if !named || !serves {
		return Fail, detail + " lacks the eNB's identity or its cells"
	}
	detail = enb.String()
	for _, served := range cells {
		cell := x2peer.CellOf(served)
		detail += fmt.Sprintf("; cell %s, PCI %d, TAC %d, EARFCN %d/%d, %d PRBs",
			cell.ECGI, cell.PCI, cell.TAC, cell.Downlink, cell.Uplink, cell.Bandwidth)
	}
	return Pass, detail
}

// update restates the probe's cell as it is.
func (p *prober) update() *x2ap.PDU {
	served := p.cell.Served()
	return x2ap.New(x2ap.ConfigurationUpdate, x2ap.ServedCellsToModify{{Old: served.Cell.ECGI, ServedCell: served}})
}

func (p *prober) checkUpdate() (Result, string) {
	return judge(p.exchange(p.update(), answers(x2ap.ConfigurationUpdate)))
}

func (p *prober) checkReset() (Result, string) {
	return judge(p.exchange(x2ap.New(x2ap.ResetRequest, x2ap.CauseOperatorIntervened), answers(x2ap.ResetRequest)))
}

// checkUnknown holds the peer to TS 36.413 clause 10.3.4.2, which X2AP takes over.
func (p *prober) checkUnknown(criticality x2ap.Criticality) (Result, string) {
	request := p.update()
	request.IEs = append(request.IEs, x2ap.IE{ID: unknownElement, Criticality: criticality, Value: x2ap.Raw{0}})
	answer, err := p.exchange(request, answers(x2ap.ConfigurationUpdate))
	if err != nil {
		return Fail, err.Error()
	}
	diagnostics, _ := x2ap.Find[x2ap.CriticalityDiagnostics](answer)
	named := slices.ContainsFunc(diagnostics.IEs, func(ie x2ap.Problem) bool { return ie.ID == unknownElement })
	switch accepted := answer.Kind == x2ap.Successful; {
	case criticality == x2ap.Reject && accepted:
		return Fail, "the update should have been refused, but got " + describe(answer)
	case criticality != x2ap.Reject && !accepted:
		return Fail, "the update should have gone ahead, but got " + describe(answer)
	case criticality == x2ap.Notify && !named:
		return Fail, describe(answer) + " doesn't name the element in its diagnostics"
	}
	return Pass, describe(answer)
}

func (p *prober) checkExtension() (Result, string) {
	own := xdmo.Hello{WantsHello: true, Cell: p.cell.ECGI, Uplink: p.cell.Uplink, Bandwidth: p.cell.Bandwidth}
	value, err := xdmo.Message{Hello: &own}.Marshal()
	if err != nil {
		return Fail, err.Error()
	}
	var hello *xdmo.Hello
	greeting := x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value})
	result, detail := judge(p.exchange(greeting, func(pdu *x2ap.PDU) bool {
		for _, ie := range pdu.Private {
			if message, _ := xdmo.Parse(ie.Value); ie.Local == xdmo.ElementID && message.Hello != nil {
				hello = message.Hello
			}
		}
		return hello != nil
	}))
	if hello != nil {
		detail = fmt.Sprintf("cell %s speaks Talkaround's extension, and is the origin of %d channels",
			hello.Cell, len(hello.Origins))
	}
	return result, detail
}
