// Package timekeeper gives radios with no cell one timing and one frequency. The signals are Release 12's. The rules,
// and the use of the MIB's reserved bits, are our own.
//
// Radios that keep time together are a cluster. One of them is its source, and each other follows the radios that are
// one hop nearer to the source. A cluster counts subframes, and its signals carry the count, the source's identity and
// the sender's hops. Radios with the same hops send the same signal at the same time, so they add up as echoes do. Hops
// take turns, one period in three, so a radio is never sending while its neighbours in the chain are.
//
// There are three rules:
//
//  1. A radio that hears a count ahead of its own joins that cluster. So a newcomer joins without disturbing anyone,
//     and of two clusters that meet, the younger moves.
//  2. A radio that hears nobody nearer to the source for a while becomes a source. It keeps the timing and frequency,
//     and puts its count ahead by whole periods, so that the rest follow it by rule 1 and no subframe moves.
//  3. A source that hears no follower for a while is alone, and says so. It ranks below every cluster with company,
//     so a radio that has been on for hours does not make a group move. It also joins one that fails to join it.
package timekeeper
