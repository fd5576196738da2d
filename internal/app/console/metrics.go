package console

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/lte"
)

func (c *console) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collector{c})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

type collector struct{ *console }

// Describe is empty, since the cells and counters are not known beforehand.
func (collector) Describe(chan<- *prometheus.Desc) {}

type samples chan<- prometheus.Metric

func (s samples) add(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
	if metric, err := prometheus.NewConstMetric(prometheus.NewDesc("talkaround_"+name, help, nil, labels), kind, value); err == nil {
		s <- metric
	}
}

func one(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (c collector) Collect(to chan<- prometheus.Metric) {
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	out := samples(to)
	snapshot := c.Snapshot(ctx)
	health := c.Health()
	out.add(gauge, "build_info", "The program's version.", 1, prometheus.Labels{"version": c.Version})
	out.add(gauge, "storage_problems", "Problems with the disk or the database, which /healthz names.", float64(len(health.Problems)), nil)
	out.add(gauge, "journal_entries", "Usage records that wait for the central store.", float64(health.Waiting), nil)
	out.add(counter, "records_lost_total", "Usage records for which there was no room.", float64(health.Lost), nil)
	for _, cell := range snapshot.Cells {
		out.cell(cell)
	}
	if s := snapshot.Server; s != nil {
		var participants, talking float64
		for _, g := range s.Groups {
			participants = participants + float64(len(g.Participants))
			talking = talking + one(g.Talker != "")
		}
		out.add(gauge, "registrations", "Clients that are logged in.", float64(s.Registered), nil)
		out.add(gauge, "calls", "Calls on this node.", float64(len(s.Groups)), nil)
		out.add(gauge, "participants", "Users in those calls.", participants, nil)
		out.add(gauge, "talkers", "Calls whose floor is taken.", talking, nil)
		out.add(gauge, "bearers", "MBMS bearers that the server holds.", float64(len(s.Bearers)), nil)
		n := s.Counters
		for event, count := range map[string]uint64{
			"frame_in": n.FramesIn, "frame_unicast": n.FramesUnicast, "frame_broadcast": n.FramesBroadcast,
			"frame_refused": n.FramesRefused, "grant": n.Grants, "denial": n.Denials, "revoke": n.Revokes,
			"malformed": n.Malformed, "stranger": n.Strangers, "failed_login": n.FailedLogins,
		} {
			labels := prometheus.Labels{"event": event}
			out.add(counter, "server_events_total", "What the server has forwarded, decided and refused.", float64(count), labels)
		}
	}
}

func (s samples) cell(cell model.CellStatus) {
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	labels := prometheus.Labels{"cell": cell.Name}
	s.add(gauge, "cell_up", "Whether the agent is connected to its cell.", one(cell.Connected), labels)
	s.add(gauge, "cell_ues", "Connected UEs.", float64(cell.UEs), labels)
	s.add(gauge, "cell_load_ratio", "The share of the uplink that ordinary traffic has.", float64(cell.Load), labels)
	s.add(gauge, "cell_lent_ratio", "The share of the uplink that channels hold.", float64(lent(cell)), labels)
	s.add(gauge, "channels", "Direct-mode channels, extensions too.", float64(len(cell.Channels)), labels)
	for _, n := range cell.Neighbours {
		labels := prometheus.Labels{"cell": cell.Name, "neighbour": n.Name}
		s.add(gauge, "x2_up", "Whether X2 with a neighbour is set up.", one(n.Up), labels)
	}
	for event, count := range cell.Counters {
		labels := prometheus.Labels{"cell": cell.Name, "event": event}
		s.add(counter, "agent_refusals_total", "What the agent has refused or dropped.", float64(count), labels)
	}
}

func lent(cell model.CellStatus) lte.Share {
	blocks := 0
	for _, c := range cell.Channels {
		blocks += c.Channel.Shape.Blocks().Size()
	}
	return lte.Share(blocks) / lte.Share(max(cell.Layout.Bandwidth, 1)*lte.Period)
}
