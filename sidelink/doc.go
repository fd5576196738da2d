// Package sidelink is a modem for LTE's physical sidelink shared channel (PSSCH). It turns a block into one subframe of
// baseband samples and back. It does no I/O and reads no clock.
//
// # The signal
//
// The signal is sidelink transmission mode 2 with the normal cyclic prefix (TS 36.211 9 and TS 36.212 5.4).
// A block gets a CRC, is turbo coded, interleaved and scrambled, and goes as SC-FDMA on a run of PRBs:
//
//	symbol   0     1  2  3          4  5  6  7  8  9  10         11  12  13
//	         data  data  reference  data              reference  data    gap
//
// Twelve symbols are coded, and the last is never sent. With lte.GuardFirst the first is not sent either. The
// [Identity] and the subframe's number pick the scrambling and the reference signal.
//
// It departs from Release 12 in three ways, so a commercial handset would not hear it:
//
//   - There is no control channel (PSCCH). The cell's broadcast gives the PRBs and the MCS.
//   - Each block is sent once, with redundancy version 0. A Release 12 handset expects four copies.
//   - MCS 21 to 28 go as 64QAM, which only later releases allow on the sidelink.
//
// With two symbols unsent, some pairs of width and MCS don't decode at any SNR. Package scheduler grants none of them.
//
// # The receiver
//
// A [Decoder] is told nothing of the sender or the noise. It finds the reference signal's delay and frequency, sets its
// windows for that sender, estimates the channel and the noise, equalises, and runs up to eight turbo iterations. If
// that fails beside a strong sender on other PRBs, it tries again through windows that keep that sender out. A signal
// that is there but does not decode is a collision. docs/measurements.md has its sensitivity and speed.
//
// Its parts each have a file:
//
//   - The finder looks for a sender's reference signal, and gives its delay and frequency.
//   - The follower decodes that sender, by way of channel (the estimate), equaliser and package turbo.
//   - The meter measures the power in a subframe that gave no block, to tell a collision from noise.
//   - All three turn windows of samples into subcarriers with one analysis.
//
// A lane is one of the transforms that package dft runs side by side, usually a symbol's.
//
// A [Spotter] is for a cell, which has only the reference symbols. It tells whether a group sends, and how late.
//
// Only a 24-bit CRC vouches for a block. It is tried after each of sixteen turbo passes, so an attempt at a signal that
// can't be decoded gives a wrong block about once in a million times. A caller that can't bear
// that must authenticate it.
package sidelink
