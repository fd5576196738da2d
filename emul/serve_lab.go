package emul

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/channels"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/ueside"
)

// The defaults of ServeOptions.
const (
	// defaultX2Port is that of SCTP over UDP (RFC 6951).
	defaultX2Port  = 9899
	defaultSIPPort = 5060
)

// serverFile names the server's settings, beside those of the agents.
const serverFile = "server"

// passwordBytes is how much of a derived key makes a user's password.
const passwordBytes = 12

// writeLab writes what the other processes need. It leaves alone a file that is there, which the user may have edited.
func (w *world) writeLab(opts ServeOptions) error {
	hasServer := len(w.callDirectory().Groups) > 0
	for _, s := range w.sites {
		if hasServer && strings.EqualFold(agent.FileName(s.Name), serverFile) {
			return badInput{
				fmt.Errorf("cell %q and the server would share %s.yaml; rename the cell", s.Name, serverFile),
			}
		}
	}
	var errs []error
	opts.X2Port = cmp.Or(opts.X2Port, defaultX2Port)
	opts.SIPPort = cmp.Or(opts.SIPPort, defaultSIPPort)
	unlessThere := func(write func(path string) error, parts ...string) {
		path := filepath.Join(opts.Dir, filepath.Join(parts...)) + ".yaml"
		if _, err := os.Stat(path); err != nil {
			errs = append(errs, os.MkdirAll(filepath.Dir(path), 0o700), write(path))
		}
	}
	for _, s := range w.sites {
		config := w.agentConfig(s, opts.X2Port)
		unlessThere(func(path string) error { return files.Replace(path, config) }, agent.FileName(s.Name))
	}
	if hasServer {
		unlessThere(func(path string) error { return files.Replace(path, w.serverConfig(opts)) }, serverFile)
	}
	for _, g := range w.groups {
		entry, handsets := w.enrol(g)
		unlessThere(func(path string) error {
			_, err := entry.Save(filepath.Dir(path))
			return err
		}, "groups", agent.FileName(g.Name))
		for _, credentials := range handsets {
			unlessThere(credentials.Save, "handsets", agent.FileName(g.Name), agent.FileName(credentials.Name))
		}
	}
	return errors.Join(errs...)
}

// enrol returns a group's file for the agents, and each member's for its handset.
func (w *world) enrol(g *group) (agent.Group, []ueside.Credentials) {
	entry := agent.Group{
		Name:          g.Name,
		ID:            g.id,
		Priority:      g.Priority,
		SignallingKey: ueside.Key(g.signalling.Key),
		RelaySets:     g.RelaySets,
		Preconfigured: g.Preconfigured,
		Enders:        g.Enders,
		NoEmergency:   g.NoEmergency,
		Pin:           g.Pin,
	}
	var roster []ueside.Member
	for _, m := range g.Members {
		roster = append(roster, ueside.Member{Name: m.Name, ID: w.byName.ues[m.Name].id})
	}
	var handsets []ueside.Credentials
	for _, m := range g.Members {
		d := w.byName.ues[m.Name]
		credential := ueside.Key(w.credential(g, d).Key)
		member := agent.Member{Name: d.Name, ID: d.id, Credential: credential, ListenOnly: m.Priority == 0}
		entry.Members = append(entry.Members, member)
		handsets = append(handsets, ueside.Credentials{
			Name:          d.Name,
			ID:            d.id,
			FloorPriority: m.Priority,
			Group:         g.Name,
			GroupID:       g.id,
			Preconfigured: g.Preconfigured,
			NoEmergency:   g.NoEmergency,
			Roster:        roster,
			Credential:    credential,
			SignallingKey: entry.SignallingKey,
			MediaKey:      ueside.Key(g.media.Key),
			Password:      w.password(d),
			Secure:        g.Secure,
		})
	}
	return entry, handsets
}

func (w *world) password(d *device) string {
	key := w.key("password", d.Name)
	return fmt.Sprintf("%x", key[:passwordBytes])
}

func (w *world) serverConfig(opts ServeOptions) []byte {
	var b bytes.Buffer
	directory := w.callDirectory()
	b.WriteString("# The server of an emulated network. Delete this file to have it written again.\n")
	fmt.Fprintf(&b, "version: 1\nlisten: 127.0.0.1:%d\nusers:\n", opts.SIPPort)
	for _, u := range directory.Users {
		fmt.Fprintf(&b, "  - {name: %q, digest: %q}\n", u.Name, u.Digest)
	}
	b.WriteString("groups:\n")
	for _, g := range directory.Groups {
		t := g.WithDefaults().Timers
		fmt.Fprintf(&b, "  - name: %q\n", g.Name)
		fmt.Fprintf(&b, "    secure: %t\n    queueing: %t\n", g.Secure, g.Queueing)
		if g.WakeQuorum != 0 { // No number stands for the default, which is all.
			fmt.Fprintf(&b, "    wake_quorum: %d\n", g.WakeQuorum)
		}
		if g.NoEmergency {
			b.WriteString("    no_emergency: true\n")
		}
		if len(g.Gateways) > 0 {
			b.WriteString("    gateways:\n")
		}
		for _, name := range g.Gateways {
			fmt.Fprintf(&b, "      - %q\n", name)
		}
		fmt.Fprintf(&b, "    timers: {talk_limit: %s, hang: %s, wake_up: %s, ", t.TalkLimit, t.Hang, t.WakeUp)
		if t.GrantDelay != 0 {
			fmt.Fprintf(&b, "grant_delay: %s, ", t.GrantDelay)
		}
		fmt.Fprintf(&b, "late_riser: %s, check: %s}\n", t.LateRiser, t.Check)
		b.WriteString("    members:\n")
		for _, m := range g.Members {
			fmt.Fprintf(&b, "      - {name: %q, priority: %d}\n", m.User, m.Priority)
		}
	}
	w.writeBroadcastKeys(&b, opts.X2Port)
	return b.Bytes()
}

// writeBroadcastKeys writes the part of the server's file that concerns bearers. Start times count from now.
func (w *world) writeBroadcastKeys(b *bytes.Buffer, firstPort int) {
	threshold := w.spec.BroadcastFrom.Or(callserver.Auto)
	if threshold == callserver.Auto {
		b.WriteString("broadcast_from: auto\n")
	} else if threshold != 0 {
		fmt.Fprintf(b, "broadcast_from: %d\n", threshold)
	}
	b.WriteString("cells:\n")
	for _, s := range w.sites {
		if s.mbsfn == nil {
			continue
		}
		fmt.Fprintf(b, "  - {ecgi: %q, manager: \"127.0.0.1:%d\", ", s.ecgi, firstPort+s.index)
		if threshold == callserver.Auto {
			fmt.Fprintf(b, "prb: %d, ", s.PRB)
		}
		fmt.Fprintf(b, "area: %d, mbms: %s}\n", s.Area, s.MBMS)
	}
	if len(w.spec.KeepBearers) > 0 {
		b.WriteString("keep_bearers:\n")
	}
	for _, kept := range w.spec.KeepBearers {
		start := time.Now().Add(kept.Start).UTC().Format(time.RFC3339)
		fmt.Fprintf(b, "  - {area: %d, start: %q}\n", kept.Area, start)
	}
}

func (w *world) agentConfig(s *site, firstPort int) []byte {
	var b bytes.Buffer
	l := s.Lending
	b.WriteString("# The agent of an emulated cell. Delete this file to have it written again.\n")
	fmt.Fprintf(&b, "version: 1\nname: %q\ncell: %q\n", s.Name, agent.FileName(s.Name)+".sock")
	fmt.Fprintf(&b, "policy: %q\n", cmp.Or(l.Policy, scheduler.DefaultPolicy))
	fmt.Fprintf(&b, "max_share: %g\n", l.MaxShare)
	fmt.Fprintf(&b, "timing: %s\n", cmp.Or(l.Timing, scheduler.Mean))
	fmt.Fprintf(&b, "guard: %s\n", cmp.Or(l.Guard, scheduler.GuardLast))
	fmt.Fprintf(&b, "extension: %s\n", cmp.Or(l.Extension, agent.OnRequest))
	fmt.Fprintf(&b, "member_timeout: %s\n", cmp.Or(l.MemberTimeout, channels.DefaultMemberTimeout))
	fmt.Fprintf(&b, "max_duration: %s\n", cmp.Or(l.MaxDuration, lte.MaxDuration))
	if !l.AllowedPRBs.Set().Empty() {
		fmt.Fprintf(&b, "allowed_prbs: %q\n", l.AllowedPRBs)
	}
	// Earlier releases don't know these two keys, and can read a file that has no need of them.
	if l.Pool != 0 {
		fmt.Fprintf(&b, "pool: %d\n", l.Pool)
	}
	if l.Protect != nil && !*l.Protect {
		b.WriteString("protect: false\n")
	}
	if s.mbsfn != nil && len(w.callDirectory().Groups) > 0 {
		fmt.Fprintf(&b, "mbms: {listen: \"127.0.0.1:%d\", area: %d}\n", firstPort+s.index, s.Area)
	}
	fmt.Fprintf(&b, "x2:\n  transport: udp\n  listen: 127.0.0.1:%d\n  neighbours:\n", firstPort+s.index)
	for _, other := range w.sites {
		if w.spec.Linked(s.Name, other.Name) {
			fmt.Fprintf(&b, "    - {name: %q, address: \"127.0.0.1:%d\"}\n", other.Name, firstPort+other.index)
		}
	}
	return b.Bytes()
}
