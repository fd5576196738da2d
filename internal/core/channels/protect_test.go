package channels_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
	"github.com/talkaround-lte/talkaround/sib"
)

const (
	bob        lte.MemberID    = 8
	bobsRNTI   lte.RNTI        = 71
	everyOther lte.SubframeSet = 0x5555555555
)

// rigWith has bob in the crew too, and a second group. The crew has these blocks pinned, if they are any.
func rigWith(t *testing.T, cfg channels.Config, pinned lte.Blocks, saved *channels.State) *rig {
	pair := crew
	pair.Pinned = pinned
	pair.Members = append(slices.Clone(crew.Members), channels.Member{Name: "bob", ID: bob, Credential: credential})
	other := crew
	other.Name = "other"
	other.ID = 2
	cfg.Directory = channels.NewDirectory([]channels.Group{pair, other})
	cfg.Rand = keys.Key{}.Rand()
	r := &rig{t: t, now: start, Controller: channels.New(cfg, saved)}
	r.tell(welcome)
	r.tell(control.UE{RNTI: 70, TA: 4})
	return r
}

// carry lets time pass while ordinary traffic has a share of the uplink.
func (r *rig) carry(load lte.Share, length time.Duration) {
	for end := r.now.Add(length); r.now.Before(end); {
		r.now = r.now.Add(control.ReportEvery.Duration())
		r.FromCell(r.now, control.Report{Subframe: welcome.Subframe + lte.SubframesIn(r.now.Sub(start)), Load: load})
		r.Advance(r.now)
		r.drain()
	}
}

// bobAt has bob announce himself so many steps farther out than ann, and waits for the next plan.
func (r *rig) bobAt(steps lte.TimingAdvance) {
	r.tell(control.UE{RNTI: bobsRNTI, TA: 4 + steps})
	uplink := r.request(rrc.Request{Action: rrc.Announce, Member: bob}, credential.Key)
	uplink.RNTI = bobsRNTI
	r.tell(uplink)
	r.carry(0, time.Second)
}

func (r *rig) reserved() (blocks []lte.Blocks) {
	for _, reservation := range r.plan {
		blocks = append(blocks, reservation.Blocks)
	}
	return blocks
}

func (r *rig) warnings(about string) []model.Note {
	return slices.DeleteFunc(slices.Clone(r.notes), func(n model.Note) bool {
		return !n.Warning || !strings.Contains(n.Text, about)
	})
}

func run(first, count lte.PRB, subframes lte.SubframeSet) lte.Blocks {
	return lte.Blocks{PRBRange: lte.PRBRange{Start: first, Count: count}, Subframes: subframes}
}

func TestPowerIsCappedOnlyWhileTheCellHasHadTrafficLately(t *testing.T) {
	r := rigWith(t, channels.Config{MaxShare: 0.5}, lte.Blocks{}, nil)
	r.carry(0.03, 100*time.Millisecond)
	r.carry(0.012, 3*time.Second)
	require.Zero(t, r.power, "a few requests are no traffic")
	r.carry(0.3, 2*time.Second)
	require.Equal(t, 1.0, r.power.Alpha)
	require.True(t, r.Status(r.now).PowerCapped)
	r.carry(0.012, 15*time.Second)
	r.carry(0, 8*time.Second)
	require.NotZero(t, r.power, "neither a lull nor a pause ends it")
	r.carry(0, 4*time.Second)
	require.Equal(t, sib.PowerControl{}, r.power)
}

func TestASpreadOutGroupHasASpareBlockOnEachSideUntilItGathers(t *testing.T) {
	pinned := run(10, 3, everyOther)
	r := rigWith(t, channels.Config{MaxShare: 0.5}, pinned, nil)
	r.grant()
	alone := []lte.Blocks{pinned}
	withSpares := []lte.Blocks{pinned, run(9, 1, pinned.Subframes), run(13, 1, pinned.Subframes)}
	for _, step := range []struct {
		apart lte.TimingAdvance
		want  []lte.Blocks
	}{{9, alone}, {10, withSpares}, {7, withSpares}, {6, alone}, {9, alone}, {50, withSpares}} {
		r.bobAt(step.apart)
		require.Equal(t, step.want, r.reserved(), "%d steps apart", step.apart)
	}
	require.Len(t, r.warnings("timing advances run from 4 to 14"), 1)
	require.EqualValues(t, 1, r.Status(r.now).Counters["timing_spreads"])

	r.say(rrc.Request{Action: rrc.End, Channel: r.liveChannel().ID})
	r.carry(0, 2*time.Second)
	require.Empty(t, r.plan)
}

func TestASpareBlockKeepsToTheLimitsOfLending(t *testing.T) {
	pinned := run(10, 3, everyOther)
	below := run(9, 1, pinned.Subframes)
	for name, c := range map[string]struct {
		cfg  channels.Config
		want []lte.Blocks
	}{
		"max_share":       {channels.Config{MaxShare: 0.09}, []lte.Blocks{pinned, below}},
		"guaranteed_load": {channels.Config{MaxShare: 1, Guaranteed: 0.77}, []lte.Blocks{pinned}},
		"allowed_prbs":    {channels.Config{MaxShare: 1, Allowed: run(5, 8, 0).Set()}, []lte.Blocks{pinned, below}},
	} {
		r := rigWith(t, c.cfg, pinned, nil)
		r.grant()
		r.bobAt(50)
		require.Equal(t, c.want, r.reserved(), name)
	}
}

func TestASpareBlockIsInNoOtherChannelsWay(t *testing.T) {
	grants := func(unprotected bool) (*rig, []model.ChannelStatus) {
		r := rigWith(t, channels.Config{MaxShare: 1, Unprotected: unprotected}, lte.Blocks{}, nil)
		r.grant()
		r.bobAt(50)
		r.carry(0.5, 2*time.Second)
		r.say(rrc.Request{Action: rrc.Ask, Group: 2, QoS: &lte.QoS{Rate: 5000, MCS: 7, Duration: time.Hour}})
		return r, r.Status(r.now).Channels
	}
	protected, with := grants(false)
	bare, without := grants(true)
	require.Equal(t, without, with)
	beside := with[0].Channel.Shape.Blocks()
	beside.Start--
	require.True(t, beside.Overlaps(with[1].Channel.Shape.Blocks()), "the second channel must need the spare block")
	require.NotZero(t, protected.power)

	require.Len(t, bare.plan, 2)
	require.Zero(t, bare.power)
	require.Len(t, bare.warnings("timing advances"), 1)
}
