package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/ptt"
)

func init() { register(newServerCommand) }

func newServerCommand() *cobra.Command {
	var pcapPath string
	command := &cobra.Command{
		Use:     "server CONFIG",
		Short:   "Run network group calls",
		Long:    "Runs the group-call server: SIP, floor control and RTP, and broadcast in the cells that its file names.",
		Example: "  talkaround server examples/server.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := ptt.LoadConfig(args[0])
			if err != nil {
				return err
			}
			pcap, closePcap, err := createCapture(pcapPath, false)
			if err != nil {
				return err
			}
			return errors.Join(ptt.Run(cmd.Context(), cfg, ptt.Options{Logger: newLogger(cmd.ErrOrStderr()), Capture: pcap}), closePcap())
		},
	}
	command.Flags().StringVar(&pcapPath, "pcap", "", "write every message, speech included, to this `file`")
	return command
}
