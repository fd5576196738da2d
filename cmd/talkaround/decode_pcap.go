package main

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
)

func newPcapCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "pcap FILE",
		Short: "Each PDU in a capture, as one line of JSON",
		Long: "Reads pcap or pcapng, and prints a line of JSON for each X2AP message in SCTP, plain or over UDP.\n" +
			"In a capture that --pcap wrote, it decodes RRC and floor control too. FILE may be packed with gzip,\n" +
			"or be - for standard input. What is skipped is counted on standard error. A capture that is cut short\n" +
			"gives what it can and exits with 0; a file that is no capture exits with 2.",
		Example: "  talkaround decode pcap x2.pcapng\n" +
			"  tcpdump -i any -U -w - sctp | talkaround decode pcap -",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] == "-" {
				return decodePipedCapture(cmd)
			}
			file, err := os.Open(args[0])
			if err != nil {
				return badInput(cannotRead(args[0], err))
			}
			defer file.Close()
			return decodeCapture(cmd, args[0], file)
		},
	}
}

var errInterrupted = errors.New("interrupted")

func decodePipedCapture(cmd *cobra.Command) error {
	if isTerminal(cmd.InOrStdin()) {
		return badInput(errors.New("standard input is a terminal; pipe a capture in, as from 'tcpdump -U -w -'"))
	}
	if err := decodeCapture(cmd, standardInput, cmd.InOrStdin()); !errors.Is(err, errInterrupted) {
		return err
	}
	return nil // That is how a live capture ends.
}

func decodeCapture(cmd *cobra.Command, name string, file io.Reader) error {
	in := interruptible(cmd.Context(), file)
	defer in.Close()
	reader, err := capture.NewReader(in)
	if err != nil {
		return explainReading(name, err)
	}
	printer := capturePrinter{reader: reader, out: cmd.OutOrStdout()}
	for {
		message, err := reader.Next()
		if err != nil {
			printer.summarize(cmd.ErrOrStderr(), name)
			return explainReading(name, err)
		}
		if err := printer.print(message); err != nil {
			return err
		}
	}
}

func explainReading(name string, err error) error {
	_, unreadable := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, context.Canceled):
		return errInterrupted
	case unreadable:
		return badInput(cannotRead(name, err))
	}
	return badInput(fmt.Errorf("%s: %w", name, err))
}

// decoderNames has the decoder for each of Wireshark's dissectors, some of which have two names.
var decoderNames = map[capture.Dissector]string{
	capture.X2AP: "x2ap", capture.RTCP: "floor",
	capture.BCCH: "bcch", capture.ULDCCH: "ul-dcch", capture.MCCH: "mcch",
	"lte_rrc.bcch_dl_sch": "bcch", "lte_rrc.ul_dcch": "ul-dcch", "lte_rrc.mcch": "mcch",
}

// undecoded says what the other messages in our own captures are.
var undecoded = map[capture.Dissector]string{
	capture.SIP:      "SIP messages",
	capture.RTP:      "RTP packets",
	capture.Diameter: "Diameter messages",
	capture.GTP:      "M1-U packets without floor control",
	capture.IP:       "MB2-U packets without floor control",
	capture.Data:     "sealed blocks of the direct link, or other plain data",
	"":               "exported PDUs that name no dissector",
}

// capturedAt says where in a capture a PDU was.
type capturedAt struct {
	Frame    int64   `json:"frame"`
	Time     string  `json:"time,omitempty"`
	Protocol string  `json:"protocol"`
	From     string  `json:"from,omitempty"`
	To       string  `json:"to,omitempty"`
	Stream   *uint16 `json:"stream,omitempty"`
}

func placeOf(m capture.Message, protocol string) capturedAt {
	spell := func(end netip.AddrPort) string {
		if !end.IsValid() {
			return ""
		}
		return end.String()
	}
	at := capturedAt{Frame: m.Frame, Protocol: protocol, From: spell(m.From), To: spell(m.To), Stream: m.Stream}
	if !m.Time.IsZero() {
		at.Time = m.Time.UTC().Format(time.RFC3339Nano)
	}
	return at
}

type capturePrinter struct {
	reader       *capture.Reader
	out          io.Writer
	printed, bad int64
}

// print writes each line at once, for those who follow a live capture.
func (p *capturePrinter) print(m capture.Message) error {
	m = openBearer(m)
	i := slices.IndexFunc(decoders, func(d decoder) bool { return d.name == decoderNames[m.Dissector] })
	if i < 0 {
		what, known := undecoded[m.Dissector]
		if !known {
			what = fmt.Sprintf("exported PDUs for the dissector %+.40q", m.Dissector)
		}
		p.reader.Skip(what)
		return nil
	}
	var object []byte
	value, err := decoders[i].decode(m.Data)
	if errors.Is(err, floor.ErrOther) {
		p.reader.Skip("RTCP packets without floor control")
		return nil
	}
	if err == nil {
		object, err = json.Marshal(value)
	}
	if err != nil {
		p.bad++
		object, _ = json.Marshal(map[string]string{"error": err.Error(), "hex": hex.EncodeToString(m.Data)})
	}
	p.printed++
	at, _ := json.Marshal(placeOf(m, decoders[i].name))
	_, err = fmt.Fprintf(p.out, "%s,\"captured\":%s}\n", terminal.PrintableJSON(object[:len(object)-1]), at)
	return err
}

// openBearer returns the floor control that a packet for an MBMS bearer holds, or else the message as it is.
func openBearer(m capture.Message) capture.Message {
	packet := m.Data
	if m.Dissector == capture.GTP {
		_, packet, _ = userplane.ParseGTP(m.Data)
	} else if m.Dissector != capture.IP {
		return m
	}
	if datagram, err := userplane.ParseDatagram(packet); err == nil {
		if _, err := floor.Parse(datagram.Payload); err == nil {
			m.Dissector = capture.RTCP
			m.Data = datagram.Payload
		}
	}
	return m
}

// summarize says nothing if every frame gave what it should.
func (p *capturePrinter) summarize(to io.Writer, name string) {
	skipped := p.reader.Skipped()
	damage := p.reader.Damage()
	if len(skipped) == 0 && damage == "" && p.bad == 0 && p.printed > 0 {
		return
	}
	fmt.Fprintf(to, "%s: %s in %s", name, counted(p.printed, "PDU"), counted(p.reader.Frames(), "frame"))
	if p.bad > 0 {
		fmt.Fprintf(to, "; %d did not decode", p.bad)
	}
	fmt.Fprintln(to)
	for _, s := range skipped {
		fmt.Fprintf(to, "  skipped %s: %d, first in frame %d\n", s.What, s.Count, s.FirstFrame)
	}
	if damage != "" {
		fmt.Fprintf(to, "%s: %s\n", name, damage)
	}
}

func counted(count int64, thing string) string {
	if count == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", count, thing)
}
