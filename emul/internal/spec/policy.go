package spec

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/runtime/policycmd"
)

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
