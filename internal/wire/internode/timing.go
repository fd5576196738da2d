package internode

import "github.com/talkaround-lte/talkaround/internal/base/per"

// MeasurementTiming returns an NR cell's MeasurementTimingConfiguration. It says that the cell's synchronisation blocks
// are at this NR-ARFCN, with subcarriers of 30 kHz, in the first 5 ms of every 20.
func MeasurementTiming(arfcn uint32) ([]byte, error) {
	const maxARFCN = 3279165
	var w per.Writer
	per.Put(&w, 0, 0, 1)  // criticalExtensions: c1
	per.Put(&w, 0, 0, 3)  // measTimingConf
	w.Bool(present)       // measTiming
	w.Bool(absent)        // nonCriticalExtension
	per.Put(&w, 1, 1, 32) // the length of the list
	w.Bool(unextended)
	w.Bool(present) // frequencyAndTiming
	w.Bool(absent)  // ss-RSSI-Measurement
	per.Put(&w, arfcn, 0, maxARFCN)
	per.Put(&w, 1, 0, 7)  // ssbSubcarrierSpacing: kHz30
	per.Put(&w, 2, 0, 5)  // periodicityAndOffset: sf20
	per.Put(&w, 0, 0, 19) // the offset
	per.Put(&w, 4, 0, 4)  // duration: sf5
	return w.Bytes()
}
