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
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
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

	sites []*site
	// withPhones holds the sites that have ordinary phones.
	withPhones []*site
	devices    []*device
	groups     []*group
	// guests are the groups that other processes use and the scenario doesn't have.
	guests []*group
	links  []*x2Link
	byName struct {
		sites  map[string]*site
		ues    map[string]*device
		groups map[string]*group
	}
	directory *channels.Directory
	air       medium
	watch     watch
	judge     judge
	record    record
	// calls is nil when no group is in a network call.
	calls *calls
	// broadcasts reads the packets on the bearers once for all their listeners.
	broadcasts callclient.Parser
	// spareEvents is memory that no handset has at present.
	spareEvents []ue.Event
	// serverCutUntil is when the UEs can reach the server again.
	serverCutUntil instant
	// monitor is nil unless there is a Recording.
	monitor *monitor
	// ownPolicy makes the policy that the run was given, and is nil without one.
	ownPolicy func(seed uint64) scheduler.Policy
	// trace is nil unless the options ask for one.
	trace *tracer
	// failure ends the run.
	failure error
}

// group is a scenario's group, with the identity and the keys that the run gives it.
type group struct {
	spec.Group
	id         lte.GroupID
	signalling keys.Signalling
	media      keys.Media
	roster     ue.Roster
	shared     *ue.Shared
	// guest says that the scenario doesn't have the group, so the watch has no key to judge it with.
	guest bool
	// members is empty when the handsets are other processes.
	members []*member
	// privateParties names those who make or take a private call in the script.
	privateParties []string
	// tuners holds every radio that is tuned for the group.
	tuners []*tuner
	// watches holds those that keep watch on its preconfigured channel.
	watches []*tuner
	expectation
	whereabouts
}

// newWorld has cells, UEs and air, but no agents or handsets.
func newWorld(s *spec.Scenario, origin time.Time, pcap io.Writer) *world {
	s = s.Drawn()
	w := &world{spec: s, clock: clock{origin: origin}}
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
		w.devices = append(w.devices, newDevice(w, i, cfg))
		w.byName.ues[cfg.Name] = w.devices[i]
	}
	for i, cfg := range s.Groups {
		g := &group{Group: cfg, id: lte.GroupID(i + 1), roster: ue.Roster{}}
		for _, m := range cfg.Members {
			g.roster[w.byName.ues[m.Name].id] = m.Name
		}
		g.signalling.Key = w.key("signalling", cfg.Name)
		g.media.Key = w.key("media", cfg.Name)
		w.groups = append(w.groups, g)
		w.byName.groups[cfg.Name] = g
	}
	w.air.init(w)
	if pcap != nil {
		w.air.taps.addSent(w.captureBlock)
	}
	w.addPhones()
	w.watch.init(w)
	w.judge.w = w
	return w
}

// key derives a key from the seed. Each purpose has its own.
func (w *world) key(purpose ...string) keys.Key { return w.secret.Derive(fmt.Sprintf("%q", purpose)) }

// random returns a stream of its own for each purpose, so that a draw in one part of a run changes no other.
func (w *world) random(purpose ...string) *rand.Rand { return w.key(purpose...).Rand() }

func (w *world) credential(g *group, d *device) keys.Credential {
	return keys.Credential{Key: w.key("credential", g.Name, d.Name)}
}

// populate adds the agents, the handsets and the script.
func (w *world) populate() {
	for _, g := range w.groups {
		g.shared = ue.NewShared(g.id, g.signalling, g.media)
		for _, m := range g.Members {
			g.members = append(g.members, newMember(w.byName.ues[m.Name], g, m.Priority))
		}
	}
	w.directory = w.agentDirectory()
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
			const form = "events[%d] is at %s and the run ends at %s, so it will not happen"
			w.note("", "", form, i, e.At, w.spec.Duration)
			break
		}
	}
}

// agentDirectory returns the groups as every agent knows them.
func (w *world) agentDirectory() *channels.Directory {
	listed := make([]channels.Group, len(w.groups))
	for i, g := range w.groups {
		pinned, _ := g.Pin.Blocks() // The scenario was checked.
		listed[i] = channels.Group{
			Name:        g.Name,
			ID:          g.id,
			Priority:    g.Priority,
			Key:         g.signalling,
			RelaySets:   g.RelaySets,
			Pinned:      pinned,
			NoEmergency: g.NoEmergency,
		}
		for _, m := range g.Members {
			d := w.byName.ues[m.Name]
			member := channels.Member{Name: d.Name, ID: d.id, Credential: w.credential(g, d)}
			member.MayNotEnd = !model.MayEnd(g.Enders, m.Name, m.Priority == 0)
			listed[i].Members = append(listed[i].Members, member)
		}
	}
	return channels.NewDirectory(listed)
}

// foresee notes what the script will ask of each handset, which has to be set up for it.
func (w *world) foresee() {
	for _, e := range w.spec.Events {
		switch {
		case e.Do == "select":
			w.byName.ues[e.UE].handset.selects = true
		case e.Do == "talk" && e.Peer != "":
			g := w.byName.groups[e.Group]
			g.privateParties = append(g.privateParties, e.UE, e.Peer)
		}
	}
}

// begin switches the UEs on, and schedules the events that are wanted.
func (w *world) begin(wanted func(spec.Event) bool) {
	w.foresee()
	for _, d := range w.devices {
		d.powerOn()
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

// note adds a line to the timeline. The cell and the group may be empty.
func (w *world) note(cell, group, format string, args ...any) {
	w.record.note(model.Note{At: w.time(), Cell: cell, Group: group, Text: fmt.Sprintf(format, args...)})
}

// convey delivers a datagram between a UE and the network after a delay, with the scenario's faults.
func (w *world) convey(delay instant, deliver func()) {
	const mostHeldBack = 100 // A reordered or doubled datagram comes up to this many milliseconds later.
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
