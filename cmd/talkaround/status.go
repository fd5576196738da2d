package main

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/base/view"
	"github.com/talkaround-lte/talkaround/internal/model"
)

func init() { register(newStatusCommand) }

const (
	statusRefresh = 500 * time.Millisecond
	clearScreen   = "\x1b[H\x1b[2J"
)

func newStatusCommand() *cobra.Command {
	var asJSON, once bool
	command := &cobra.Command{
		Use:   "status [CONFIG]",
		Short: "Show what an agent is doing",
		Long: "Shows the grid, channels, members and neighbours of the agent that runs with this configuration.\n" +
			"On a terminal it keeps the view up to date until interrupted.",
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := agentConfig(args)
			if err != nil {
				return err
			}
			for out := cmd.OutOrStdout(); ; {
				status, err := agent.ReadStatus(cfg.StatusSocket())
				switch {
				case err != nil:
					return err
				case asJSON:
					return printJSON(cmd, status)
				case once || !isTerminal(out):
					writeStatus(out, status)
					return nil
				}
				screen := bytes.NewBufferString(clearScreen)
				writeStatus(screen, status)
				_, _ = screen.WriteTo(out)
				select {
				case <-cmd.Context().Done():
					return nil
				case <-time.After(statusRefresh):
				}
			}
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print it once, as JSON")
	command.Flags().BoolVar(&once, "once", false, "print it once, also on a terminal")
	return command
}

func writeStatus(w io.Writer, s agent.Status) {
	const shownNotes = 8
	if !s.Connected {
		fmt.Fprintf(w, "%s: not connected to its cell\n", s.Name)
	} else {
		fmt.Fprintf(w, "%s: cell %s (%s), %d UEs, ordinary uplink load %.0f%%\n",
			s.Name, s.ECGI, s.Software, s.UEs, 100*s.Load)
		if s.Pool.Count > 0 {
			fmt.Fprintf(w, "PRBs %d-%d are a pool, reserved all the time\n", s.Pool.Start, s.Pool.End()-1)
		}
		if s.PowerCapped {
			fmt.Fprintln(w, "The channels' power is capped, since the cell or a neighbour has ordinary traffic")
		}
		fmt.Fprintln(w)
		var patches []view.Patch
		for _, c := range s.Channels {
			shape := c.Channel.Shape
			left := time.Until(c.Expires).Round(time.Second)
			label := fmt.Sprintf("%s: %g kbit/s, %s, timing advance %d, guard %s, %s left",
				c.Group, shape.Rate(), roleOf(c), c.Channel.TA, c.Channel.Guard, left)
			if c.Emergency {
				label += ", EMERGENCY"
			}
			patches = append(patches, view.Patch{Label: label, Blocks: shape.Blocks(), Talk: shape.Talk})
		}
		view.Grid(w, s.Layout, patches)
		fmt.Fprintln(w, view.Key)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if len(s.Members) > 0 {
		fmt.Fprintln(table, "\nGroup\tMember\tRNTI\tTiming advance\tHeard")
	}
	for _, m := range s.Members {
		ago := time.Since(m.Heard).Round(time.Second)
		fmt.Fprintf(table, "%s\t%s\t%#x\t%d\t%s ago\n", m.Group, m.Name, uint16(m.RNTI), m.TA, ago)
	}
	if len(s.Neighbours) > 0 {
		fmt.Fprintln(table, "\nNeighbour\tX2")
	}
	for _, n := range s.Neighbours {
		state := stateOf(n)
		if n.Load != nil {
			state += fmt.Sprintf(", uplink load %.0f%%", 100**n.Load)
		}
		fmt.Fprintf(table, "%s\t%s\n", n.Name, state)
	}
	fmt.Fprintln(table)
	for _, name := range slices.Sorted(maps.Keys(s.Counters)) {
		fmt.Fprintf(table, "%s\t%d\n", name, s.Counters[name])
	}
	_ = table.Flush()
	for _, note := range s.Notes[max(0, len(s.Notes)-shownNotes):] {
		fmt.Fprintf(w, "%s  %s  %s\n", note.At.Local().Format(time.TimeOnly), note.Group, note.Text)
	}
}

func roleOf(c model.ChannelStatus) string {
	switch {
	case c.Role == model.Extension:
		return "extended from " + c.Origin
	case len(c.Extensions) > 0:
		return "origin, extended to " + strings.Join(c.Extensions, " and ")
	}
	return "origin"
}

func stateOf(n model.NeighbourStatus) string {
	switch {
	case n.Extends && n.Obstacle != 0:
		return "up, but " + n.Obstacle.String()
	case n.Extends:
		return fmt.Sprintf("up, takes extensions, %d subframes ahead", n.FrameOffset)
	case n.Up:
		return "up, standard"
	}
	return "down"
}
