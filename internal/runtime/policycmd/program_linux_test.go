package policycmd

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// script is a program that allows everything, and runs this shell command to answer a `place`.
func script(onPlace string) []string {
	const loop = `while read -r line; do case $line in *'"decision":"place"'*) %s;; *) echo '{}';; esac; done`
	return []string{"sh", "-c", fmt.Sprintf(loop, onPlace)}
}

func cellUnder(t *testing.T, policy scheduler.Policy) *scheduler.Scheduler {
	layout := lte.Layout{Bandwidth: 25, PUCCH: 2}
	cell, err := scheduler.New(scheduler.Config{Layout: layout, MaxShare: 0.5, Policy: policy})
	require.NoError(t, err)
	cell.SetSituation(func(id lte.GroupID) scheduler.Situation {
		return scheduler.Situation{
			Cell: "north", Group: fmt.Sprint("crew-", id), Time: time.Duration(id) * time.Second, Load: 0.25,
			Advances: []lte.TimingAdvance{9, lte.TimingAdvance(10 * id)},
		}
	})
	return cell
}

func voice(group lte.GroupID) scheduler.Request {
	return scheduler.Request{Group: group, Priority: 5, QoS: lte.QoS{Rate: 24, MCS: 7, Duration: time.Minute}}
}

// begin also returns what the program prints to standard error, which may be read after Close.
func begin(t *testing.T, cfg Config) (*Program, *strings.Builder) {
	var stderr strings.Builder
	cfg.OnStderr = PrintTo(&stderr)
	p, err := Start(t.Context(), cfg)
	require.NoError(t, err)
	p.Begin(7)
	return p, &stderr
}

func requireGone(t *testing.T, pid string) {
	t.Helper()
	require.Regexp(t, `^\d+$`, pid)
	testenv.Eventually(t, func() bool {
		stat, err := os.ReadFile("/proc/" + pid + "/stat")
		return err != nil || strings.Contains(string(stat), ") Z ")
	}, "process %s was left behind", pid)
}

func TestADecisionShowsTheCellTheGroupAndTheNeighbours(t *testing.T) {
	p, stderr := begin(t, Config{Command: script(`echo "$line" >&2; echo '{"prb_start": 4}'`)})
	cell := cellUnder(t, p)
	require.Equal(t, lte.PRB(4), cell.Admit(voice(1)).Shape.PRBs.Start)
	next := lte.Blocks{PRBRange: lte.PRBRange{Start: 20, Count: 3}, Subframes: lte.AllSubframes &^ 1}
	cell.SetLentNearby([]scheduler.Lent{{Blocks: next}})
	cell.SetBusyNearby([]lte.Blocks{next})
	require.Equal(t, lte.Granted, cell.Admit(voice(2)).Outcome)
	require.NoError(t, p.Close())

	lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
	require.Len(t, lines, 2)
	require.True(t, json.Valid([]byte(lines[1])))
	testenv.Golden(t, "testdata/place.v1.json", []byte(lines[1]+"\n"))
}

func TestAnAnswerMayNameSubframesLimitTheBlocksOrTurnASizeDown(t *testing.T) {
	p, _ := begin(t, Config{Command: script(`echo '{"prb_start": 9, "subframes": [3, 4, 5, 6, 23]}'`)})
	blocks := cellUnder(t, p).Admit(voice(1)).Shape.Blocks()
	require.Equal(t, lte.PRB(9), blocks.Start)
	require.Equal(t, lte.Subframes(3, 4, 5, 6, 23), blocks.Subframes|lte.Subframes(4, 5, 6))
	require.NoError(t, p.Close())

	p, _ = begin(t, Config{Command: script(`echo null`)})
	require.Equal(t, lte.Refused, cellUnder(t, p).Admit(voice(1)).Outcome)
	require.NoError(t, p.Close())

	p, _ = begin(
		t,
		Config{Command: []string{"sh", "-c", `read l; echo {}; while read l; do echo '{"blocks":2.5}'; done`}},
	)
	require.Equal(t, lte.CausePolicy, cellUnder(t, p).Admit(voice(1)).Cause)
	require.NoError(t, p.Close())
}

func TestAnAdmissionTakesFewDecisions(t *testing.T) {
	p, _ := begin(t, Config{Command: script(`echo '{"prb_start": 2}'`)})
	cell := cellUnder(t, p)
	require.Equal(t, lte.Granted, cell.Admit(voice(1)).Outcome)
	require.Equal(t, 3, p.asked, "start, allow and place")
	cell.Release(1)
	video := voice(2)
	video.QoS.Kind = lte.Video
	video.QoS.Rate = 80_000
	require.Equal(t, lte.Undersized, cell.Admit(video).Outcome)
	require.LessOrEqual(t, p.asked, 3+8)
	require.NoError(t, p.Close())
}

func TestAFaultNamesTheProgramTheDecisionAndTheCauseAndLeavesNoProcess(t *testing.T) {
	for onPlace, cause := range map[string]string{
		`exit 3`:                                              "it ended without an answer (exit status 3)",
		`exec >&-; sleep 60`:                                  "closed its standard output",
		`echo hello`:                                          `it answered "hello": that is not a JSON object`,
		`echo`:                                                "that is not a JSON object",
		`echo '{"prb_start": 4'`:                              "can't be read",
		`echo '{"prb_start": 4} {}'`:                          "there is more after",
		`echo '{}'`:                                           "prb_start is missing",
		`echo '{"prb": 4}'`:                                   `unknown field "prb"`,
		`echo '{"prb_start": "4"}'`:                           "prb_start can't be a JSON string",
		`echo '{"prb_start": 0}'`:                             "PRB 0 is not one of the places",
		`echo '{"prb_start": -1}'`:                            "PRB -1 is not one of the places",
		`printf '{"prb_start": 4}\nbye\n'`:                    `it printed "bye\n", which answers nothing`,
		`head -c 70000 /dev/zero`:                             "past the limit of 65536 bytes",
		`echo '{"prb_start": 9223372036854775807}'`:           "is not one of the places",
		`echo '{"prb_start": 4, "subframes": [1]}'`:           "needs at least",
		`echo '{"prb_start": 4, "subframes": [40]}'`:          "can't be read",
		`echo '{"prb_start": 4, "subframes": [1,2,3,4,5,6]}'`: "a slot in every 20 ms",
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			p, stderr := begin(t, Config{Command: script(`sleep 60 >/dev/null & echo $! >&2; ` + onPlace)})
			cellUnder(t, p).Admit(voice(1))
			err := p.Close()
			require.ErrorContains(t, err, `policy command "sh -c`)
			require.ErrorContains(t, err, "decision 3 (place ")
			require.ErrorContains(t, err, "for group crew-1 in cell north at 1000 ms, seed 7")
			require.ErrorContains(t, err, cause)
			requireGone(t, strings.TrimSpace(stderr.String()))
		})
	}
}

func TestBlocksThatAreTakenAreNoPlace(t *testing.T) {
	p, _ := begin(t, Config{Command: script(`echo '{"prb_start": 4, "subframes": [0, 1, 2, 3, 20]}'`)})
	cell := cellUnder(t, p)
	require.Equal(t, lte.Granted, cell.Admit(voice(1)).Outcome)
	require.Equal(t, lte.Refused, cell.Admit(voice(2)).Outcome)
	require.ErrorContains(t, p.Close(), "are not free there")
}

func TestASlowProgramIsEndedAtItsLimitOrWhenTheRunIs(t *testing.T) {
	hung := []string{"sh", "-c", "exec sleep 60"}
	p, _ := begin(t, Config{Command: hung, Patience: 50 * time.Millisecond})
	require.ErrorContains(t, p.Close(), "decision 1 (start): no answer within 50ms")
	requireGone(t, fmt.Sprint(p.process.cmd.Process.Pid))

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	p, err := Start(ctx, Config{Command: hung, OnStderr: PrintTo(nil), Patience: time.Hour})
	require.NoError(t, err)
	p.Begin(1)
	require.ErrorIs(t, p.Close(), context.DeadlineExceeded)
	requireGone(t, fmt.Sprint(p.process.cmd.Process.Pid))
}

func TestAProgramMayFinishItsWorkButNotFail(t *testing.T) {
	p, stderr := begin(t, Config{Command: []string{"sh", "-c", "read l; echo {}; cat; echo saved >&2"}})
	require.NoError(t, p.Close())
	require.Equal(t, "saved\n", stderr.String())
	p, _ = begin(t, Config{Command: []string{"sh", "-c", "read l; echo {}; cat; exit 4"}})
	require.ErrorContains(t, p.Close(), "after its last decision: it failed (exit status 4)")
}

func TestAnAgentFallsBackAndThenTriesTheProgramAgain(t *testing.T) {
	for cause, fault := range map[string]string{
		"no answer within 200ms": "sleep 60",
		"exit status 1":          "exit 1",
		"not one of the places":  `echo '{"prb_start": 99}'`,
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			once := filepath.Join(t.TempDir(), "once")
			command := script(`if [ -e "$0" ]; then echo '{"prb_start": 4}'; else : >"$0"; ` + fault + "; fi")
			edge, _ := scheduler.NewPolicy(scheduler.DefaultPolicy, 0)
			var log strings.Builder
			live := NewLive(append(command, once), edge, 1, slog.New(slog.NewTextHandler(&log, nil)))
			ctx, cancel := context.WithCancel(t.Context())
			ran := make(chan struct{})
			go func() {
				defer close(ran)
				live.Run(ctx)
			}()
			ready := func() bool {
				live.mu.Lock()
				defer live.mu.Unlock()
				return live.program != nil && live.program.Err() == nil
			}
			cell := cellUnder(t, live)

			testenv.Eventually(t, ready, "the program did not start")
			began := time.Now()
			require.Equal(t, lte.PRB(23), cell.Admit(voice(1)).Shape.PRBs.End(), "the default packs from the top")
			require.Less(t, time.Since(began), defaultPatience/2)
			testenv.Eventually(t, ready, "the program was not started again")
			require.Equal(t, lte.PRB(4), cell.Admit(voice(2)).Shape.PRBs.Start)
			require.Equal(t, map[string]uint64{"policy_faults": 1, "policy_fallbacks": 1}, live.Counters())
			cancel()
			<-ran
			require.Regexp(t, "level=WARN .*"+cause, log.String())
		})
	}
}
