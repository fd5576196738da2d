package spec

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/config"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// The limits of a scenario, besides those of its file.
const (
	version     = 1
	MaxDuration = 24 * time.Hour
	MaxCells    = 1000
	MaxUEs      = 50_000
	// MaxListeners bounds the sum, over all talk events, of their group's size, which is the size of the report.
	MaxListeners            = 2_000_000
	maxDistance  lte.Metres = 1e7
	maxOffset               = 1 << 30
	maxMargin               = 200
)

// Parse reads and checks a scenario. Errors call the file name.
func Parse(name string, data []byte, settings ...config.Setting) (*Scenario, error) {
	s := &Scenario{Version: version, Seed: 1, PLMN: lte.PLMN{MCC: "001", MNC: "01"}, X2Delay: 5 * time.Millisecond}
	doc, err := config.Parse(name, data, s, settings...)
	if err = cmp.Or(doc.CheckVersion(s.Version, version), err); err != nil {
		return nil, err
	}
	if doc.Has("links") && s.Links == nil {
		s.Links = []Link{}
	}
	c := &checker{
		Scenario: s, doc: doc,
		cells: map[string]bool{}, ues: map[string]bool{}, groups: map[string]bool{}, members: map[string]map[string]bool{},
	}
	c.top()
	for _, part := range []func(){c.checkCells, c.checkUEs, c.checkGroups, c.checkLinks, c.checkEvents} {
		if c.err == nil {
			part()
		}
	}
	return s, c.err
}

// checker keeps the first error.
type checker struct {
	*Scenario
	doc                *config.Doc
	err                error
	cells, ues, groups map[string]bool
	members            map[string]map[string]bool
}

func (c *checker) need(ok bool, path, format string, args ...any) {
	if !ok && c.err == nil {
		c.err = c.doc.Errorf(path, format, args...)
	}
}

func (c *checker) check(path string, err error) { c.need(err == nil, path, "%v", err) }

func within[T cmp.Ordered](c *checker, path string, value, least, most T) {
	c.need(value >= least && value <= most, path, "%v is outside %v to %v", value, least, most)
}

func (c *checker) word(path string, value *string, words ...string) {
	*value = strings.ToLower(strings.TrimSpace(*value))
	if !slices.Contains(words, *value) {
		c.need(false, path, "unknown value %q%s", *value, config.Suggest(*value, words))
	}
}

func (c *checker) refer(path, kind, name string, known map[string]bool) {
	if !known[name] && c.err == nil {
		c.need(false, path, "there is no %s %q%s", kind, name, config.Suggest(name, slices.Sorted(maps.Keys(known))))
	}
}

func (c *checker) point(path string, p Point) {
	within(c, path, lte.Metres(math.Hypot(float64(p[0]), float64(p[1]))), 0, maxDistance)
}

func (c *checker) top() {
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
}

func (cell Cell) withPolicy(policy string) Cell {
	cell.Lending.Policy = cmp.Or(cell.Lending.Policy, policy)
	return cell
}

func (c *checker) checkCells() {
	for i := range c.Cells {
		c.Cells[i] = c.Cells[i].withPolicy(c.Policy)
		cell := &c.Cells[i]
		at := fmt.Sprintf("cells[%d].", i)
		c.check(at+"name", model.ClaimName(c.cells, cell.Name))
		c.need(!strings.EqualFold(cell.Name, NoCell), at+"name", "%q stands for no cell", NoCell)
		c.need(cell.PRB.Valid(), at+"prb", "a cell has 6, 15, 25, 50, 75 or 100 PRBs, not %d", cell.PRB)
		c.point(at+"at", cell.At)
		within(c, at+"load", cell.Load, 0, 100)
		within(c, at+"frame_offset", cell.FrameOffset, -maxOffset, maxOffset)
		within(c, at+"range", cell.Range, 1, lte.Metres(lte.MaxTimingAdvance)*lte.MetresPerStep)
		within(c, at+"ul_earfcn", cell.Uplink, 18000, 262143)
		if strings.EqualFold(cell.MBMS, "false") { // what a YAML 1.1 writer makes of off
			cell.MBMS = Off
		}
		c.word(at+"mbms", &cell.MBMS, Split, Single, Off)
		key, err := cell.Lending.Check()
		c.check(at+key, err)
		c.check(at+"allowed_prbs", channels.CheckAllowed(cell.Lending.AllowedPRBs.Set(), model.StockLayout(cell.PRB)))
	}
	for i, cell := range c.Cells {
		for j, name := range cell.Neighbours {
			path := fmt.Sprintf("cells[%d].neighbours[%d]", i, j)
			c.refer(path, "cell", name, c.cells)
			c.need(name != cell.Name, path, "a cell is not its own neighbour")
		}
	}
}

func (c *checker) checkUEs() {
	for i := range c.UEs {
		ue := &c.UEs[i]
		at := fmt.Sprintf("ues[%d].", i)
		c.check(at+"name", model.ClaimName(c.ues, ue.Name))
		c.point(at+"at", ue.At)
		within(c, at+"announce_every", ue.AnnounceEvery, 100*time.Millisecond, MaxDuration)
		if strings.EqualFold(ue.Cell, NoCell) {
			ue.Cell = NoCell
		} else if ue.Cell != "" {
			c.refer(at+"cell", "cell", ue.Cell, c.cells)
		}
	}
}

func (c *checker) checkGroups() {
	var pins channels.Pins
	for i := range c.Groups {
		g := &c.Groups[i]
		at := fmt.Sprintf("groups[%d].", i)
		c.check(at+"name", model.ClaimName(c.groups, g.Name))
		c.word(at+"mode", &g.Mode, "direct", Network)
		c.word(at+"choice", &g.Choice, "hops", ByQuantity)
		c.word(at+"setup", &g.Setup, "accept", SetupRequests)
		within(c, at+"priority", g.Priority, lte.MinPriority, lte.MaxPriority)
		within(c, at+"relay_sets", g.RelaySets, 0, lte.MaxRelaySets)
		within(c, at+"hop_limit", g.HopLimit, 1, direct.MaxHops)
		within(c, at+"threshold", g.Threshold, 1, direct.MaxValue)
		pinned, err := g.Pin.Blocks()
		c.check(at+"pin", cmp.Or(err, pins.Claim(g.Name, pinned)))
		call := model.Directory{Groups: []model.Group{{Name: "g", Timers: g.Timers, WakeQuorum: g.WakeQuorum}}}
		if fault, ok := call.Validate().(*model.DirectoryError); ok { //nolint:errorlint // It is never wrapped.
			c.need(false, at+fault.Path[strings.LastIndex(fault.Path, ".")+1:], "%s", fault.Reason)
		}
		c.members[g.Name] = map[string]bool{}
		for j, m := range g.Members {
			path := fmt.Sprintf("%smembers[%d]", at, j)
			c.refer(path, "UE", m.Name, c.ues)
			c.check(path, model.ClaimName(c.members[g.Name], m.Name))
		}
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
		c.need(!twice || margin == link.Margin, path, "%s and %s already have a margin of %g dB, both ways", link.A, link.B, margin)
		seen[pair] = link.Margin
	}
}
