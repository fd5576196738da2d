package emul_test

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
)

// lab is a served scenario, with the agent of its cell town.
type lab struct {
	t        *testing.T
	dir, air string
}

func serveLab(t *testing.T, scenario string) *lab {
	l := &lab{t: t, dir: testenv.ShortDir(t)}
	s := parse(t, scenario)
	ready := make(chan string, 1)
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer close(ready)
		opts := emul.ServeOptions{Dir: l.dir, Air: "127.0.0.1:0", X2Port: testenv.FreePort(t)}
		opts.Ready = func(air string) { ready <- air }
		_, err := emul.Serve(ctx, s, opts)
		assert.NoError(t, err)
	}()
	t.Cleanup(func() {
		stop()
		<-ready
	})
	l.air = <-ready
	require.NotEmpty(t, l.air)
	cfg, err := agent.LoadConfig(filepath.Join(l.dir, "town.yaml"))
	require.NoError(t, err)
	a, err := agent.New(cfg, agent.Options{})
	require.NoError(t, err)
	go func() { _ = a.Run(ctx) }()
	t.Cleanup(func() { _ = a.Close() })
	return l
}

// device returns a UE with one modem, and a link for each of its groups.
func (l *lab) device(name string, groups ...string) *ueside.Device {
	modem, err := ueside.DialModem(l.air, name)
	require.NoError(l.t, err)
	d := ueside.NewDevice(ueside.DeviceConfig{Modem: modem})
	l.t.Cleanup(func() { _ = d.Close() })
	for _, group := range groups {
		cfg := ueside.Config{Device: d}
		cfg.Credentials, err = ueside.LoadCredentials(filepath.Join(l.dir, "handsets", group, name+".yaml"))
		require.NoError(l.t, err)
		cfg.Link, err = ueside.DialLink(l.air, name)
		require.NoError(l.t, err)
		_, err = ueside.Open(cfg)
		require.NoError(l.t, err)
	}
	return d
}

func TestTheServedAirCarriesADeviceWithALentChannelInEachOfTwoGroups(t *testing.T) {
	t.Parallel()
	l := serveLab(t, `
duration: 1s
cells: [{name: town}]
ues: [{name: ann}, {name: bob, at: [50, 0]}]
groups: [{name: red, members: [ann, bob]}, {name: blue, members: [ann, bob]}]`)
	ann := l.device("ann", "red", "blue")
	bob := l.device("bob", "red", "blue")
	frames := time.NewTicker(20 * time.Millisecond)
	defer frames.Stop()
	for _, group := range ann.Groups() {
		handset := ann.Group(group).(*ueside.Handset)
		require.Eventually(t, func() bool { // The agent may still be starting.
			_, err := handset.Request(t.Context(), lte.QoS{Kind: lte.Voice, Rate: 24, MCS: 7, Duration: time.Minute})
			return err == nil
		}, testenv.Patience, 50*time.Millisecond)
		patience := time.After(testenv.Patience)
		for heard := false; !heard; {
			select {
			case <-frames.C:
				handset.Press()
				_ = ann.Send([]byte(group))
			case e := <-bob.Events():
				heard = e.Kind == ueside.Voice && e.Group == group && string(e.Payload) == group
			case <-patience:
				t.Fatalf("bob heard nothing in %s", group)
			}
		}
	}
	red, _ := bob.Group("red").(*ueside.Handset).Channel()
	blue, _ := bob.Group("blue").(*ueside.Handset).Channel()
	require.NotZero(t, red.ID)
	require.NotZero(t, blue.ID)
	require.NotEqual(t, red.ID, blue.ID)
}
