package benches

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"math/rand/v2"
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

func compare(t *testing.T, o Options) *Results {
	r, err := Compare(t.Context(), o)
	require.NoError(t, err)
	for _, p := range r.Points {
		require.Positive(t, p.Metrics["decision_us"].Mean)
		delete(p.Metrics, "decision_us")
	}
	return r
}

func TestTheDefaultPolicyMeetsItsTargetsAndResultsRepeat(t *testing.T) {
	o := Options{Runs: 2, Policies: []string{"edge", "first-fit"}, Workloads: []string{"convoy"}, Loads: []float64{0.7}}
	r := compare(t, o)
	require.Less(t, r.Points[0].Metrics["extensions_refused"].Mean, r.Points[1].Metrics["extensions_refused"].Mean/2)
	require.Greater(t, r.Optimum[0].Share.Mean, 0.95)
	require.Equal(t, r, compare(t, o))
	o.Seed = 2
	require.NotEqual(t, r.Points, compare(t, o).Points)

	var text, table, plot bytes.Buffer
	require.Equal(t, []error{nil, nil, nil}, []error{r.WriteText(&text), r.WriteCSV(&table), r.WriteSVG(&plot)})
	require.Contains(t, text.String(), r.Points[0].Metrics["extensions_refused"].percent())
	rows, err := csv.NewReader(&table).ReadAll()
	require.NoError(t, err)
	granted := fmt.Sprintf("%.6f", r.Points[0].Metrics["granted"].Mean)
	require.Equal(t, []string{"convoy", "0.7", "edge", "granted", granted}, rows[1][5:10])
	require.NoError(t, xml.Unmarshal(plot.Bytes(), &struct{}{}))
}

func TestAWorkloadOffersTheLoadThatItClaims(t *testing.T) {
	w := workloads["convoy"]
	w.requests = 20_000
	d := w.draw(rand.New(rand.NewPCG(1, 1)), 0.7, 0.5)
	require.Len(t, d.neighbours, 19)
	var held float64
	for _, a := range d.asks {
		blocks := newCell(w.width, 1, nil).Admit(a.Request).Shape.Blocks().Size()
		held += float64(blocks*len(a.cells)) * a.QoS.Duration.Seconds()
	}
	require.InDelta(t, 0.7, held/d.asks[len(d.asks)-1].at.Seconds()/(19*0.5*50*lte.Period), 0.03)
}

func TestNoPolicyBeatsTheOptimumWhichPassesOverAGreedyRequest(t *testing.T) {
	d := demand{width: 25, neighbours: [][]int{nil}}
	for i, rate := range []lte.Kbps{1200, 500, 500} {
		request := scheduler.Request{
			Group:    lte.GroupID(i + 1),
			Priority: 5,
			QoS:      lte.QoS{Kind: lte.Video, Rate: rate, MCS: 7, Duration: time.Minute},
		}
		d.asks = append(d.asks, ask{Request: request, at: time.Duration(i), cells: []int{0}})
	}
	best, proved := optimum(d, 0.5)
	greedy := d.worth(simulate(d, registered("edge"), 0.5, 0).whole)
	require.Equal(t, []any{lte.Priority(10), true, lte.Priority(5)}, []any{best, proved, greedy})
	for seed := range uint64(100) {
		d = smallFire().draw(rand.New(rand.NewPCG(seed, 0)), 3, 0.5)
		best, _ = optimum(d, 0.5)
		for _, policy := range scheduler.Policies() {
			require.LessOrEqual(t, d.worth(simulate(d, registered(policy), 0.5, seed).whole), best)
		}
	}
}

func TestATraceIsReadAsSavedOrItsFaultIsNamed(t *testing.T) {
	plain, err := os.ReadFile("../examples/trace.csv")
	require.NoError(t, err)
	load := func(text string) (*Trace, error) {
		path := filepath.Join(t.TempDir(), "t.csv")
		testenv.WriteFile(t, path, text)
		return LoadTrace(path, 25, "")
	}
	want, err := load(string(plain))
	require.NoError(t, err)
	require.Equal(t, 12500*time.Millisecond, want.demand.asks[1].at)
	require.Equal(t, []int{1, 0}, want.demand.asks[3].cells)
	same, err := load(
		"\ufeffA trace\r\n" + strings.ToUpper(
			strings.NewReplacer("1200", "1,2E+03", ",", " ;", ".", ",", "\n", " \r\n").Replace(string(plain)),
		),
	)
	require.NoError(t, err)
	require.Equal(t, want.demand, same.demand)
	r := compare(t, Options{Trace: want, Runs: 1, Policies: []string{"edge"}})
	require.Greater(t, r.Points[0].Metrics["rate"].Mean, r.Points[3].Metrics["rate"].Mean)
	for row, cause := range map[string]string{
		"1,,voice,24,,,,,":  "t.csv:9: duration_s: it is empty",
		"1,2,vioce,24,,,,,": "t.csv:9: kind",
		"1,2,,24,,,,a,a":    "there twice",
		"1,2,,NaN,,,,,":     "not a number",
	} {
		_, err := load(string(plain) + row)
		require.ErrorContains(t, err, cause)
	}
}
