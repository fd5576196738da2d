package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/emul"
	"github.com/talkaround-lte/talkaround/internal/base/view"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/ptt"
)

func newServeCommand() *cobra.Command {
	var opts emul.ServeOptions
	var pcapPath string
	command := &cobra.Command{
		Use:   "serve FILE",
		Short: "Run a scenario's cells and air in real time, for other processes",
		Long: "Runs a scenario's cells, air and movements in real time until interrupted. " +
			"Agents, the server and handsets\n" +
			"are separate processes, whose configuration and credentials it writes into a folder.",
		Example: "  talkaround emul serve examples/scenarios/cell-border.yaml --dir lab\n" +
			"  talkaround agent lab/north.yaml\n" +
			"  talkaround ue lab/handsets/rescue/chief.yaml --emulator --request",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			scenario, err := emul.Load(args[0])
			if err != nil {
				return err
			}
			pcap, closePcap, err := createOutput(pcapPath, false)
			if err != nil {
				return err
			}
			out := cmd.OutOrStdout()
			opts.Capture = pcap
			opts.Ready = func(air string) { fmt.Fprint(out, labBanner(opts.Dir, air)) }
			opts.Say = func(line emul.Line) {
				place := view.Place(line.Cell, line.Group)
				fmt.Fprintf(out, "%9.3f s  %s  %s\n", line.At.Duration().Seconds(), place, line.Text)
			}
			report, err := emul.Serve(cmd.Context(), scenario, opts)
			if err = errors.Join(err, closePcap()); err == nil && len(report.Violations) > 0 {
				err = fmt.Errorf("violations on the air: %q", report.Violations)
			}
			return err
		},
	}
	flags := command.Flags()
	flags.StringVar(&opts.Dir, "dir", "lab", "the `folder` for sockets, configuration and credentials")
	flags.StringVar(&opts.Air, "listen", air.DefaultAddress, "the `address` for handsets, or the path of a Unix socket")
	flags.IntVar(&opts.X2Port, "x2-port", 9899,
		"the `port` of the first cell's agent, for X2 and MB2-C; the others follow")
	flags.IntVar(&opts.SIPPort, "sip-port", 5060, "the server's `port`")
	flags.StringVar(&pcapPath, "pcap", "", "write a capture for Wireshark to this `file`")
	return command
}

// labBanner lists the commands for a lab's folder. The server's address is read from its file, which may be older than
// this run, or edited.
func labBanner(dir, air string) string {
	folder := shellWord(dir)
	banner := fmt.Sprintf("The air is at %s. Start these beside it:\n  talkaround agent %s/CELL.yaml\n", air, folder)
	handset := fmt.Sprintf("  talkaround ue %s/handsets/GROUP/MEMBER.yaml --emulator=%s", folder, shellWord(air))
	server, err := ptt.LoadConfig(filepath.Join(dir, "server.yaml"))
	if err != nil { // A scenario with no network group has none.
		return banner + handset + "\n"
	}
	banner += "  talkaround server " + folder + "/server.yaml\n"
	banner += handset + "    # direct mode\n"
	return banner + handset + " --server " + shellWord(server.Listen) + "    # a network call\n"
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:@%+=,-]+$`)

// shellWord quotes a word that a shell would split or expand.
func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
