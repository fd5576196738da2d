// Package srsran holds the tests of the C++ plugins in the folder below it. Those of their core always run.
// Those against a real cell have the build tag srsran, and need root and SRSRAN_DIR: see docs/srsran.md.
package srsran
