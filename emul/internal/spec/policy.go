package spec

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
)

// checkPolicySetting refuses a sweep of the scenario's policy whose runs would all be the same. It must come before
// the cells are given that policy.
func (c *checker) checkPolicySetting() {
	set := slices.ContainsFunc(c.source.settings, func(s config.Setting) bool { return plain(s.Path) == "policy" })
	cells := c.Cells
	if g := c.Generate; g != nil && (g.Rings != nil || len(cells) == 0) {
		cells = append(slices.Clip(cells), g.Cell)
	}
	follows := slices.ContainsFunc(cells, func(cell Cell) bool { return cell.Lending.Policy == "" })
	c.need(!set || follows || len(cells) == 0, "policy",
		"every cell names a policy of its own, so this would have no effect; set cells.policy instead")
}

// notePolicy remembers where a cell first asks for the policy that only the run can supply.
func (c *checker) notePolicy(cell *Cell, at string) {
	if c.withoutCommand != nil || !policycmd.IsName(cell.Lending.Policy) {
		return
	}
	path := at + "policy"
	if !c.doc.Has(path) {
		path = "policy"
	}
	c.withoutCommand = c.doc.Errorf(path, "%v", policycmd.ErrNoCommand)
}

// WithoutCommand returns the error of a run that supplies no policy, or nil if no cell asks for one.
func (s *Scenario) WithoutCommand() error { return s.withoutCommand }

// KindsOfCell returns the listed cells, and the one of which any generated cells are copies.
func (s *Scenario) KindsOfCell() []Cell {
	if s.Generate == nil || s.Generate.Rings == nil {
		return s.Cells
	}
	return slices.Concat(s.Cells, []Cell{s.Generate.Cell})
}
