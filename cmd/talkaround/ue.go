package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

func init() { register(newUECommand) }

type ueFlags struct {
	terminal                            terminal.Config
	handset                             ueside.Config
	emulator, srsue, gateway, multicast string
	radio                               ueside.RadioConfig
	link                                terminal.Link
	interfaces                          []string
	kind                                string
	call                                network.Config
	authority                           string
	answers, secure                     bool
}

func newUECommand() *cobra.Command {
	var f ueFlags
	command := &cobra.Command{
		Use:   "ue CREDENTIALS",
		Short: "A push-to-talk terminal",
		Long: "Runs one member's handset. With no cell named it is off network, on the preconfigured channel.\n\n" +
			"Keys: space talks and lets go, r requests a channel, d declines it, e ends it, q quits. When standard input\n" +
			"is not a terminal, it takes the lines talk, emergency, stop, request [KBPS], decline, end and quit,\n" +
			"and --send starts by itself.",
		Example: "  talkaround ue handsets/crew/bob.yaml --record heard.opus\n  talkaround ue handsets/crew/ann.yaml --send hello.opus\n" +
			"  talkaround ue handsets/crew/ann.yaml --gateway 172.16.0.1 --request",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := command.Flags()
	t := &f.terminal
	r := &f.handset.Relay
	flags.StringVar(&f.emulator, "emulator", "", "use the cells and air of 'emul serve' at this `address`")
	flags.Lookup("emulator").NoOptDefVal = air.DefaultAddress
	flags.StringVar(&f.srsue, "srsue", "", "use an srsue that has our plugin, through this `socket`")
	flags.StringVar(&f.gateway, "gateway", "", "use an unmodified UE, by datagrams to this `host` beyond its bearer")
	flags.StringVar(&f.multicast, "multicast", ueside.DefaultMulticast, "the `group` of the direct link over IP")
	flags.StringSliceVar(&f.interfaces, "interface", nil, "carry that link on these `interfaces` instead of loopback")
	flags.StringVar(&f.radio.Socket, "radio", "", "send the direct link as a sidelink signal, through the radio head at this `socket`")
	flags.DurationVar(&f.radio.Lead, "lead", ueside.DefaultLead, "how early a sidelink's subframes are handed to the radio")

	flags.StringVar(&f.call.Server, "server", "",
		"join the group's network call at this `address`, after tcp: or tls: for those; commas part several nodes")
	flags.StringVar(&f.authority, "server-ca", "", "trust the certificates in this PEM `file`")
	flags.BoolVar(&f.secure, "secure", false, "encrypt the network call under the media key, as 'secure: true' in the credentials does")
	flags.StringVar(&f.call.Callee, "call", "", "make a private call to this `user` instead")
	flags.BoolVar(&f.answers, "answer", false, "wait for private calls instead")

	flags.BoolVar(&t.Request, "request", false, "ask for a channel at the start")
	flags.StringVar(&f.kind, "kind", "voice", "voice, video or data")
	flags.Float64Var((*float64)(&t.QoS.Rate), "kbps", float64(lte.SmallestUsefulRate), "the rate to ask for, headers included")
	flags.IntVar((*int)(&t.QoS.MCS), "mcs", 7, "the modulation and coding scheme to ask for")
	flags.DurationVar(&t.QoS.Duration, "for", time.Hour, "the duration to ask for")

	flags.StringVar(&t.Send, "send", "", "say this Ogg Opus `file`")
	flags.StringVar(&t.Record, "record", "", "record what is heard to this Ogg Opus `file`")
	flags.StringVar(&t.Microphone, "microphone", "", "take Opus over RTP on this UDP `address`")
	flags.StringVar(&t.Speaker, "speaker", "", "send what is heard as RTP to this UDP `address`")
	flags.DurationVar(&t.QuitAfter, "quit-after", 0, "quit after this long, and not when --send is done")
	flags.BoolVar(&t.JSON, "json", false, "print events as lines of JSON")

	flags.BoolVar(&r.Refuse, "no-relay", false, "relay for nobody")
	flags.IntVar(&r.HopLimit, "hop-limit", 4, "the most links from a talker to a listener")
	flags.Float64Var((*float64)(&r.Threshold), "threshold", 10, "the margin in dB from which a route is good enough")
	flags.BoolVar(&r.QuantityFirst, "quantity-first", false, "prefer a relay that serves many to one with fewer hops")
	flags.BoolVar(&r.Requests, "relay-requests", false, "set up relays by request and response")
	flags.BoolVar(&r.KeepAlive, "keep-alive", false, "hold routes between bursts")
	flags.DurationVar(&f.handset.TalkLimit, "talk-limit", 30*time.Second, "the longest burst on a direct channel")
	flags.DurationVar(&f.handset.AnnounceEvery, "announce-every", 10*time.Second, "how often to tell the cell that this member is there")
	command.MarkFlagsMutuallyExclusive("emulator", "srsue", "gateway")
	for _, other := range []string{"emulator", "srsue", "multicast", "interface"} {
		command.MarkFlagsMutuallyExclusive("radio", other)
	}
	command.MarkFlagsMutuallyExclusive("send", "microphone")
	return command
}

func (f *ueFlags) run(cmd *cobra.Command, path string) (err error) {
	if f.handset.Credentials, err = ueside.LoadCredentials(path); err != nil {
		return err
	}
	if err := errors.Join(f.terminal.QoS.Kind.UnmarshalText([]byte(f.kind)), f.terminal.QoS.Validate()); err != nil {
		return badInput(err)
	}
	if err := f.check(path); err != nil {
		return badInput(err)
	}
	f.terminal.Name = fmt.Sprintf("%s in %s", f.handset.Credentials.Name, f.handset.Credentials.Group)
	f.terminal.In, f.terminal.Out = cmd.InOrStdin(), cmd.OutOrStdout()
	terminal, err := terminal.New(f.terminal)
	if err != nil {
		return badInput(err)
	}
	handset, err := f.openHandset(cmd.Flags())
	if err != nil {
		return errors.Join(err, terminal.Close())
	}
	var talker ueside.Talker = handset
	if f.call.Server != "" {
		if talker, err = f.dial(handset); err != nil {
			return errors.Join(err, handset.Close(), terminal.Close())
		}
	}
	return errors.Join(terminal.Run(cmd.Context(), talker, handset, f.link), terminal.Close())
}

// check also refuses the zeros that the library would take for its defaults.
func (f *ueFlags) check(credentials string) error {
	switch t, r := &f.terminal, f.handset.Relay; {
	case t.Request && f.emulator+f.srsue+f.gateway == "":
		return errors.New("--request needs a cell: give --emulator, --srsue or --gateway")
	case (f.call.Callee != "" || f.answers) && f.call.Server == "":
		return errors.New("a private call needs --server")
	case r.HopLimit < 1 || r.HopLimit > direct.MaxHops:
		return fmt.Errorf("--hop-limit %d is outside 1 to %d", r.HopLimit, direct.MaxHops)
	case math.IsNaN(float64(r.Threshold)) || r.Threshold < 1 || r.Threshold > direct.MaxValue:
		return fmt.Errorf("--threshold %g is outside 1 to %d dB", r.Threshold, direct.MaxValue)
	case f.handset.TalkLimit <= 0:
		return fmt.Errorf("--talk-limit %s is not above zero", f.handset.TalkLimit)
	case f.handset.AnnounceEvery <= 0:
		return fmt.Errorf("--announce-every %s is not above zero", f.handset.AnnounceEvery)
	case f.radio.Lead < ueside.MinLead || f.radio.Lead > ueside.MaxLead:
		return fmt.Errorf("--lead %s is outside %s to %s", f.radio.Lead, ueside.MinLead, ueside.MaxLead)
	case t.QuitAfter < 0:
		return fmt.Errorf("--quit-after %s is negative", t.QuitAfter)
	case isSameFile(t.Record, t.Send):
		return fmt.Errorf("recording to %s would overwrite the file that is to be sent", t.Record)
	case isSameFile(t.Record, credentials):
		return fmt.Errorf("recording to %s would overwrite the credentials", t.Record)
	}
	return nil
}

func isSameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func (f *ueFlags) dial(handset *ueside.Handset) (*network.Client, error) {
	cfg := f.call
	credentials := f.handset.Credentials
	cfg.User = credentials.Name
	cfg.Password = cmp.Or(os.Getenv("TALKAROUND_PASSWORD"), credentials.Password)
	if cfg.Callee == "" && !f.answers { // A private call must not fall back to where the whole group hears it.
		cfg.Group = credentials.Group
		cfg.Direct = handset
	}
	if f.secure || credentials.Secure && cfg.Group != "" {
		cfg.Keys = append([]ueside.Key{credentials.MediaKey}, credentials.OtherMediaKeys...)
	}
	if cfg.Password == "" {
		return nil, badInput(errors.New("--server needs a password: add one to the credentials, or set TALKAROUND_PASSWORD"))
	}
	if f.authority != "" {
		pem, err := os.ReadFile(f.authority)
		cfg.TLS = &tls.Config{RootCAs: x509.NewCertPool()}
		if err != nil || !cfg.TLS.RootCAs.AppendCertsFromPEM(pem) {
			return nil, badInput(cmp.Or(err, fmt.Errorf("%s holds no certificate", f.authority)))
		}
	}
	var err error
	if f.emulator != "" {
		cfg.MBMS, err = network.DialModem(f.emulator, cfg.User)
	} else if f.srsue != "" {
		cfg.MBMS, err = network.DialModem("unix:"+f.srsue, cfg.User)
	}
	if err != nil {
		return nil, badInput(err)
	}
	client, err := network.Dial(cfg)
	if err != nil && cfg.MBMS != nil {
		_ = cfg.MBMS.Close()
	}
	return client, badInput(err)
}
