// Package layout holds the tests of the source tree itself: where packages lie, and the rules that the linter can't
// check. It has no code of its own.
package layout
