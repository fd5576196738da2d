// Package sidelink is a modem for LTE's physical sidelink shared channel (PSSCH). It turns a block into one subframe of
// baseband samples and back. It also sends and finds the signals by which handsets with no cell share their timing and
// frequency. It does no I/O and reads no clock.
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
//
// # Synchronisation
//
// A [SyncEncoder] makes Release 12's synchronisation subframe (TS 36.211 9.6 to 9.8 and TS 36.212 5.4.1) on the middle
// 72 subcarriers:
//
//	symbol   0      1  2  3          4  5  6  7  8  9  10         11  12  13
//	         PSBCH  PSSS  reference  PSBCH             reference  SSSS    gap
//
// The primary signal (PSSS) is one of two Zadoff-Chu sequences, and the secondary (SSSS) one of 168 for each. Together
// they give the [SyncIdentity], which picks the scrambling and the reference signal of the broadcast channel (PSBCH).
// That carries the rest of a [Sync] as the 40 bits of the MIB-SL, with a 16-bit CRC and a convolutional code, in QPSK.
// All 13 symbols have the same power. Senders of the same Sync send the same samples, so they add up like echoes.
//
// A [SyncFinder] takes an unbroken stream, and has two parts:
//
//   - The scanner correlates every sample with both PSSSs at two frequencies. It measures a peak against the four
//     symbols around it, so neither the scale nor the next subframe matters.
//   - The reader runs only at a peak. It takes the frequency from the PSSS and the identity from the SSSS. Six symbols
//     are then known, which give the timing, the finer frequency and the channel for the PSBCH.
//
// The CRC alone would pass noise too often, so the soft bits must also agree with the message far better than chance.
// A MIB whose bandwidth or subframe number the standard doesn't define is not reported.
package sidelink
