package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/talkaround-lte/talkaround/internal/app/terminal"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/core/ue/membership"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/ueside"
	"github.com/talkaround-lte/talkaround/ueside/network"
)

type ueFlags struct {
	terminal terminal.Config
	// kind is parsed into the terminal's QoS, and position into its Position.
	kind, position string
	// credentials has those of each group, and handset what the groups have in common.
	credentials []ueside.Credentials
	handset     ueside.Config

	// At most one of these three says how to reach the cell.
	emulator, srsue, gateway string

	// These choose the direct link, and link is what came of them.
	multicast  string
	interfaces []string
	radio      ueside.RadioConfig
	link       terminal.Link

	// These are for a network call.
	call     network.Config
	serverCA string
	answers  bool
	secure   bool
}

// What --request asks for, unless other flags say.
const (
	defaultRequestMCS = 7
	defaultRequestFor = time.Hour
)

func (f *ueFlags) addLinkFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.emulator, "emulator", "", "use the cells and air of 'emul serve' at this `address`")
	flags.Lookup("emulator").NoOptDefVal = air.DefaultAddress
	flags.StringVar(&f.srsue, "srsue", "", "use an srsue that has our plugin, through this `socket`")
	flags.StringVar(&f.gateway, "gateway", "", "use an unmodified UE, by datagrams to this `host` beyond its bearer")
	flags.StringVar(&f.multicast, "multicast", ueside.DefaultMulticast, "the `group` of the direct link over IP")
	flags.StringSliceVar(&f.interfaces, "interface", nil, "carry that link on these `interfaces` instead of loopback")
	flags.StringVar(&f.radio.Socket, "radio", "",
		"send the direct link as a sidelink signal, through the radio head at this `socket`")
	flags.DurationVar(&f.radio.Lead, "lead", ueside.DefaultLead,
		"how early a sidelink's subframes are handed to the radio")
}

func (f *ueFlags) addCallFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.call.Server, "server", "",
		"join the group's network call at this `address`, after tcp: or tls: for those; commas part several nodes")
	flags.StringVar(&f.serverCA, "server-ca", "", "trust the certificates in this PEM `file`")
	flags.BoolVar(&f.secure, "secure", false,
		"encrypt network calls, private ones too, under the media key, as 'secure: true' in the credentials does")
	flags.BoolVar(
		&f.call.Standby,
		"standby",
		false,
		"start no call before a press, and join when another member starts one",
	)
	flags.StringVar(&f.call.Callee, "call", "",
		"make a private call to this `user` instead: through --server, or else on the direct channel")
	flags.BoolVar(&f.answers, "answer", false, "wait for private calls through --server, and join no group's call")
	flags.BoolVar(&f.call.Gateway, "bridge", false,
		"be a gateway: join the network call to the direct channel, for members outside coverage")
}

func (f *ueFlags) addRequestFlags(flags *pflag.FlagSet) {
	qos := &f.terminal.QoS
	flags.BoolVar(&f.terminal.Request, "request", false, "ask for a channel at the start")
	flags.StringVar(&f.kind, "kind", "voice", "voice, video or data")
	flags.Float64Var((*float64)(&qos.Rate), "kbps", float64(lte.SmallestUsefulRate),
		"the rate to ask for, headers included")
	flags.IntVar((*int)(&qos.MCS), "mcs", defaultRequestMCS, "the modulation and coding scheme to ask for")
	flags.DurationVar(&qos.Duration, "for", defaultRequestFor, "the duration to ask for")
}

func (f *ueFlags) addTerminalFlags(flags *pflag.FlagSet) {
	t := &f.terminal
	flags.StringVar(&t.Send, "send", "", "say this Ogg Opus `file`")
	flags.StringVar(&t.Record, "record", "", "record what is heard to this Ogg Opus `file`")
	flags.StringVar(&t.Microphone, "microphone", "", "take Opus over RTP on this UDP `address`")
	flags.StringVar(&t.Speaker, "speaker", "", "send what is heard as RTP to this UDP `address`")
	flags.DurationVar(&t.QuitAfter, "quit-after", 0, "quit after this long, and not when --send is done")
	flags.StringVar(&f.position, "position", "", "the `LAT,LON` in degrees of an alert or a position that names none")
	flags.BoolVar(&t.JSON, "json", false, "print events as lines of JSON")
}

func (f *ueFlags) addHandsetFlags(flags *pflag.FlagSet) {
	r := &f.handset.Relay
	flags.BoolVar(&r.Refuse, "no-relay", false, "relay for nobody")
	flags.IntVar(&r.HopLimit, "hop-limit", directlink.DefaultHopLimit, "the most links from a talker to a listener")
	flags.Float64Var((*float64)(&r.Threshold), "threshold", directlink.DefaultThreshold,
		"the margin in dB from which a route is good enough")
	flags.BoolVar(&r.QuantityFirst, "quantity-first", false, "prefer a relay that serves many to one with fewer hops")
	flags.BoolVar(&r.Requests, "relay-requests", false, "set up relays by request and response")
	flags.BoolVar(&r.KeepAlive, "keep-alive", false, "hold routes between bursts")
	flags.DurationVar(&f.handset.TalkLimit, "talk-limit", directlink.DefaultTalkLimit,
		"the longest burst on a direct channel")
	flags.DurationVar(&f.handset.AnnounceEvery, "announce-every", membership.DefaultAnnounceEvery,
		"how often to tell the cell that this member is there")
}

// check refuses flags that are out of range or don't go together. That includes a zero, which the library would take
// for its default.
func (f *ueFlags) check(credentials []string) error {
	t := &f.terminal
	r := f.handset.Relay
	switch {
	case t.Request && f.emulator+f.srsue+f.gateway == "":
		return errors.New("--request needs a cell: give --emulator, --srsue or --gateway")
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
	case slices.ContainsFunc(credentials, func(path string) bool { return isSameFile(t.Record, path) }):
		return fmt.Errorf("recording to %s would overwrite the credentials", t.Record)
	}
	return nil
}

// checkCall refuses flags of a call that don't go together.
func (f *ueFlags) checkCall() error {
	c := &f.call
	private := c.Callee != "" || f.answers
	first := f.credentials[0]
	isCallee := func(m ueside.Member) bool { return m.Name == c.Callee && m.Name != first.Name }
	switch {
	case f.answers && c.Server == "":
		return errors.New("--answer needs --server; on a direct channel every terminal takes private calls")
	case c.Standby && (c.Server == "" || private):
		return errors.New("--standby is for a group's call: it needs --server, without --call or --answer")
	case c.Gateway && (c.Server == "" || private || c.Standby):
		return errors.New("--bridge joins a group's call to its channel: " +
			"it needs --server, without --standby, --call or --answer")
	case f.onlyPrivate() && (len(f.credentials) > 1 || f.position != ""):
		return errors.New("with --server, --call and --answer join no group: give one file, and no --position")
	case c.Callee != "" && c.Server == "" && !slices.ContainsFunc(first.Roster, isCallee):
		return fmt.Errorf("--call %q: the roster of %s has no such other member, and there is no --server",
			c.Callee, first.Group)
	}
	return nil
}

// onlyPrivate reports whether the terminal is for private calls through the server, and for no group.
func (f *ueFlags) onlyPrivate() bool {
	return f.call.Server != "" && (f.call.Callee != "" || f.answers)
}

func (f *ueFlags) checkGroups(paths []string) error {
	for i, c := range f.credentials {
		if member := f.credentials[0].Name; c.Name != member {
			return fmt.Errorf(
				"a handset is one member's, but %s is for %q and %s for %q",
				paths[0],
				member,
				paths[i],
				c.Name,
			)
		}
		sameGroup := func(other ueside.Credentials) bool { return other.Group == c.Group }
		if at := slices.IndexFunc(f.credentials, sameGroup); at < i {
			return fmt.Errorf("%s and %s are both for the group %q", paths[at], paths[i], c.Group)
		}
	}
	return nil
}

func (f *ueFlags) readPosition(flags *pflag.FlagSet) (err error) {
	if !flags.Changed("position") {
		return nil
	}
	if f.terminal.Position, err = terminal.ParsePosition(f.position); err != nil {
		return fmt.Errorf("--position: %w", err)
	}
	return nil
}

func isSameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
