package radio

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// antennaHeight is every UE's, in metres. effectiveHeight is what TR 36.843 counts of it, above the clutter.
	antennaHeight   = 1.5
	effectiveHeight = 0.8
	// nearest keeps two UEs in one place from having no loss at all.
	nearest lte.Metres = 0.5
	// streetFrom is the distance below which only free space counts.
	streetFrom lte.Metres = 3

	// wallLoss is that of an outer wall, and lossPerMetre that of the way from there to a UE.
	wallLoss     lte.Decibels = 20
	lossPerMetre lte.Decibels = 0.5

	// leastCoupling is the loss to a cell at the foot of its mast (TR 36.942 4.5.1).
	leastCoupling lte.Decibels = 70
)

// A law is a loss that rises by slope for each decade, and is atOneMetre there.
type law struct{ atOneMetre, slope float64 }

// at takes the logarithm of the distance, which several laws share.
func (l law) at(decades float64) lte.Decibels { return lte.Decibels(l.atOneMetre + l.slope*decades) }

// perKilometre makes a law from the form that has the distance in kilometres.
func perKilometre(atOneKilometre, slope float64) law { return law{atOneKilometre - 3*slope, slope} }

func decadesOf(d lte.Metres) float64 { return math.Log10(float64(max(d, nearest))) }

// laws holds the formulas of TR 36.843 A.2.1.2 for one frequency.
type laws struct {
	freeSpace law
	// WINNER+ B1, the street: with a line of sight up to the breakpoint and beyond it, and without one.
	nearSight, farSight, noSight law
	breakpoint                   lte.Metres
	// TR 36.814 A.2.1.1.5: in one building with a line of sight and without, and between two.
	roomSight, roomNoSight law
	buildings              [2]law
	// macro is TR 36.942's urban cell, less its antenna's gain.
	macro law
}

func lawsAt(frequency lte.Megahertz) laws {
	const (
		noSightOffset = -5 // TR 36.843 takes this off B1
		cellAntenna   = 12 // dBi
	)
	ghz := float64(frequency) / 1000
	f := math.Log10(ghz)
	h := math.Log10(antennaHeight)
	indoors := 20 * math.Log10(ghz/2)
	return laws{
		freeSpace:   law{46.6 + 20*math.Log10(ghz/5), 20},
		nearSight:   law{27 + 20*f, 22.7},
		farSight:    law{7.56 - 2*17.3*math.Log10(effectiveHeight) + 2.7*f, 40},
		noSight:     law{5.83*h + noSightBand(ghz) + noSightOffset, 44.9 - 6.55*h},
		breakpoint:  lte.Metres(4 * effectiveHeight * effectiveHeight * ghz / 0.3),
		roomSight:   perKilometre(89.5+indoors, 16.9),
		roomNoSight: perKilometre(147.5+indoors, 43.3),
		buildings:   [2]law{perKilometre(131.1+indoors, 42.8), perKilometre(147.4+indoors, 43.3)},
		macro:       perKilometre(58.8+21*math.Log10(float64(frequency))-cellAntenna, 37.6),
	}
}

// noSightBand is the term of B1 that depends on the frequency. Its three bands join up, so none is left out.
func noSightBand(ghz float64) float64 {
	f := math.Log10(ghz)
	switch {
	case ghz < 1.5:
		return 16.33 + 26.16*f
	case ghz < 2:
		return 14.78 + 34.97*f
	}
	return 18.38 + 23*f
}

// street returns the loss along a way outdoors, whose ends are so far apart in a straight line.
func (l *laws) street(way, apart lte.Metres, sight bool) lte.Decibels {
	decades := decadesOf(way)
	free := l.freeSpace.at(decades)
	if apart != way {
		free = l.freeSpace.at(decadesOf(apart))
	}
	switch {
	case way < streetFrom:
		return free
	case !sight:
		return max(free, l.noSight.at(decades))
	case way <= l.breakpoint:
		return max(free, l.nearSight.at(decades))
	}
	return max(free, l.farSight.at(decades))
}

// throughWall returns the loss from outdoors to indoors, by way of the wall that is nearest to the UE inside.
func (l *laws) throughWall(outside, inside, apart lte.Metres, sight bool) lte.Decibels {
	loss := l.street(outside+inside, apart, sight) + wallLoss + lossPerMetre*lte.Decibels(inside)
	if !sight {
		loss -= 0.8 * antennaHeight
	}
	return loss
}

func (l *laws) inOneBuilding(apart lte.Metres, sight bool) lte.Decibels {
	if sight {
		return l.roomSight.at(decadesOf(apart))
	}
	return l.roomNoSight.at(decadesOf(apart))
}

func (l *laws) betweenBuildings(apart lte.Metres) lte.Decibels {
	decades := decadesOf(apart)
	return max(l.buildings[0].at(decades), l.buildings[1].at(decades), l.freeSpace.at(decades))
}

// streetSight returns the chance of a line of sight outdoors (WINNER II, table 4-7).
func streetSight(apart lte.Metres) float64 {
	d := float64(apart)
	near := math.Exp(-d / 36)
	return min(18/d, 1)*(1-near) + near
}

// roomSight returns the chance of a line of sight in one building.
func roomSight(apart lte.Metres) float64 {
	switch d := float64(apart); {
	case d <= 18:
		return 1
	case d < 37:
		return math.Exp(-(d - 18) / 27)
	}
	return 0.5
}
