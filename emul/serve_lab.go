package emul

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/scheduler"
	"github.com/talkaround-lte/talkaround/ueside"
)

// writeLab writes what the other processes need. It leaves alone a file that is there, which the user may have edited.
func (w *world) writeLab(opts ServeOptions) error {
	var errs []error
	opts.X2Port, opts.SIPPort = cmp.Or(opts.X2Port, 9899), cmp.Or(opts.SIPPort, 5060)
	unlessThere := func(write func(path string) error, parts ...string) {
		path := filepath.Join(opts.Dir, filepath.Join(parts...)) + ".yaml"
		if _, err := os.Stat(path); err != nil {
			errs = append(errs, os.MkdirAll(filepath.Dir(path), 0o700), write(path))
		}
	}
	for _, s := range w.sites {
		unlessThere(func(path string) error { return files.Replace(path, w.agentConfig(s, opts.X2Port)) }, agent.FileName(s.Name))
	}
	if len(w.callDirectory().Groups) > 0 {
		unlessThere(func(path string) error { return files.Replace(path, w.serverConfig(opts)) }, "server")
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

func (w *world) enrol(g *group) (agent.Group, []ueside.Credentials) {
	entry := agent.Group{
		Name: g.Name, ID: g.id, Priority: g.Priority, SignallingKey: ueside.Key(g.signalling.Key), RelaySets: g.RelaySets, Pin: g.Pin,
	}
	var roster []ueside.Member
	for _, m := range g.Members {
		roster = append(roster, ueside.Member{Name: m.Name, ID: w.byName.ues[m.Name].id})
	}
	var handsets []ueside.Credentials
	for _, m := range g.Members {
		u := w.byName.ues[m.Name]
		credential := ueside.Key(w.credential(g, u).Key)
		entry.Members = append(entry.Members, agent.Member{Name: u.Name, ID: u.id, Credential: credential})
		handsets = append(handsets, ueside.Credentials{
			Name: u.Name, ID: u.id, FloorPriority: m.Priority, Group: g.Name, GroupID: g.id, Roster: roster,
			Credential: credential, SignallingKey: entry.SignallingKey, MediaKey: ueside.Key(g.media.Key),
			Password: w.password(u), Secure: g.Secure,
		})
	}
	return entry, handsets
}

func (w *world) password(u *device) string {
	key := w.key("password", u.Name)
	return fmt.Sprintf("%x", key[:12])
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
		t := g.Timers
		fmt.Fprintf(&b, "  - name: %q\n    secure: %t\n    queueing: %t\n    wake_quorum: %d\n", g.Name, g.Secure, g.Queueing, g.WakeQuorum)
		fmt.Fprintf(&b, "    timers: {talk_limit: %s, hang: %s, wake_up: %s, grant_delay: %s, late_riser: %s, check: %s}\n    members:\n",
			t.TalkLimit, t.Hang, t.WakeUp, t.GrantDelay, t.LateRiser, t.Check)
		for _, m := range g.Members {
			fmt.Fprintf(&b, "      - {name: %q, priority: %d}\n", m.User, m.Priority)
		}
	}
	b.WriteString("cells:\n")
	for _, s := range w.sites {
		if s.mbsfn != nil {
			fmt.Fprintf(&b, "  - {ecgi: %q, manager: \"127.0.0.1:%d\", mbms: %s}\n", s.ecgi, opts.X2Port+s.index, s.MBMS)
		}
	}
	return b.Bytes()
}

func (w *world) agentConfig(s *site, firstPort int) []byte {
	var b bytes.Buffer
	l := s.Lending
	b.WriteString("# The agent of an emulated cell. Delete this file to have it written again.\n")
	fmt.Fprintf(&b, "version: 1\nname: %q\ncell: %q\n", s.Name, agent.FileName(s.Name)+".sock")
	fmt.Fprintf(&b, "policy: %q\nmax_share: %g\ntiming: %s\nguard: %s\nextension: %s\nmember_timeout: %s\nmax_duration: %s\n",
		cmp.Or(l.Policy, scheduler.DefaultPolicy), l.MaxShare, cmp.Or(l.Timing, scheduler.Mean), cmp.Or(l.Guard, scheduler.GuardLast),
		cmp.Or(l.Extension, agent.OnRequest), l.MemberTimeout, l.MaxDuration)
	if !l.AllowedPRBs.Set().Empty() {
		fmt.Fprintf(&b, "allowed_prbs: %q\n", l.AllowedPRBs)
	}
	if s.mbsfn != nil && len(w.callDirectory().Groups) > 0 {
		fmt.Fprintf(&b, "mbms: {listen: \"127.0.0.1:%d\"}\n", firstPort+s.index)
	}
	fmt.Fprintf(&b, "x2:\n  transport: udp\n  listen: 127.0.0.1:%d\n  neighbours:\n", firstPort+s.index)
	for _, other := range w.sites {
		if w.spec.Linked(s.Name, other.Name) {
			fmt.Fprintf(&b, "    - {name: %q, address: \"127.0.0.1:%d\"}\n", other.Name, firstPort+other.index)
		}
	}
	return b.Bytes()
}
