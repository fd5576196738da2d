package node_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/app/node"
	"github.com/talkaround-lte/talkaround/internal/app/store"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

func ignore(model.Directory) error { return nil }

func newNode(t *testing.T, address, path string) (*node.Node, *store.Journal) {
	central, err := store.Open(address)
	require.NoError(t, err)
	journal, err := store.OpenJournal(t.Context(), path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = errors.Join(central.Close(), journal.Close()) })
	return node.New("node", central, journal, slog.New(slog.DiscardHandler)), journal
}

func run(t *testing.T, n *node.Node) { runApplying(t, n, ignore) }

func runApplying(t *testing.T, n *node.Node, apply func(model.Directory) error) {
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() { n.Run(ctx, apply); close(done) }()
	t.Cleanup(func() { stop(); <-done })
}

func stored(t *testing.T, address string) (counts map[string]int, ended map[string]bool) {
	central, err := store.Connect(t.Context(), address)
	require.NoError(t, err)
	defer central.Close()
	counts = map[string]int{}
	ended = map[string]bool{}
	require.NoError(t, central.Records(t.Context(), store.Query{}, func(r model.Record) error {
		counts[r.ID]++
		ended[r.ID] = !r.Until.IsZero()
		return nil
	}))
	return counts, ended
}

// writeForEver is the node that is killed. It prints each record that it is told is on the disk.
func writeForEver(t *testing.T, address, path, life string) {
	n, _ := newNode(t, address, path)
	n.Written = func(records []model.Record) {
		for _, r := range records {
			fmt.Printf("written %s %t.\n", r.ID, !r.Until.IsZero())
		}
	}
	run(t, n)
	for i := 0; ; i++ {
		r := model.Record{ID: fmt.Sprint(life, "-", i/2), Kind: model.TalkRecord, From: time.Unix(1e9, 0)}
		if i%2 == 1 {
			r.Until = time.Now()
		}
		n.Record(r)
		time.Sleep(time.Millisecond)
	}
}

func TestEveryWrittenRecordArrivesOnceThroughAHundredKills(t *testing.T) {
	if args := strings.Fields(os.Getenv("WRITER")); len(args) > 0 {
		writeForEver(t, args[0], args[1], args[2])
	}
	postgres := testenv.NewPostgres(t)
	path := filepath.Join(t.TempDir(), "journal")
	random := rand.New(rand.NewPCG(1, 7))
	stored(t, postgres.URL)
	var printed strings.Builder
	for life := range 100 {
		setting := fmt.Sprint("WRITER=", postgres.URL, " ", path, " ", life)
		writer := testenv.Start(t, "", "env", setting, os.Args[0], "-test.run", t.Name())
		writer.Await("written")
		if life%2 == 1 { // On any machine, half the kills then come while records are being forwarded.
			testenv.Eventually(t, func() bool {
				counts, _ := stored(t, postgres.URL)
				return counts[fmt.Sprint(life, "-0")] > 0
			}, "nothing is forwarded")
		}
		kills := []func(){writer.Kill, postgres.Kill}
		for _, i := range random.Perm(2) {
			time.Sleep(time.Duration(random.Int64N(int64(150 * time.Millisecond))))
			kills[i]()
		}
		printed.WriteString(writer.Output())
		postgres.Start()
	}
	before, _ := stored(t, postgres.URL)
	n, journal := newNode(t, postgres.URL, path)
	run(t, n)
	testenv.Eventually(t, func() bool {
		waiting, err := journal.Waiting(t.Context())
		return err == nil && waiting == 0
	}, "the journal doesn't empty")
	counts, ended := stored(t, postgres.URL)
	written := regexp.MustCompile(`written (\S+) (true|false)\.`).FindAllStringSubmatch(printed.String(), -1)
	for _, match := range written {
		require.Equal(t, 1, counts[match[1]], match[1])
		require.True(t, ended[match[1]] || match[2] == "false", match[1])
	}
	t.Logf("%d entries were written, for %d records, of which %d arrived between the kills",
		len(written), len(counts), len(before))
	require.Greater(t, len(written), 100)
}

func awaitProblem(t *testing.T, n *node.Node, text string) {
	t.Helper()
	testenv.Eventually(t, func() bool {
		problems := strings.Join(n.Health().Problems, "\n")
		return strings.Contains(problems, text) && (text != "" || problems == "")
	}, "the problems never come to %q", text)
}

func TestTheJournalWarnsBeforeItsBoundAndCatchesUp(t *testing.T) {
	postgres := testenv.NewPostgres(t)
	stored(t, postgres.URL)
	postgres.Kill()
	n, journal := newNode(t, postgres.URL, filepath.Join(t.TempDir(), "journal"))
	journal.Room = 100
	run(t, n)
	for i := range 120 {
		n.Record(model.Record{ID: fmt.Sprint(i)})
		if i == 80 {
			awaitProblem(t, n, "nearly full: 81 of 100")
		}
	}
	awaitProblem(t, n, "can't be written: the journal is full")
	awaitProblem(t, n, "the directory can't be read")
	postgres.Start()
	testenv.Eventually(t, func() bool {
		counts, _ := stored(t, postgres.URL)
		return len(counts) == 120
	}, "records are missing")
	awaitProblem(t, n, "")
}

func TestANodeNoticesThatATokenWasChanged(t *testing.T) {
	address := filepath.Join(t.TempDir(), "central")
	central, err := store.Connect(t.Context(), address)
	require.NoError(t, err)
	defer central.Close()
	n, _ := newNode(t, address, address+".journal")
	run(t, n)
	testenv.Eventually(t, func() bool { return n.Health().Revisions == 1 }, "the directory is never read")
	_, err = central.AddToken(t.Context(), "test", store.Token{Name: "a", Role: store.Viewer})
	require.NoError(t, err)
	testenv.Eventually(t, func() bool { return n.Health().Revisions == 2 }, "the change is never seen")
}

func TestAnInvalidGroupIsAProblemUntilTheDirectoryChanges(t *testing.T) {
	address := filepath.Join(t.TempDir(), "central")
	central, err := store.Connect(t.Context(), address)
	require.NoError(t, err)
	defer central.Close()
	n, _ := newNode(t, address, address+".journal")
	runApplying(t, n, func(d model.Directory) error {
		if len(d.Users) > 0 {
			return nil
		}
		return fmt.Errorf(`group "crew": %w`, &model.DirectoryError{Path: "groups[0].id", Reason: "it is taken"})
	})
	awaitProblem(t, n, `the directory is not fully in use: group "crew": groups[0].id: it is taken`)
	_, err = central.Edit(t.Context(), "test", func(d *model.Directory) error { return d.AddUser("ann", "") })
	require.NoError(t, err)
	awaitProblem(t, n, "")
	require.EqualValues(t, 2, n.Health().Revisions)
}

func TestANodeThatStopsSavesWhatItsJournalRefusedOrSaysHowMuchIsLost(t *testing.T) {
	stop := func(central *store.Store) string {
		journal, err := store.OpenJournal(t.Context(), filepath.Join(t.TempDir(), "journal"))
		require.NoError(t, err)
		defer journal.Close()
		journal.Room = 0
		var log strings.Builder
		n := node.New("node", central, journal, slog.New(slog.NewTextHandler(&log, nil)))
		n.Record(model.Record{ID: "1"})
		n.Record(model.Record{ID: "2"})
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		n.Run(ctx, ignore)
		return log.String()
	}
	address := filepath.Join(t.TempDir(), "central")
	central, err := store.Connect(t.Context(), address)
	require.NoError(t, err)
	require.NotContains(t, stop(central), "lost")
	counts, _ := stored(t, address)
	require.Equal(t, map[string]int{"1": 1, "2": 1}, counts)
	require.NoError(t, central.Close())
	require.Contains(t, stop(central), `were lost for want of room" entries=2`)
}

func TestAFullDiskIsReportedAndLosesNothingOnceThereIsRoom(t *testing.T) {
	disk := t.TempDir()
	address := filepath.Join(t.TempDir(), "central")
	if out, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=1m", "test", disk).CombinedOutput(); err != nil {
		testenv.Missing(t, "this test needs the right to mount: %s", out)
	}
	t.Cleanup(func() { testenv.Run(t, "", "umount", "-l", disk) })
	stored(t, address)
	n, _ := newNode(t, address, disk+"/journal")
	require.Error(t, os.WriteFile(disk+"/filler", make([]byte, 1<<20), 0o600))
	run(t, n)
	n.Record(model.Record{ID: "1"})
	awaitProblem(t, n, "disk is full")
	require.NoError(t, os.Remove(disk+"/filler"))
	testenv.Eventually(t, func() bool {
		counts, _ := stored(t, address)
		return counts["1"] == 1
	}, "the record is missing")
}
