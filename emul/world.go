package emul

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// world is one run.
type world struct {
	clock
	spec    *spec.Scenario
	capture *capture.Writer
	// secret is what every key and every random number comes from.
	secret keys.Key
	// chance decides losses.
	chance *rand.Rand

	sites  []*site
	ues    []*device
	groups []*group
	guests []*group
	links  []*x2Link
	byName struct {
		sites  map[string]*site
		ues    map[string]*device
		groups map[string]*group
	}
	// roster names every UE.
	roster    ue.Roster
	directory *channels.Directory
	air       medium
	watch     watch
	record    record
	// calls is nil when no group is in a network call.
	calls *calls
	// serverCutUntil is when the UEs can reach the server again.
	serverCutUntil instant
	// monitor is nil unless there is a Recording.
	monitor *monitor
	// failure ends the run.
	failure error
}

type group struct {
	spec.Group
	id         lte.GroupID
	signalling keys.Signalling
	media      keys.Media
	// guest says that the scenario doesn't have the group, so the watch has no key to judge it with.
	guest bool
	// members is empty when the handsets are other processes.
	members []*member
	// radios holds every radio that is tuned for the group.
	radios []*tuner
}

// newWorld has cells, UEs and air, but no agents or handsets.
func newWorld(s *spec.Scenario, origin time.Time, pcap io.Writer) *world {
	w := &world{spec: s, clock: clock{origin: origin}, roster: ue.Roster{}}
	binary.BigEndian.PutUint64(w.secret[:], s.Seed)
	w.chance = w.random("chance")
	if pcap != nil {
		w.capture = capture.NewWriter(pcap)
	}
	w.byName.sites = map[string]*site{}
	w.byName.ues = map[string]*device{}
	w.byName.groups = map[string]*group{}
	for i, cfg := range s.Cells {
		w.sites = append(w.sites, newSite(w, i, cfg))
		w.byName.sites[cfg.Name] = w.sites[i]
	}
	for i, cfg := range s.UEs {
		w.ues = append(w.ues, newDevice(w, i, cfg))
		w.byName.ues[cfg.Name] = w.ues[i]
		w.roster[w.ues[i].id] = cfg.Name
	}
	for i, cfg := range s.Groups {
		g := &group{Group: cfg, id: lte.GroupID(i + 1)}
		g.signalling.Key = w.key("signalling", cfg.Name)
		g.media.Key = w.key("media", cfg.Name)
		w.groups = append(w.groups, g)
		w.byName.groups[cfg.Name] = g
	}
	w.air.init(w)
	w.watch.init(w)
	return w
}

func (w *world) key(purpose ...string) keys.Key { return w.secret.Derive(fmt.Sprintf("%q", purpose)) }
func (w *world) random(of ...string) *rand.Rand { return w.key(of...).Rand() }

func (w *world) credential(g *group, u *device) keys.Credential {
	return keys.Credential{Key: w.key("credential", g.Name, u.Name)}
}

// populate adds the agents, the handsets and the script.
func (w *world) populate() {
	listed := make([]channels.Group, len(w.groups))
	for i, g := range w.groups {
		pinned, _ := g.Pin.Blocks()
		listed[i] = channels.Group{Name: g.Name, ID: g.id, Priority: g.Priority, Key: g.signalling, RelaySets: g.RelaySets, Pinned: pinned}
		for _, m := range g.Members {
			u := w.byName.ues[m.Name]
			listed[i].Members = append(listed[i].Members, channels.Member{Name: u.Name, ID: u.id, Credential: w.credential(g, u)})
			g.members = append(g.members, newMember(u, g, m.Priority))
		}
	}
	w.directory = channels.NewDirectory(listed)
	for _, s := range w.sites {
		s.host = newHost(s)
	}
	w.connectSites()
	w.startCalls()
	for _, s := range w.sites {
		s.host.start()
	}
	w.begin(func(spec.Event) bool { return true })
	for i, e := range w.spec.Events {
		if instantOf(e.At) >= instantOf(w.spec.Duration) {
			w.note("", "", "events[%d] is at %s and the run ends at %s, so it will not happen", i, e.At, w.spec.Duration)
			break
		}
	}
}

// begin switches the UEs on, and schedules the events that are wanted.
func (w *world) begin(wanted func(spec.Event) bool) {
	for _, u := range w.ues {
		u.powerOn()
	}
	for _, e := range w.spec.Events {
		if wanted(e) {
			w.after(instantOf(e.At), func() { w.perform(e) })
		}
	}
}

// step runs one subframe.
func (w *world) step() {
	w.air.deliver()
	w.runDue()
	for _, s := range w.sites {
		s.tick()
	}
	w.runDue()
	if w.monitor != nil {
		w.fail(w.monitor.observe(w.now, w.air.pending[w.now]))
	}
	w.tick()
}

// fail keeps the first error that is not nil.
func (w *world) fail(err error) {
	if w.failure == nil {
		w.failure = err
	}
}

func (w *world) note(cell, group, format string, args ...any) {
	w.record.note(model.Note{At: w.time(), Cell: cell, Group: group, Text: fmt.Sprintf(format, args...)})
}

// convey delivers a datagram between a UE and the network after a delay, with the scenario's faults.
func (w *world) convey(delay instant, deliver func()) {
	const mostHeldBack = 100
	faults := w.spec.Faults
	if faults.Until != 0 && w.now >= instantOf(faults.Until) {
		faults = spec.Faults{}
	}
	happens := func(chance float64) bool { return chance > 0 && w.chance.Float64() < chance }
	if happens(faults.Reorder) {
		delay += instant(w.chance.IntN(mostHeldBack))
	}
	if !happens(faults.Loss) {
		w.after(delay, deliver)
	}
	if happens(faults.Duplicate) {
		w.after(delay+instant(w.chance.IntN(mostHeldBack)), deliver)
	}
}
