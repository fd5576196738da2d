package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// version is that of the file's format.
const version = 1

// The limits of a scenario's size, besides those of its file.
const (
	MaxDuration = 24 * time.Hour
	MaxCells    = 1000
	MaxUEs      = 50_000
	// MaxListeners bounds the sum, over all talk events, of their group's size, which is the size of the report.
	MaxListeners = 2_000_000
)

// The limits of single values. Most are far beyond any use, and only keep the arithmetic from overflowing.
const (
	maxDistance      lte.Metres = 1e7
	maxOffset                   = 1 << 30
	maxMargin                   = 200
	maxLoad                     = 100
	minAnnounceEvery            = 100 * time.Millisecond
	// Uplink EARFCNs begin with band 1's (TS 36.101 5.7.3), and end with the largest that X2AP carries.
	minUplink = 18000
	maxUplink = 262143
)

// defaultX2Delay is one way between two agents.
const defaultX2Delay = 5 * time.Millisecond

// Parse reads and checks a scenario. Errors call the file name.
func Parse(name string, data []byte, settings ...config.Setting) (*Scenario, error) {
	s := &Scenario{Version: version, Seed: 1, PLMN: lte.PLMN{MCC: "001", MNC: "01"}, X2Delay: defaultX2Delay}
	s.Radio = defaultRadio
	s.source = source{name: name, data: slices.Clone(data), settings: slices.Clone(settings)}
	file, err := s.source.read()
	if err != nil {
		return nil, err
	}
	doc, err := file.Decode(s)
	if err = cmp.Or(doc.CheckVersion(s.Version, version), err); err != nil {
		return nil, err
	}
	if doc.Has("links") && s.Links == nil {
		s.Links = []Link{}
	}
	c := &checker{
		Scenario: s,
		doc:      doc,
		cells:    map[string]bool{},
		ues:      map[string]bool{},
		groups:   map[string]bool{},
		members:  map[string]map[string]bool{},
	}
	c.checkTopLevel()
	parts := []func(){
		c.checkGenerate, c.checkCells, c.checkUEs, c.checkGroups, c.checkGenerated,
		c.checkBroadcast, c.checkLinks, c.checkEvents,
	}
	for _, part := range parts {
		if c.err == nil {
			part()
		}
	}
	return s, c.err
}

func (c *checker) checkTopLevel() {
	within(c, "duration", c.Duration, time.Millisecond, MaxDuration)
	within(c, "x2_delay", c.X2Delay, time.Millisecond, time.Second)
	within(c, "faults.loss", c.Faults.Loss, 0, 1)
	within(c, "faults.duplicate", c.Faults.Duplicate, 0, 1)
	within(c, "faults.reorder", c.Faults.Reorder, 0, 1)
	c.need(len(c.Cells) <= MaxCells, "cells", "%d cells are past the limit of %d", len(c.Cells), MaxCells)
	c.need(len(c.UEs) <= MaxUEs, "ues", "%d UEs are past the limit of %d", len(c.UEs), MaxUEs)
	c.need(c.PLMN != lte.PLMN{}, "plmn", "a PLMN is needed, such as 001/01")
	_, err := (Cell{}).withPolicy(c.Policy).Lending.Check()
	c.check("policy", err)
	c.checkPolicySetting()
	c.checkRadio()
}

func (cell Cell) withPolicy(policy string) Cell {
	cell.Lending.Policy = cmp.Or(cell.Lending.Policy, policy)
	return cell
}

func (c *checker) checkCells() {
	for i := range c.Cells {
		cell := &c.Cells[i]
		at := fmt.Sprintf("cells[%d].", i)
		c.claim(at+"name", cell.Name, c.cells)
		c.need(!strings.EqualFold(cell.Name, NoCell), at+"name", "%q stands for no cell", NoCell)
		c.checkCell(cell, at)
	}
	for i, cell := range c.Cells {
		for j, name := range cell.Neighbours {
			path := fmt.Sprintf("cells[%d].neighbours[%d]", i, j)
			c.refer(path, "cell", name, c.cells)
			c.need(name != cell.Name, path, "a cell is not its own neighbour")
		}
	}
}

func (c *checker) checkCell(cell *Cell, at string) {
	*cell = cell.withPolicy(c.Policy)
	c.checkBandwidth(at+"prb", cell.PRB)
	c.point(at+"at", cell.At)
	within(c, at+"load", cell.Load, 0, maxLoad)
	c.checkPhones(cell, at)
	within(c, at+"frame_offset", cell.FrameOffset, -maxOffset, maxOffset)
	within(c, at+"range", cell.Range, 1, lte.Metres(lte.MaxTimingAdvance)*lte.MetresPerStep)
	within(c, at+"ul_earfcn", cell.Uplink, minUplink, maxUplink)
	if strings.EqualFold(cell.MBMS, "false") { // what a YAML 1.1 writer makes of off
		cell.MBMS = Off
	}
	c.word(at+"mbms", &cell.MBMS, Split, Single, Off)
	key, err := cell.Lending.Check()
	c.check(at+key, err)
	c.notePolicy(cell, at)
	c.check(at+"allowed_prbs", channels.CheckAllowed(cell.Lending.AllowedPRBs.Set(), model.StockLayout(cell.PRB)))
	c.checkPool(cell, at)
}

func (c *checker) checkBandwidth(path string, prb lte.Bandwidth) {
	c.need(prb.Valid(), path, "a cell has 6, 15, 25, 50, 75 or 100 PRBs, not %d", prb)
}

func (c *checker) checkUEs() {
	for i := range c.UEs {
		ue := &c.UEs[i]
		at := fmt.Sprintf("ues[%d].", i)
		c.claim(at+"name", ue.Name, c.ues)
		c.checkUE(ue, at)
	}
}

func (c *checker) checkUE(ue *UE, at string) {
	c.point(at+"at", ue.At)
	within(c, at+"announce_every", ue.AnnounceEvery, minAnnounceEvery, MaxDuration)
	if strings.EqualFold(ue.Cell, NoCell) {
		ue.Cell = NoCell
	} else if ue.Cell != "" {
		c.refer(at+"cell", "cell", ue.Cell, c.cells)
	}
}

func (c *checker) checkGroups() {
	for i := range c.Groups {
		g := &c.Groups[i]
		at := fmt.Sprintf("groups[%d].", i)
		c.claim(at+"name", g.Name, c.groups)
		c.checkGroup(g, at)
		c.members[g.Name] = map[string]bool{}
		for j, m := range g.Members {
			path := fmt.Sprintf("%smembers[%d]", at, j)
			c.refer(path, "UE", m.Name, c.ues)
			c.check(path, model.ClaimName(c.members[g.Name], m.Name))
		}
		place, err := model.CheckEnders(g.Enders, c.members[g.Name])
		c.check(at+place, err)
		c.need(g.Mode == Network || len(g.Gateways) == 0, at+"gateways",
			"a direct group has no call to join to its channel; add mode: network")
		place, err = model.CheckGateways(g.Gateways, c.members[g.Name])
		c.check(at+place, err)
	}
	c.checkGateways()
	if c.Generate == nil {
		c.spreadChannels()
	}
}

// checkGroup checks the keys that name nobody.
func (c *checker) checkGroup(g *Group, at string) {
	c.word(at+"mode", &g.Mode, "direct", Network)
	c.word(at+"choice", &g.Choice, "hops", ByQuantity)
	c.word(at+"setup", &g.Setup, "accept", SetupRequests)
	within(c, at+"priority", g.Priority, lte.MinPriority, lte.MaxPriority)
	within(c, at+"relay_sets", g.RelaySets, 0, lte.MaxRelaySets)
	within(c, at+"hop_limit", g.HopLimit, 1, direct.MaxHops)
	within(c, at+"threshold", g.Threshold, 1, direct.MaxValue)
	pinned, err := g.Pin.Blocks()
	c.check(at+"pin", cmp.Or(err, c.pins.Claim(g.Name, pinned)))
	if c.doc.Has(at + "preconfigured_channel") {
		c.check(at+"preconfigured_channel", g.Preconfigured.Validate())
	}
	c.checkCallSettings(g, at)
}

// checkGateways refuses a gateway that would have no call to join to a direct channel.
func (c *checker) checkGateways() {
	inCall := map[string]bool{}
	for _, g := range slices.Concat(c.Groups, c.generated.Groups) {
		for _, m := range g.Members {
			inCall[m.Name] = inCall[m.Name] || g.Mode == Network
		}
	}
	for i, ue := range c.UEs {
		c.need(!ue.Gateway || inCall[ue.Name], fmt.Sprintf("ues[%d].gateway", i),
			"%q is in no group with mode: network, so it has no call to join to a direct channel", ue.Name)
	}
}

// spreadChannels gives the least used preconfigured channel to each group that names none. Of several, it takes the
// one that the group's identity implies, which is its place in the list.
func (s *Scenario) spreadChannels() {
	use := model.PreconfiguredUse{}
	for _, g := range s.Groups {
		use[g.Preconfigured]++
	}
	for i := range s.Groups {
		if g := &s.Groups[i]; g.Preconfigured == 0 {
			g.Preconfigured = use.Least(g.Preconfigured.Or(lte.GroupID(i + 1)))
			use[g.Preconfigured]++
		}
	}
}

// checkCallSettings has the directory judge a group's timers and quorum, and names the scenario's key that is at fault.
func (c *checker) checkCallSettings(g *Group, at string) {
	call := model.Directory{Groups: []model.Group{{Name: "g", Timers: g.Timers, WakeQuorum: g.WakeQuorum}}}
	if fault, ok := call.Validate().(*model.DirectoryError); ok { //nolint:errorlint // It is never wrapped.
		key := fault.Path[strings.LastIndex(fault.Path, ".")+1:]
		c.need(false, at+key, "%s", fault.Reason)
	}
}

func (c *checker) checkLinks() {
	seen := map[[2]string]lte.Decibels{}
	for i, link := range c.Links {
		path := fmt.Sprintf("links[%d]", i)
		pair := [2]string{min(link.A, link.B), max(link.A, link.B)}
		c.refer(path, "UE", link.A, c.ues)
		c.refer(path, "UE", link.B, c.ues)
		c.need(link.A != link.B, path, "a UE has no link to itself")
		within(c, path, link.Margin, -maxMargin, maxMargin)
		margin, twice := seen[pair]
		c.need(!twice || margin == link.Margin, path,
			"%s and %s already have a margin of %g dB, both ways", link.A, link.B, margin)
		seen[pair] = link.Margin
	}
}
