package conformance

import (
	"net"
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// Plan returns a floor bearer on tunnel 1 and a media bearer on tunnel 2, for the cell of this welcome.
func Plan(t testing.TB, w control.Welcome, change func(*control.MBMS)) control.MBMS {
	cell := w.Cell.MBSFN
	bearer := func(n uint32) []control.Bearer {
		return []control.Bearer{{TMGI: lte.TMGI{PLMN: w.Cell.ECGI.PLMN, Service: n}, TEID: n, LCID: uint8(n), Rate: 64}}
	}
	plan := control.MBMS{
		ID:            1,
		Revision:      7,
		AreaID:        cell.AreaID,
		Subframes:     cell.Subframes,
		MCCHPeriod:    320,
		SignallingMCS: cell.SignallingMCS,
		Period:        80,
		PMCHs: []control.PMCH{
			{MCS: 2, Subframes: 3, Bearers: bearer(1)},
			{MCS: 9, Subframes: 3, Bearers: bearer(2)},
		},
	}
	require.NoError(t, plan.Encode())
	change(&plan)
	return plan
}

// Packet returns an M1-U datagram for a tunnel.
func Packet(t testing.TB, teid uint32, payload []byte) []byte {
	from := netip.MustParseAddrPort("192.0.2.1:5000")
	to := netip.MustParseAddrPort("239.1.1.1:5000")
	packet, err := userplane.Datagram{From: from, To: to, Payload: payload}.Marshal()
	require.NoError(t, err)
	return userplane.MarshalGTP(teid, packet)
}

func bearers(t *testing.T, cell Cell) {
	c := Greet(t, cell.Socket, false)
	if !slices.Contains(c.Welcome.Capabilities, control.CanMBMS) {
		c.Refuses("no MBSFN", control.MBMS{ID: 1})
		return
	}
	await := func(wanted func(*control.MBMSCounters) bool) *control.MBMSCounters {
		t.Helper()
		return Await(c, func(r control.Report) bool { return r.MBMS != nil && wanted(r.MBMS) }).MBMS
	}
	c.Accepts(Plan(t, c.Welcome, func(*control.MBMS) {}))
	before := await(func(m *control.MBMSCounters) bool { return m.Revision == 7 })
	for why, change := range map[string]func(*control.MBMS){
		"another area":   func(p *control.MBMS) { p.AreaID++ },
		"a period":       func(p *control.MBMS) { p.Period = 240 },
		"a subframe":     func(p *control.MBMS) { p.Subframes = []int{1, 4} },
		"no room":        func(p *control.MBMS) { p.PMCHs[1].Subframes = p.Room() },
		"an MCS":         func(p *control.MBMS) { p.PMCHs[1].MCS = 28 },
		"a tunnel twice": func(p *control.MBMS) { p.PMCHs[1].Bearers[0].TEID = 1 },
		"no bearer":      func(p *control.MBMS) { p.PMCHs[1].Bearers = nil },
		"no MCCH":        func(p *control.MBMS) { p.MCCH = nil },
	} {
		c.Refuses(why, Plan(t, c.Welcome, func(p *control.MBMS) { p.Revision++; change(p) }))
	}

	if cell.DialM1U == nil {
		cell.DialM1U = net.Dial
	}
	m1u, err := cell.DialM1U("udp", c.Welcome.Cell.MBSFN.M1U)
	require.NoError(t, err)
	defer m1u.Close()
	send := func(count int, datagram []byte) {
		for range count {
			_, err := m1u.Write(datagram)
			require.NoError(t, err)
		}
	}
	send(2, Packet(t, 1, make([]byte, 300)))
	send(5, Packet(t, 2, make([]byte, 72)))
	send(3, Packet(t, 99, nil))
	send(1, Packet(t, 1, nil)[:20])
	got := await(func(m *control.MBMSCounters) bool { return m.Bearers[0].Packets == 2 && m.Bearers[1].Packets == 5 })
	require.Equal(t, []uint64{7, before.UnknownTEID + 3, before.Malformed + 1, 500, 0},
		[]uint64{got.Revision, got.UnknownTEID, got.Malformed, got.Bearers[1].Bytes, got.Bearers[1].Queued})
	require.LessOrEqual(t, got.Bearers[1].WaitP95, lte.Subframe(100))

	for range 10 {
		send(40, Packet(t, 2, make([]byte, 1400)))
		require.LessOrEqual(t, await(func(*control.MBMSCounters) bool { return true }).Bearers[1].Queued,
			uint64(control.MaxQueuedBytes/1400+1))
	}
	send(1, Packet(t, 1, nil))
	await(func(m *control.MBMSCounters) bool {
		return m.Bearers[0].Packets == 3 && m.Bearers[1].Dropped > 0 && m.Bearers[1].Queued == 0
	})
	c.Accepts(Plan(t, c.Welcome, func(p *control.MBMS) {
		p.Revision = 9
		p.PMCHs = nil
		require.NoError(t, p.Encode())
	}))
	await(func(m *control.MBMSCounters) bool { return m.Revision == 9 && len(m.Bearers) == 0 })
}
