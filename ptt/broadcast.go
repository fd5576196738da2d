package ptt

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
)

// BroadcastAuto, as Config.BroadcastFrom, broadcasts a group in a cell where that is estimated to take fewer subframes
// than unicast. A file writes it as auto.
const BroadcastAuto = callserver.Auto

// KeptArea is an MBMS service area whose cells keep their bearers up whether or not anybody listens. Every group that
// has a member there is broadcast, whatever Config.BroadcastFrom says.
type KeptArea struct {
	// Area is that of one or more of Config.Cells.
	Area uint16 `yaml:"area,required"`
	// Start is when the bearers begin. With zero, the default, or a time that has passed, they begin at once.
	Start time.Time `yaml:"start"`
}

// latestStart is a little before the end of the 136 years that Diameter can count (RFC 6733 4.3.1).
var latestStart = time.Date(2100, time.January, 1, 0, 0, 0, 0, time.UTC)

// addKeptAreas comes after addCells.
func (r *resolved) addKeptAreas(areas []KeptArea, doc *config.Doc) error {
	for i, kept := range areas {
		path := fmt.Sprintf("keep_bearers[%d]", i)
		switch {
		case !slices.ContainsFunc(r.core.Cells, func(cell callserver.Cell) bool { return cell.Area == kept.Area }):
			return doc.Errorf(path+".area", "no cell that broadcasts has area %d; list one under cells", kept.Area)
		case slices.ContainsFunc(areas[:i], func(other KeptArea) bool { return other.Area == kept.Area }):
			return doc.Errorf(path+".area", "area %d is listed twice", kept.Area)
		case !kept.Start.Before(latestStart):
			return doc.Errorf(path+".start", "the year %d is too far ahead for MB2", kept.Start.Year())
		}
		r.core.Kept = append(r.core.Kept, callserver.KeptArea(kept))
	}
	return nil
}
