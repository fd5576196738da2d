// Package radio is the emulator's 3GPP model of the air. docs/radio-model.md gives its formulas and their sources.
//
//	pathloss.go  the median loss between two UEs, and between a UE and a cell
//	station.go   a radio's place, indoors or out
//	model.go     one link, with its line of sight, shadowing and fading
//	draws.go     the random numbers of a link, which need no state
//	leakage.go   what a signal puts into blocks that are not its own
//	timing.go    times of flight, and what a mistimed signal spills into the next subframe
//	runs.go      the runs of PRBs that one transmitter can use
//	curve.go     block errors, fitted to package sidelink's modem
//
// Powers are plain ratios to the receiver's noise in one PRB, unless their type says otherwise.
package radio
