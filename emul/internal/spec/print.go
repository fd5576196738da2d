package spec

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// Print returns a file that has no generate, and runs as this scenario does. What the user wrote is copied from the
// file and not from the structs, so a new key needs no code here and a default that was left out stays out.
func (s *Scenario) Print() []byte {
	file, _ := s.source.read() // Parse has read it before.
	generated := s.printGenerated(file)
	var out bytes.Buffer
	fmt.Fprintf(&out, "version: %d\nseed: %d\n", version, s.Seed)
	lists := map[string][]string{}
	for _, pair := range file.Pairs("") {
		switch {
		case slices.Contains([]string{"version", "seed", "generate"}, pair.Key):
		case templates[pair.Key] != "":
			lists[pair.Key] = pair.Items
		case len(pair.Items) > 0:
			printList(&out, pair.Key, pair.Items)
		default:
			fmt.Fprintln(&out, pair)
		}
	}
	for _, key := range []string{"cells", "ues", "groups", "events"} {
		printList(&out, key, slices.Concat(lists[key], generated[key]))
	}
	return out.Bytes()
}

func printList(out *bytes.Buffer, key string, items []string) {
	if len(items) > 0 {
		fmt.Fprintf(out, "%s:\n  - %s\n", key, strings.Join(items, "\n  - "))
	}
}

// printGenerated returns a line for each generated entry of each list.
func (s *Scenario) printGenerated(file config.File) map[string][]string {
	drawn := s.Drawn()
	shared := map[string]mapping{}
	for list, path := range templates {
		shared[list] = file.Pairs(path)
	}
	short := slices.DeleteFunc(file.Pairs("generate"), func(p config.Pair) bool {
		return !slices.Contains(shortCellKeys, p.Key)
	})
	lines := map[string][]string{}
	add := func(list string, m mapping) { lines[list] = append(lines[list], m.String()) }
	for _, cell := range drawn.Cells[len(s.Cells):] {
		m := slices.Concat(placed(cell.Name, cell.At), short, shared["cells"])
		if len(cell.Neighbours) > 0 {
			m = m.with("neighbours", sequence(cell.Neighbours...))
		}
		add("cells", m)
	}
	for _, ue := range drawn.UEs[len(s.UEs):] {
		add("ues", slices.Concat(placed(ue.Name, ue.At), shared["ues"]))
	}
	for _, g := range drawn.Groups[len(s.Groups):] {
		add("groups", printGroup(g, shared["groups"]))
	}
	for _, e := range drawn.Events[len(s.Events):] {
		add("events", printEvent(e, shared["events"]))
	}
	return lines
}

func printGroup(g Group, shared mapping) mapping {
	m := mapping{}.with("name", g.Name)
	if g.Mode == Network && !slices.ContainsFunc(shared, func(p config.Pair) bool { return p.Key == "mode" }) {
		m = m.with("mode", Network)
	}
	names := make([]string, len(g.Members))
	for i, member := range g.Members {
		names[i] = member.Name
	}
	return slices.Concat(m, shared).with("members", sequence(names...))
}

func printEvent(e Event, request mapping) mapping {
	m := mapping{}.with("at", e.At.String()).with("do", e.Do).with("ue", e.UE)
	if e.Do == "move" {
		return m.with("to", printPoint(e.To)).with("speed", printNumber(e.Speed))
	}
	m = m.with("group", e.Group)
	if e.Do == "request" {
		m = append(m, request...)
	}
	if e.Do == "talk" || e.Do == "request" && e.For != defaultRequestFor {
		m = m.with("for", e.For.String())
	}
	return m
}

// A mapping is printed on one line.
type mapping []config.Pair

func (m mapping) with(key, value string) mapping {
	return append(m, config.Pair{Key: key, Value: value})
}

func (m mapping) String() string {
	pairs := make([]string, len(m))
	for i, pair := range m {
		pairs[i] = pair.String()
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

func placed(name string, at Point) mapping {
	return mapping{}.with("name", name).with("at", printPoint(at))
}

func sequence(items ...string) string { return "[" + strings.Join(items, ", ") + "]" }

func printPoint(p Point) string {
	return sequence(printNumber(float64(p[0])), printNumber(float64(p[1])))
}

func printNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
