package callserver_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// areaRig has Ann and Bob in the town, and Cat in the village. prepare may change the two before anybody joins.
func areaRig(prepare func(first, second *station)) (r *rig, first, second *station) {
	r = radioRig(fourMembers(), callserver.Config{Threshold: 1, Cells: cellsOfOneArea(town, village)})
	first = r.radio.stations[0]
	second = r.radio.stations[1]
	if prepare != nil {
		prepare(first, second)
	}
	r.gather(3)
	r.move(r.users[2], second)
	r.run(2 * time.Second)
	return r, first, second
}

// requireBobHearsAllAsHeMoves returns how many frames went by unicast meanwhile.
func (r *rig) requireBobHearsAllAsHeMoves(t *testing.T, to *station) uint64 {
	t.Helper()
	r.press(r.ann, false)
	r.speak(t, r.ann, 20)
	r.move(r.bob, to)
	r.speak(t, r.ann, 100)
	require.Len(t, r.bob.got(ue.Voice), 120)
	return r.Status().Counters.FramesUnicast
}

func TestTheCellsOfAnAreaShareTheirTMGIsAndAListenerStaysOnThem(t *testing.T) {
	r, first, second := areaRig(nil)
	require.Len(t, first.tmgis(), 2)
	require.Equal(t, first.tmgis(), second.tmgis())
	require.Zero(t, r.requireBobHearsAllAsHeMoves(t, second))
	r.requireBobHasHeardAnnOnlyByBroadcast(t)
	require.Equal(t, village.String(), r.crew().Participants[1].Cell)
}

func TestAManagerThatRestartsGetsTheAreasTMGIsAgain(t *testing.T) {
	r, first, second := areaRig(nil)
	shared := second.tmgis()
	for _, s := range []*station{first, second} {
		s.restart(r)
		r.run(10 * time.Second)
		require.Equal(t, shared, first.tmgis())
		require.Equal(t, shared, second.tmgis())
		require.Equal(t, []string{"mbms", "mbms", "mbms"}, r.routes())
	}
}

func TestAManagerThatKnowsOnlyItsOwnTMGIsStillBroadcasts(t *testing.T) {
	r, first, second := areaRig(func(_, second *station) {
		second.refusal = func(request mb2.BearerRequest) mb2.BearerResult {
			if request.TMGI != nil {
				return mb2.UnknownTMGI
			}
			return 0
		}
	})
	require.Len(t, second.tmgis(), 2)
	require.NotSubset(t, first.tmgis(), second.tmgis())
	require.NotZero(t, r.requireBobHearsAllAsHeMoves(t, second))
	require.Equal(t, []string{"mbms", "mbms", "mbms"}, r.routes())
	require.Len(t, second.starts, 4)
}

func TestAManagerThatHangsOrRefusesHoldsUpNoOtherCell(t *testing.T) {
	for name, spoil := range map[string]func(first, _ *station){
		"hangs": func(first, _ *station) { first.hung = true },
		"refuses": func(first, _ *station) {
			first.refusal = func(mb2.BearerRequest) mb2.BearerResult { return mb2.ResourcesExceeded }
		},
	} {
		r, first, _ := areaRig(spoil)
		require.Equal(t, []string{"unicast", "unicast", "mbms"}, r.routes(), name)
		require.LessOrEqual(t, len(first.starts), 4, name)
	}
}

func TestAListenerThatMovesToACellWithNoBearersGetsUnicastAtOnce(t *testing.T) {
	r, _, second := areaRig(func(_, second *station) { second.hung = true })
	r.requireBobHearsAllAsHeMoves(t, second)
	require.Equal(t, "unicast", r.routeOf("bob"))
}

// A client of an earlier release forgets the bearers in a new cell, and reports only the cell. So does one of ours that
// has just lost them.
func TestOurClientThatNamesOnlyItsNewCellIsServedByUnicast(t *testing.T) {
	r, _, second := areaRig(nil)
	r.bob.MCCH(r.now, nil)
	r.bob.Drain() // Its report of that is lost.
	r.radio.beyond = r.bob
	r.move(r.bob, second)
	require.Equal(t, "unicast", r.routeOf("bob"))
	r.radio.beyond = nil
	r.run(time.Second)
	require.Equal(t, "mbms", r.routeOf("bob"))
}

func TestAnotherMakersClientStaysOnTheBearersWhenItNamesANewCell(t *testing.T) {
	r, _, _ := areaRig(nil)
	eve := r.reporter(t, inCell(town))
	eve.join(sipbody.Opus)
	eve.report(listeningTo(eve.announced()))
	eve.report(inCell(village))
	require.Equal(t, "mbms", r.routeOf("eve"))
	require.Empty(t, eve.announcements())

	far := village
	far.Cell++
	eve.report(inCell(far))
	require.Equal(t, "unicast", r.routeOf("eve"))
}

func TestAnotherMakersClientMayReportEachBearerByItselfAndMoveByRegistering(t *testing.T) {
	r, _, _ := areaRig(nil)
	eve := r.reporter(t, inCell(town))
	r.run(300 * time.Millisecond)
	tmgis := eve.announced()
	eve.report(listeningTo(tmgis[1:]))
	eve.report(listeningTo(tmgis[:1]))
	eve.join(sipbody.Opus)
	eve.report(listeningTo(tmgis[:1]))
	require.Equal(t, "mbms", r.routeOf("eve"))

	far := village
	far.Cell++
	eve.register(inCell(far))
	require.Equal(t, "unicast", r.routeOf("eve"))
}

func TestAClientThatNamesOnlyAnAreaIsServedInAllItsCells(t *testing.T) {
	far := callserver.Cell{ECGI: village, Area: 2}
	far.ECGI.Cell += 0x100
	r := radioRig(fourMembers(), callserver.Config{Threshold: 1, Cells: append(cellsOfOneArea(town, village), far)})
	eve := r.reporter(t, inArea(1))
	r.run(300 * time.Millisecond)
	tmgis := eve.announced()
	require.Equal(t, tmgis, r.radio.stations[0].tmgis())
	require.Equal(t, tmgis, r.radio.stations[1].tmgis())
	require.Empty(t, r.radio.stations[2].starts)

	eve.report(listeningTo(tmgis))
	eve.join(sipbody.Opus)
	require.Equal(t, "mbms", r.routeOf("eve"))
	require.Equal(t, tmgis, eve.announced())

	r.ManagerDown(r.now, 1) // She may be in that cell.
	r.settle()
	require.Equal(t, "unicast", r.routeOf("eve"))
	require.Equal(t, tmgis, eve.announced())
}
