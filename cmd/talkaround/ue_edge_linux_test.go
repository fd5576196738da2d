package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAHandsetOutsideTheCellJoinsTheGrantedChannelAndFollowsItsEnd(t *testing.T) {
	t.Parallel()
	l := newLab(t, `{duration: 1h, cells: [{name: town, range: 500, frame_offset: 13}],
  ues: [{name: ann, at: [450, 0]}, {name: cat, at: [550, 0]}], groups: [{name: crew, members: [ann, cat]}]}`)
	speak(t, l.dir, "sent", 12)
	l.start("agent town.yaml").Await("connected to the cell")
	ann := l.handset("ann", "--record heard.opus --request")
	ann.Await("on PRBs")
	cat := l.handset("cat", "")
	cat.Await("on PRBs")
	require.Zero(t, cat.Stop())

	require.Zero(t, l.handset("cat", "--send sent.opus").Wait())
	hearOut(ann)
	cat = l.handset("cat", "")
	cat.Await("on PRBs")
	ann.Type("end")
	cat.Await("on the preconfigured channel")
	require.Zero(t, ann.Stop())
	requireSameSpeech(t, l.dir, "sent.opus", "heard.opus")
	require.Zero(t, l.emulator.Stop(), "the watch saw a violation")
}
