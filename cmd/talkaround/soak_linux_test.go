package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
)

var (
	soak     = flag.Duration("soak", 0, "run real processes under churn for this long")
	soakRace = flag.Bool("soakrace", true,
		"with the race detector, whose own memory grows, so that resident memory can't be judged")
)

var gauges = []string{"go_goroutines", "process_open_fds", "go_memstats_next_gc_bytes", "process_resident_memory_bytes"}

func fetch(t *testing.T, url string) string {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return string(text)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func TestASoakLeavesMemoryGoroutinesAndDescriptorsFlat(t *testing.T) {
	if *soak == 0 {
		t.Skip("this needs -soak 20m")
	}
	racing := t.TempDir() + "/talkaround"
	testenv.Run(t, "", "go", "build", fmt.Sprint("-race=", *soakRace), "-o", racing)
	t.Setenv("TALKAROUND_BINARY", racing)
	t.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0")
	l := newLab(t, `{duration: 1h, cells: [{name: north, load: 1, neighbours: [south]}, {name: south, at: [2000, 0]}],
  ues: [{name: ann, at: [900, 0]}, {name: bob, at: [1100, 0]}, {name: cat}, {name: dan}, {name: eve}, {name: fay}],
  groups: [{name: crew, members: [ann, bob]},
    {name: net, mode: network, secure: true, members: [cat, dan, eve, fay]}]}`)
	speak(t, l.dir, "sent", 12)
	lasting, consoles := map[string]*testenv.Process{"emulator": l.emulator}, map[string]string{}
	for name, line := range map[string]string{"agent": "agent north.yaml", "server": "server server.yaml"} {
		lasting[name] = l.start("%s --console 0", line)
		consoles[name] = strings.Trim(strings.Split(lasting[name].Await("the console is at"), " at ")[1], `"`)
	}
	lines := []string{
		"agent south.yaml",
		"ue handsets/crew/ann.yaml --request",
		"ue handsets/crew/bob.yaml --record bob.opus",
	}
	for i, name := range []string{"cat", "dan", "eve", "fay"} {
		transport := []string{"", "tcp:"}[i%2]
		line := fmt.Sprintf("ue handsets/net/%s.yaml --server %s127.0.0.1:%d", name, transport, l.sipPort)
		lines = append(lines, line)
	}
	churned, random := make([]*testenv.Process, len(lines)), rand.New(rand.NewPCG(1, 20))
	samples, starts := map[string][]float64{}, 0
	for began, step := time.Now(), 0; time.Since(began) < *soak; step++ {
		i := random.IntN(len(lines))
		switch p, roll := churned[i], random.IntN(10); {
		case p == nil || p.Ended():
			if p != nil {
				require.NotRegexp(t, "DATA RACE|panic|fatal error", p.Output())
			}
			line := lines[i]
			if i > 0 {
				line += " --emulator=./air.sock --send sent.opus --quit-after 1m"
			}
			churned[i], starts = l.start("%s", line), starts+1
		case roll == 0:
			p.Kill()
		case roll == 1:
			p.Signal(os.Interrupt)
		case roll == 2:
			edits := []string{"user add x", "group add y x", "group remove y", "user remove x"}
			l.start("%s", edits[random.IntN(len(edits))]).Offer("")
		case roll == 3:
			pages := []string{"/live", "/usage", "/api/v1/events", "/directory"}
			fetch(t, consoles[[]string{"agent", "server"}[i%2]]+pages[random.IntN(len(pages))])
		case i > 0:
			p.Offer([]string{"talk", "talk", "stop", "request 64", "request", "end"}[random.IntN(6)])
		}
		time.Sleep(250 * time.Millisecond)
		if step%20 != 0 {
			continue
		}
		for name, url := range consoles {
			metrics := fetch(t, url+"/metrics")
			for _, gauge := range gauges {
				if match := regexp.MustCompile(`(?m)^` + gauge + ` (.*)$`).FindStringSubmatch(metrics); match != nil {
					value, _ := strconv.ParseFloat(match[1], 64)
					samples[name+" "+gauge] = append(samples[name+" "+gauge], value)
				}
			}
		}
	}
	serverEvents := regexp.MustCompile(`(?m)^talkaround_server_events_total.*$`)
	events := serverEvents.FindAllString(fetch(t, consoles["server"]+"/metrics"), -1)
	t.Logf("%d starts; %s", starts, strings.Join(events, "; "))
	t.Logf("%d channels were granted", strings.Count(lasting["agent"].Output(), "granted for"))
	require.Len(t, samples, 2*len(gauges))
	for name, values := range samples {
		early, late := median(values[len(values)/4:len(values)/2]), median(values[3*len(values)/4:])
		t.Logf("%s: %.0f in the second quarter, %.0f in the last", name, early, late)
		if !*soakRace || !strings.Contains(name, "resident") {
			assert.LessOrEqual(t, late, 1.15*early+3, name)
		}
	}
	for _, name := range []string{"server", "agent", "emulator"} {
		require.False(t, lasting[name].Ended(), name)
		require.Zero(t, lasting[name].Stop(), name)
	}
}
