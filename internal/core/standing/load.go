package standing

import (
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

const full x2ap.Percent = 100

// gauge makes every figure follow from one load: the same in both directions, and none of it at a guaranteed rate.
func gauge(load x2ap.Percent) x2peer.Gauge {
	read := func(cell x2ap.ECGI, asked x2ap.Measured) x2ap.CellMeasurement {
		m := x2ap.CellMeasurement{Cell: cell}
		levels := &x2ap.LoadLevels{Downlink: level(load), Uplink: level(load)}
		if asked&x2ap.MeasurePRBs != 0 {
			m.PRBs = &x2ap.PRBUsage{DownlinkNonGBR: load, UplinkNonGBR: load, DownlinkTotal: load, UplinkTotal: load}
		}
		if asked&x2ap.MeasureTransport != 0 {
			m.Transport = levels
		}
		if asked&x2ap.MeasureHardware != 0 {
			m.Hardware = levels
		}
		if asked&x2ap.MeasureCapacity != 0 {
			free := x2ap.Capacity{Free: full - load}
			capacity := x2ap.AvailableCapacity.IE(x2ap.Capacities{Downlink: free, Uplink: free})
			m.Ext = &x2ap.Extensions{IEs: []x2ap.IE{capacity}}
		}
		return m
	}
	const measurable = x2ap.MeasurePRBs | x2ap.MeasureTransport | x2ap.MeasureHardware | x2ap.MeasureCapacity
	return x2peer.Gauge{Measurable: measurable, Read: read}
}

// level puts a load in the standard's words, whose bounds it leaves to each vendor.
func level(load x2ap.Percent) x2ap.Enumerated {
	const (
		medium = 40
		high   = 70
	)
	switch {
	case load == full:
		return "overLoad"
	case load >= high:
		return "highLoad"
	case load >= medium:
		return "mediumLoad"
	}
	return "lowLoad"
}
