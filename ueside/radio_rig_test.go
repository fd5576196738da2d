package ueside_test

import (
	"net"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/head"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
	"github.com/talkaround-lte/talkaround/ueside"
)

const lead = lte.Subframe(ueside.DefaultLead / time.Millisecond)

var servingCell = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}

// scriptedModem gives its handset what the test puts in news.
type scriptedModem struct {
	news    chan ueside.News
	uplinks chan []byte
	closed  chan struct{}
}

func (m *scriptedModem) Send(pdu []byte) error {
	select {
	case m.uplinks <- pdu:
	default:
	}
	return nil
}

func (m *scriptedModem) Receive() (ueside.News, error) {
	select {
	case news := <-m.news:
		return news, nil
	case <-m.closed:
		return ueside.News{}, net.ErrClosed
	}
}

func (m *scriptedModem) Close() error {
	close(m.closed)
	return nil
}

// tell returns once the handset has taken the news in, which it has when it asks for more.
func (m *scriptedModem) tell(news ueside.News) {
	m.news <- news
	m.news <- ueside.News{Kind: ueside.Clock}
}

// sent is a Transmit, with its subframe as the cell counts it and the Tune that was in force.
type sent struct {
	head.Transmit
	inCell lte.Subframe
	tune   head.Tune
}

// rig is a handset whose radio head and modem are the test's, in a cell of 15 PRBs. Time moves only when it steps.
type rig struct {
	t *testing.T
	*ueside.Handset
	radio       *ueside.Radio
	modem       *scriptedModem
	credentials ueside.Credentials

	conn   net.Conn
	reader *head.Reader
	tick   head.Tick
	// ahead is the cell's count less the head's.
	ahead  lte.Subframe
	tune   head.Tune
	sent   []sent
	filled lte.Subframe
	// power is what the cell's pages say of it.
	power sib.PowerControl
}

func newRig(t *testing.T, cfg ueside.Config, ahead lte.Subframe, overIP ueside.Link) *rig {
	return newRigOpening(t, cfg, ahead, equipment{overIP: overIP}, ueside.Open)
}

type opener func(ueside.Config) (*ueside.Handset, error)

// equipment is what a rig has for the preconfigured channel.
type equipment struct {
	overIP    ueside.Link
	headTunes bool
}

func newRigOpening(t *testing.T, cfg ueside.Config, ahead lte.Subframe, has equipment, open opener) *rig {
	r := &rig{t: t, credentials: cfg.Credentials, ahead: ahead}
	r.modem = &scriptedModem{news: make(chan ueside.News), uplinks: make(chan []byte, 100), closed: make(chan struct{})}
	r.tick = head.Tick{Subframe: 5000 - ahead, Timing: 1, InCell: true, PRBs: 15, Rate: 3_840_000}
	socket := filepath.Join(testenv.ShortDir(t), "head")
	listener, err := net.Listen("unix", socket)
	require.NoError(t, err)
	defer listener.Close()
	accepted := make(chan net.Conn)
	go func() {
		conn, _ := listener.Accept()
		_, _ = conn.Write(head.Append(nil, head.Welcome{Version: 1, Listens: true, OffNetwork: has.headTunes}))
		accepted <- conn
	}()
	r.radio, err = ueside.DialRadio(ueside.RadioConfig{Socket: socket, OverIP: has.overIP})
	require.NoError(t, err)
	r.conn = <-accepted
	r.reader = head.NewReader(r.conn)
	r.sendTick()
	cfg.Link = r.radio
	cfg.Modem = r.modem
	r.Handset, err = open(cfg)
	require.NoError(t, err)
	t.Cleanup(func() {
		_ = r.conn.Close()
		for range r.Events() {
		}
	})
	r.modem.tell(ueside.News{Kind: ueside.Connected, Cell: servingCell})
	return r
}

// now returns the cell's count of the subframe that the handset is filling.
func (r *rig) now() lte.Subframe { return r.tick.Subframe + r.ahead + lead }

func (r *rig) write(m head.Message) {
	_, err := r.conn.Write(head.Append(nil, m))
	require.NoError(r.t, err)
}

func (r *rig) sendTick() {
	r.tick.TTI = (r.tick.Subframe + r.ahead).TTI()
	r.write(r.tick)
}

// step runs so many subframes, and waits after each until the handset has filled it.
func (r *rig) step(count int) {
	for range count {
		r.tick.Subframe++
		r.sendTick()
		require.NoError(r.t, r.conn.SetReadDeadline(time.Now().Add(testenv.Patience)))
		for r.filled < r.tick.Subframe+lead-1 {
			message, err := r.reader.Read()
			require.NoError(r.t, err)
			switch m := message.(type) {
			case head.Tune:
				r.tune = m
			case head.Transmit:
				m.Samples = slices.Clone(m.Samples)
				r.sent = append(r.sent, sent{m, m.Subframe + r.ahead, r.tune})
			case head.Filled:
				r.filled = m.Subframe
			}
		}
	}
}

// broadcast gives the handset a page of the SIB that lapses after so many subframes.
func (r *rig) broadcast(life lte.Subframe, spans ...sib.Span) {
	const pageBytes = 277
	header := sib.Header{
		Cell:      servingCell,
		Stamp:     r.now() - lead,
		Lapses:    r.now() + life,
		Challenge: 9,
		Nonce:     uint64(r.now()),
		Power:     r.power,
	}
	sealed := sib.Sealed{
		Entry: sib.Entry{Group: r.credentials.GroupID, Spans: spans},
		Seal:  sib.NewSeal(r.credentials.SignallingKey),
	}
	pdus, _, err := sib.Paginate(header, []sib.Sealed{sealed}, pageBytes)
	require.NoError(r.t, err)
	r.modem.tell(ueside.News{Kind: ueside.Page, PDU: pdus[0]})
}

// talk sends a frame every 20 subframes for as long as it has the floor, and returns how many.
func (r *rig) talk(subframes int, eachSubframe func()) (frames int) {
	for i := range subframes {
		if i%20 == 0 && r.Send([]byte{byte(frames)}) == nil {
			frames++
		}
		r.step(1)
		eachSubframe()
	}
	return frames
}
