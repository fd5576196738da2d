package radio

import (
	"math"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/propagation"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// thermalNoise is that in one PRB.
const thermalNoise lte.DBm = -121.4

// These are a UE's full power over the noise in one PRB. The noise figure is 9 dB in a UE and 5 dB in a cell.
const (
	FullPowerAtUE   = lte.Decibels(ue.FullPower - thermalNoise - 9)
	FullPowerAtCell = lte.Decibels(ue.FullPower - thermalNoise - 5)
)

// Horizon is the distance at which a UE's signal is 25 dB below another's noise at 763 MHz, before shadowing.
const Horizon lte.Metres = 2500

// The standard deviations of shadowing.
const (
	streetShadow      lte.Decibels = 7
	roomSightShadow   lte.Decibels = 3
	roomNoSightShadow lte.Decibels = 4
	buildingsShadow   lte.Decibels = 10
	macroShadow       lte.Decibels = 10
)

// Shadowing and fading are drawn afresh at these steps of travel. Their correlation is 1/e at about 0.9 of a step.
const (
	shadowStep      lte.Metres = 15
	macroShadowStep lte.Metres = 60
	fadeStep                   = 0.35 // wavelengths
)

const (
	// stirring is the speed at which the surroundings move, in metres a second, so that links fade between UEs at rest.
	stirring = 3 / 3.6
	// sightShare is the part of the power that comes along a line of sight: a Rician K factor of 9 dB.
	sightShare = 0.888
)

// A Model is the air of one run.
type Model struct {
	spec.Radio
	laws      laws
	buildings []building
	fadeStep  lte.Metres
	masks     map[maskKey]*Mask
}

// New takes the settings of a scenario that has been checked.
func New(cfg spec.Radio) *Model {
	m := &Model{Radio: cfg, laws: lawsAt(cfg.Frequency), masks: map[maskKey]*Mask{}}
	m.fadeStep = lte.Metres(fadeStep * propagation.SpeedOfLight / (1e6 * cfg.Frequency))
	for _, b := range cfg.Buildings {
		m.buildings = append(m.buildings, buildingOf(b))
	}
	return m
}

// A Link is the way between two UEs, which is the same in both directions.
type Link struct {
	// Loss has the shadowing, but no fading.
	Loss  lte.Decibels
	Sight bool

	draw      draw
	travelled lte.Metres
}

// Link returns the link between two UEs in their present places.
func (m *Model) Link(a, b *Station) Link {
	link := Link{draw: draw(a.Seed + b.Seed), travelled: a.Travelled + b.Travelled}
	if a.building == nil {
		a, b = b, a
	}
	apart := Distance(a.At, b.At)
	luck := link.draw.of(forSight).uniform()
	shadow := streetShadow
	switch {
	case a.building == nil:
		link.Sight = luck <= streetSight(apart)
		link.Loss = m.laws.street(apart, apart, link.Sight)
	case b.building == nil:
		wall := a.building.nearestWall(a.At)
		link.Sight = luck <= streetSight(apart)
		link.Loss = m.laws.throughWall(Distance(wall, b.At), Distance(wall, a.At), apart, link.Sight)
	case a.building == b.building:
		link.Sight = luck <= roomSight(apart)
		link.Loss = m.laws.inOneBuilding(apart, link.Sight)
		shadow = roomNoSightShadow
		if link.Sight {
			shadow = roomSightShadow
		}
	default:
		link.Loss = m.laws.betweenBuildings(apart)
		shadow = buildingsShadow
	}
	if m.Shadowing {
		link.Loss += shadow * lte.Decibels(real(link.draw.of(forShadow).along(float64(link.travelled/shadowStep))))
	}
	return link
}

// Fade returns the factor on a link's power at a time in the run. Its mean is one, and it is the same on all PRBs.
func (m *Model) Fade(link Link, at Seconds) float64 {
	if !m.Fading {
		return 1
	}
	travelled := link.travelled + lte.Metres(stirring*at)
	echoes := link.draw.of(forFade).along(float64(travelled / m.fadeStep))
	steady := 0.0
	scale := math.Sqrt(0.5)
	if link.Sight {
		steady = math.Sqrt(sightShare)
		scale = math.Sqrt((1 - sightShare) / 2)
	}
	inPhase := steady + scale*real(echoes)
	quadrature := scale * imag(echoes)
	return inPhase*inPhase + quadrature*quadrature
}

// CellLoss returns the loss between a UE and a cell's connector. Half of the shadowing's variance is the UE's own, and
// so the same towards every cell.
func (m *Model) CellLoss(from, cell *Station) lte.Decibels {
	loss := m.laws.macro.at(decadesOf(Distance(from.At, cell.At)))
	if from.building != nil {
		loss += wallLoss
	}
	if m.Shadowing {
		x := float64(from.Travelled / macroShadowStep)
		both := draw(from.Seed).of(forShadow).along(x) + draw(from.Seed+cell.Seed).of(forShadow).along(x)
		loss += macroShadow * lte.Decibels(real(both)/math.Sqrt2)
	}
	return max(loss, leastCoupling)
}
