package console

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	shownBars    = 12
	shownRecords = 50
)

// usage sums up records for the charts.
type usage struct {
	Count int
	Last  []model.Record
	sums  [chartCount]map[string]float64
	// open counts the records that have no length yet.
	open [chartCount]int
}

// The charts.
const (
	talkByGroup = iota
	talkByUser
	timeByGroup
	blocksByGroup
	chartCount
)

type barChart struct {
	Title, Unit string
	// Source is what it is drawn from.
	Source string
	Bars   []bar
	// The chart leaves out Open records, and the More smallest bars, whose sum is Rest.
	Open, More int
	Rest       float64
}

type bar struct {
	Name, Class    string
	Value, Percent float64
}

func (u *usage) add(r model.Record) error {
	count := func(chart int, name string, value float64) {
		if r.Until.IsZero() {
			u.open[chart]++
		}
		if u.sums[chart] == nil {
			u.sums[chart] = map[string]float64{}
		}
		u.sums[chart][name] += value
	}
	switch {
	case r.Kind == model.TalkRecord:
		count(talkByGroup, r.Group, r.Seconds())
		count(talkByUser, r.User, r.Seconds())
	case r.Kind == model.CallRecord:
		count(timeByGroup, r.Group, r.Seconds()/60)
	case r.Blocks != nil:
		count(blocksByGroup, r.Group, r.Seconds()*float64(r.Blocks.Size())/lte.Period)
	}
	u.Count++
	u.Last = append(u.Last[max(0, len(u.Last)+1-shownRecords):], r)
	return nil
}

// describeUse takes nil for unknown.
func describeUse(use *model.Use) string {
	if use == nil || !use.Known {
		return "use unknown"
	}
	return fmt.Sprintf("%.1f%% used", 100*use.Share)
}

type usageView struct {
	usage
	Charts []barChart
	// SwitchedOff has the IDs of the stays in which a handset was off for some of the speech. Only the emulator knows.
	SwitchedOff map[string]bool
}

func (p *palette) usageView(u usage) usageView {
	charts := []barChart{
		talkByGroup:   {Title: "Talk in calls, by group", Unit: "seconds", Source: "talk in a network call"},
		talkByUser:    {Title: "Talk in calls, by user", Unit: "seconds", Source: "talk in a network call"},
		timeByGroup:   {Title: "Time in calls, by group", Unit: "user-minutes", Source: "stay in a network call"},
		blocksByGroup: {Title: "Blocks lent, by group", Unit: "PRB-seconds", Source: "direct channel that was granted"},
	}
	for i, sums := range u.sums {
		largestFirst := func(a, b string) int { return cmp.Or(cmp.Compare(sums[b], sums[a]), cmp.Compare(a, b)) }
		names := slices.SortedFunc(maps.Keys(sums), largestFirst)
		charts[i].Open = u.open[i]
		for rank, name := range names {
			if sums[name] == 0 {
				break
			}
			if rank >= shownBars {
				charts[i].More++
				charts[i].Rest += sums[name]
				continue
			}
			b := bar{Name: name, Value: sums[name], Percent: 100 * sums[name] / sums[names[0]]}
			if i != talkByUser {
				b.Class = p.of(name)
			}
			charts[i].Bars = append(charts[i].Bars, b)
		}
	}
	slices.Reverse(u.Last)
	return usageView{usage: u, Charts: charts}
}
