//go:build srsran

package srsran_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/talkaround-lte/talkaround/internal/runtime/mixer"
	"github.com/talkaround-lte/talkaround/internal/test/conformance"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

// onTheAir starts the mixer, and returns a function that starts one of its heads and gives that one's socket.
func (l *radioLab) onTheAir() func(name string) string {
	air := testenv.Start(l.t, l.dir, l.network.Command(testenv.Binary(l.t), "air", "air.yaml")...)
	return func(name string) string {
		l.start(slices.IndexFunc(l.commands, func(c mixer.Command) bool { return c.Radio == name })).Await("serving")
		air.Await(name + " has joined")
		return filepath.Join(l.dir, name+".radio")
	}
}

func TestSidelinkChainSynchronisesOnTalkaroundRadio(t *testing.T) {
	conformance.RunChain(t, 500, newRadioLabOf(t, "patience: 1m\nheads:"+conformance.Chain).onTheAir())
}
