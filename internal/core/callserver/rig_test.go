package callserver_test

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/post"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

func addresses(host byte) ue.Addresses {
	at := netip.AddrFrom4([4]byte{10, 0, 0, host})
	return ue.Addresses{
		SIP:   netip.AddrPortFrom(at, 5060),
		Floor: netip.AddrPortFrom(at, 5002),
		Media: netip.AddrPortFrom(at, 5000),
	}
}

var server = addresses(1)

func offerFrom(own ue.Addresses) sipbody.Session {
	return sipbody.Session{Media: own.Media, Floor: own.Floor, Codecs: []sipbody.Codec{sipbody.Opus}}
}

// rig joins a server and its clients with no delay.
type rig struct {
	*callserver.Server
	directory model.Directory
	now       time.Time
	users     []*user
	ann, bob  *user
	// sent holds what the server was given, and said what it has sent.
	sent, said []packet.Packet
	// radio, unless nil, stands for a cell's broadcast.
	radio *radio
	// records holds the usage records so far, and notes the timeline.
	records []model.Record
	notes   []string
}

type user struct {
	*callclient.Client
	own      ue.Addresses
	events   []ue.Event
	fatal    string
	letters  []post.Letter
	receipts []post.Receipt
	lists    []ue.List
	// confirms has it confirm each letter in that name, as a mailbox does.
	confirms string
	// deaf loses all that the server sends it, and mute the SIP that it sends.
	deaf, mute bool
	// ignoresRevokes loses each Floor Revoke, and the Floor Idle that follows.
	ignoresRevokes bool
}

// directory has Ann and Bob in the crew. Cat and Eve are in no group.
func directory() model.Directory {
	d := model.Directory{Groups: []model.Group{{Name: "crew", Members: members(1, 1)}}}
	for _, name := range names {
		d.Users = append(d.Users, model.User{Name: name, Digest: model.Digest(name, "secret")})
	}
	return d
}

var names = []string{"ann", "bob", "cat", "eve"}

// members gives the first names these priorities.
func members(priorities ...lte.FloorPriority) (list []model.GroupMember) {
	for i, priority := range priorities {
		list = append(list, model.GroupMember{User: names[i], Priority: priority})
	}
	return list
}

// emptyRig has nobody in the crew, whose settings are those of g.
func emptyRig(g model.Group, cfg callserver.Config) *rig {
	cfg.SIP = server.SIP
	cfg.Floor = server.Floor
	cfg.Media = server.Media
	cfg.Directory = directory()
	cfg.Rand = rand.New(rand.NewPCG(1, 1))
	g.Name = "crew"
	cfg.Directory.Groups[0] = g
	r := &rig{directory: cfg.Directory, now: time.Unix(1e9, 0), Server: callserver.New(cfg)}
	r.Advance(r.now)
	return r
}

// rigOf has every member in the call, and nobody talking.
func rigOf(g model.Group) *rig {
	r := emptyRig(g, callserver.Config{})
	r.gather(len(g.Members))
	return r
}

func (r *rig) gather(count int) {
	r.users = nil
	for i, name := range names[:count] {
		r.add(byte(2+i), name, "secret")
	}
	r.ann = r.users[0]
	r.bob = r.users[1]
}

// newRig has Ann talking to Bob.
func newRig() *rig {
	r := rigOf(directory().Groups[0])
	r.press(r.ann, false)
	return r
}

func (r *rig) add(host byte, name, password string, held ...keys.Media) *user {
	return r.connect(host, callclient.Config{User: name, Password: password, Target: "crew", Keys: held})
}

func (r *rig) connect(host byte, cfg callclient.Config) *user {
	return r.connectAt(addresses(host), cfg)
}

func (r *rig) connectAt(own ue.Addresses, cfg callclient.Config) *user {
	cfg.Server = siptx.Peer{Address: server.SIP}
	cfg.Rand = rand.New(rand.NewPCG(uint64(r.now.UnixNano()), uint64(len(r.users))))
	u := &user{own: own, Client: callclient.New(cfg)}
	r.users = append(r.users, u)
	var cell lte.ECGI
	if r.radio != nil {
		cell = town
	}
	u.Connected(r.now, u.own, cell)
	r.settle()
	return u
}

func (r *rig) settle() {
	for range 8 {
		for _, u := range r.users {
			out := u.Drain()
			u.events = append(u.events, out.Events...)
			u.fatal += out.Fatal
			u.lists = append(u.lists, out.Lists...)
			u.takeLetters(r.now, out)
			r.sent = append(r.sent, out.Packets...)
			for _, p := range out.Packets {
				if !u.mute || p.Kind != packet.SIP {
					r.Receive(r.now, p)
				}
			}
		}
		out := r.Drain()
		r.records = append(r.records, out.Records...)
		for _, note := range out.Notes {
			r.notes = append(r.notes, note.Text)
		}
		packets := slices.Clone(out.Packets)
		r.said = append(r.said, packets...)
		for _, p := range packets {
			for _, u := range r.users {
				if u.owns(p.To) && u.hears(p) {
					u.Receive(r.now, p)
				}
			}
		}
		if r.radio != nil {
			r.radio.carry(r, out.Diameter, packets)
		}
	}
}

func (u *user) owns(a netip.AddrPort) bool {
	return a == u.own.SIP || a == u.own.Floor || a == u.own.Media
}

func (u *user) hears(p packet.Packet) bool {
	m, _ := floor.Parse(p.Data)
	ignored := u.ignoresRevokes && (m.Type == floor.Revoke || m.Type == floor.Idle)
	return !u.deaf && !ignored
}

func (r *rig) run(length time.Duration) {
	for end := r.now.Add(length); r.now.Before(end); {
		r.now = r.now.Add(callserver.Tick)
		r.Advance(r.now)
		for _, u := range r.users {
			u.Advance(r.now)
		}
		r.settle()
	}
}

func (r *rig) press(u *user, emergency bool) {
	u.Press(r.now, emergency)
	r.settle()
}

func (r *rig) release(u *user) {
	u.Release(r.now)
	r.settle()
}

// speak sends so many frames, 20 ms apart, whose payloads count from zero.
func (r *rig) speak(t *testing.T, u *user, frames int) {
	for i := range frames {
		_, err := u.Send([]byte{byte(i)}, 960)
		require.NoError(t, err)
		r.settle()
		r.run(20 * time.Millisecond)
	}
}

func (r *rig) requireAnnIsHeard(t *testing.T) {
	r.bob.events = nil
	_, err := r.ann.Send([]byte("hello"), 960)
	require.NoError(t, err)
	r.settle()
	require.NotEmpty(t, r.bob.events)
	require.Equal(t, "hello", string(r.bob.events[len(r.bob.events)-1].Payload))
}

func (r *rig) crew() model.GroupStatus { return r.Status().Groups[0] }

// told returns the floor messages of a type that the server has sent to an address.
func (r *rig) told(own ue.Addresses, kind floor.Type) (list []floor.Packet) {
	for _, p := range r.said {
		if m, err := floor.Parse(p.Data); err == nil && p.To == own.Floor && m.Type == kind {
			list = append(list, m)
		}
	}
	return list
}

func (u *user) got(kind ue.Kind) []ue.Event {
	return slices.DeleteFunc(slices.Clone(u.events), func(e ue.Event) bool { return e.Kind != kind })
}

// reason is that of its one event of a kind.
func (u *user) reason(t *testing.T, kind ue.Kind) string {
	t.Helper()
	require.Len(t, u.got(kind), 1, kind)
	return u.got(kind)[0].Reason
}
