package console

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	gauge   = prometheus.GaugeValue
	counter = prometheus.CounterValue
)

func (c *console) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collector{c},
	)
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

type collector struct{ *console }

// Describe is empty, since the cells and counters are not known beforehand.
func (collector) Describe(chan<- *prometheus.Desc) {}

type samples chan<- prometheus.Metric

func (s samples) add(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
	description := prometheus.NewDesc("talkaround_"+name, help, nil, labels)
	if metric, err := prometheus.NewConstMetric(description, kind, value); err == nil {
		s <- metric
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (c collector) Collect(to chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), requestTimeout)
	defer cancel()
	out := samples(to)
	snapshot := c.Snapshot(ctx)
	health := c.Health()
	out.add(gauge, "build_info", "The program's version.", 1, prometheus.Labels{"version": c.Version})
	out.add(gauge, "storage_problems", "Problems with the disk or the database, which /healthz names.",
		float64(len(health.Problems)), nil)
	out.add(gauge, "journal_entries", "Usage records that wait for the central store.", float64(health.Waiting), nil)
	out.add(gauge, "journal_entries_set_aside", "Entries of the journal that could not be read or stored.",
		float64(health.SetAside), nil)
	out.add(counter, "records_lost_total", "Usage records for which there was no room.", float64(health.Lost), nil)
	for _, cell := range snapshot.Cells {
		out.cell(cell)
	}
	if snapshot.Server != nil || snapshot.Map != nil {
		out.add(gauge, "alerts", "Alerts that have not been cancelled.", float64(len(standingAlerts(snapshot))), nil)
	}
	if snapshot.Server != nil {
		out.server(snapshot)
	}
}

func (s samples) server(snapshot model.Snapshot) {
	server := snapshot.Server
	var participants, talking, gateways float64
	for _, g := range server.Groups {
		participants += float64(len(g.Participants))
		talking += oneIf(g.Talker != "")
		for _, p := range g.Participants {
			gateways += oneIf(p.Gateway)
		}
	}
	s.add(gauge, "registrations", "Clients that are logged in.", float64(server.Registered), nil)
	s.add(gauge, "calls", "Calls on this node.", float64(len(server.Groups)), nil)
	s.add(gauge, "participants", "Users in those calls.", participants, nil)
	s.add(gauge, "gateways", "Participants that act for members on a direct channel.", gateways, nil)
	s.add(gauge, "talkers", "Calls whose floor is taken.", talking, nil)
	s.add(gauge, "bearers", "MBMS bearers that the server holds.", float64(len(server.Bearers)), nil)
	n := server.Counters
	for event, count := range map[string]uint64{
		"frame_in":         n.FramesIn,
		"frame_unicast":    n.FramesUnicast,
		"frame_broadcast":  n.FramesBroadcast,
		"frame_refused":    n.FramesRefused,
		"grant":            n.Grants,
		"denial":           n.Denials,
		"revoke":           n.Revokes,
		"malformed":        n.Malformed,
		"stranger":         n.Strangers,
		"failed_login":     n.FailedLogins,
		"letter_in":        n.LettersIn,
		"letter_out":       n.LettersOut,
		"letter_confirmed": n.LettersConfirmed,
		"letter_refused":   n.LettersRefused,
		"alert":            n.Alerts,
	} {
		const help = "What the server has forwarded, decided and refused."
		s.add(counter, "server_events_total", help, float64(count), prometheus.Labels{"event": event})
	}
}

func (s samples) cell(cell model.CellStatus) {
	labels := prometheus.Labels{"cell": cell.Name}
	s.add(gauge, "cell_up", "Whether the agent is connected to its cell.", oneIf(cell.Connected), labels)
	s.add(gauge, "cell_ues", "Connected UEs.", float64(cell.UEs), labels)
	s.add(gauge, "cell_load_ratio", "The share of the uplink that ordinary traffic has.", float64(cell.Load), labels)
	s.add(gauge, "cell_lent_ratio", "The share of the uplink that channels hold.", float64(lent(cell)), labels)
	s.add(gauge, "channels", "Direct-mode channels, extensions too.", float64(len(cell.Channels)), labels)
	for _, n := range cell.Neighbours {
		labels := prometheus.Labels{"cell": cell.Name, "neighbour": n.Name}
		s.add(gauge, "x2_up", "Whether X2 with a neighbour is set up.", oneIf(n.Up), labels)
		if n.Load != nil {
			const help = "The share of its uplink that a neighbour reports as in use."
			s.add(gauge, "neighbour_load_ratio", help, float64(*n.Load), labels)
		}
	}
	for event, count := range cell.Counters {
		labels := prometheus.Labels{"cell": cell.Name, "event": event}
		s.add(counter, "agent_refusals_total", "What the agent has refused or dropped.", float64(count), labels)
	}
}

// lent returns the share of a cell's uplink that its channels hold.
func lent(cell model.CellStatus) lte.Share {
	blocks := 0
	for _, c := range cell.Channels {
		blocks += c.Channel.Shape.Blocks().Size()
	}
	return lte.Share(blocks) / lte.Share(max(cell.Layout.Bandwidth, 1)*lte.Period)
}
