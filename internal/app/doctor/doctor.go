// Package doctor checks a lab, and says what to change. It only observes, so the lab may be in use.
package doctor

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/runtime/airclient"
	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2"
)

const (
	// answerTimeout bounds the wait for the plugin's welcome and first report.
	answerTimeout = 3 * time.Second
	// taTolerance is how far a measured timing advance may be from that of the true distance.
	taTolerance = 1

	howToAttach = "configure srsRAN with -DCMAKE_PROJECT_SRSRAN_INCLUDE=.../scheduler/srsran/plugin/talkaround.cmake " +
		"and build it again"
)

// Verdict is how a check came out.
type Verdict string

// The verdicts. Note is for what could not be checked, or is amiss but not needed by this configuration.
const (
	OK   Verdict = "ok"
	Note Verdict = "note"
	Fail Verdict = "fail"
)

// Finding is one check.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Found   string  `json:"found"`
	Change  string  `json:"change,omitempty"`
}

// Lab is what there is to check. Only Agent is needed.
type Lab struct {
	Agent agent.Config
	// Program is the path of srsenb, and UE that of the socket of srsue's plugin.
	Program, UE string
	// Nearest is how far the nearest member is from the antenna.
	Nearest *lte.Metres
}

func passed(check, found string) Finding { return Finding{Check: check, Verdict: OK, Found: found} }

func failIf(needed bool) Verdict {
	if needed {
		return Fail
	}
	return Note
}

// Examine returns the findings in the order in which to act on them.
func (l Lab) Examine() (findings []Finding) {
	if l.Program != "" {
		findings = append(findings, l.program())
	}
	welcome, finding := l.greet()
	findings = append(findings, finding)
	findings = append(findings, support(welcome.Unsupported, finding.Verdict != OK)...)
	if finding.Verdict == OK {
		findings = append(findings,
			passed("protocol", fmt.Sprintf("control version %d, with %s", welcome.Version, welcome.Capabilities)),
			passed("SIB", fmt.Sprintf("pages of %d bytes every %d ms", welcome.Cell.SIBytes, welcome.Cell.SIPeriod)))
		for _, warning := range welcome.Warnings {
			named := func(u control.Unsupported) bool { return u.What == warning }
			if !slices.ContainsFunc(welcome.Unsupported, named) {
				findings = append(findings, Finding{Check: "cell", Verdict: Note, Found: warning})
			}
		}
		findings = append(findings, l.mbsfn(welcome.Cell.MBSFN), l.timing(welcome.Cell.TAOffset))
	}
	findings = append(findings, l.sctp())
	if l.UE != "" {
		findings = append(findings, l.ue())
	}
	return findings
}

// support gives a finding for each feature that the cell has named. They fail if it has refused to serve.
func support(features []control.Unsupported, refused bool) (findings []Finding) {
	const check = "support"
	if features != nil && len(features) == 0 {
		return []Finding{passed(check, "one FDD carrier with the normal cyclic prefix, and no NR")}
	}
	for _, feature := range features {
		findings = append(findings, Finding{check, failIf(refused), feature.What, feature.Change})
	}
	return findings
}

func (l Lab) program() Finding {
	switch program, err := os.ReadFile(l.Program); {
	case err != nil:
		return Finding{"srsenb", Fail, err.Error(), "give the path of the srsenb that you run"}
	case !bytes.Contains(program, []byte("TALKAROUND_SOCKET")):
		return Finding{"srsenb", Fail, l.Program + " has no plugin", howToAttach}
	}
	return passed("srsenb", l.Program+" has the plugin")
}

// greet connects to the plugin as an observer. The plugin sends its welcome only once all its hooks have fired, and a
// report of a later subframe shows that the cell is running. Of a refusal, the welcome holds only what is unsupported.
func (l Lab) greet() (welcome control.Welcome, _ Finding) {
	conn, err := net.DialTimeout("unix", l.Agent.Cell, answerTimeout)
	if err != nil {
		change := "start srsenb as this user, with TALKAROUND_SOCKET=" + l.Agent.Cell +
			"; if it prints no line that begins with Talkaround, " + howToAttach
		return welcome, Finding{"plugin", Fail, err.Error(), change}
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(answerTimeout))
	hello := control.Hello{Versions: []int{control.Version}, Observer: true}
	_, _ = conn.Write(control.Encode(hello)) // If this fails, so does the reading.
	for lines := control.NewScanner(conn); lines.Scan(); {
		message, _ := control.Decode(lines.Bytes())
		switch message := message.(type) {
		case control.Error:
			if len(message.Unsupported) > 0 {
				welcome.Unsupported = message.Unsupported
				return welcome, Finding{Check: "plugin", Verdict: Fail, Found: "it can't serve this configuration"}
			}
			const change = "start the radio, and build srsenb without -flto from a plugin that speaks control version"
			return welcome, Finding{"plugin", Fail, message.Cause, fmt.Sprintf("%s %d", change, control.Version)}
		case control.Welcome:
			welcome = message
		case control.Report:
			if message.Subframe > welcome.Subframe {
				found := fmt.Sprintf("%s runs cell %s, and its hooks fire", welcome.Software, welcome.Cell.ECGI)
				return welcome, passed("plugin", found)
			}
		}
	}
	return control.Welcome{}, Finding{
		"plugin",
		Fail,
		"the socket is there, but the cell's subframes don't advance",
		"start the radio; with ZeroMQ, start srsue",
	}
}

func (l Lab) mbsfn(m *control.MBSFN) Finding {
	verdict := failIf(l.Agent.MBMS != nil)
	switch {
	case m == nil:
		return Finding{
			"MBSFN",
			verdict,
			"the cell can't broadcast group calls",
			"start srsenb with --embms.enable=true --enb_files.sib_config=sib.conf.mbsfn",
		}
	case m.Problem != "":
		return Finding{"MBSFN", verdict, "the cell refuses every plan of bearers", m.Problem}
	}
	return passed("MBSFN", fmt.Sprintf("area %d in subframes %d, with M1-U at %s", m.AreaID, m.Subframes, m.M1U))
}

func (l Lab) timing(offset lte.TimingAdvance) Finding {
	const check = "timing advance"
	status, _ := agent.ReadStatus(l.Agent.StatusSocket())
	members := slices.DeleteFunc(status.Members, func(m model.MemberStatus) bool { return m.RNTI == 0 })
	if len(members) == 0 {
		return Finding{
			check,
			Note,
			fmt.Sprintf("the offset is %d, and no member is connected to check it with", offset),
			"run the agent and one `talkaround ue`, and give --distance",
		}
	}
	nearest := slices.MinFunc(members, func(a, b model.MemberStatus) int { return int(a.TA - b.TA) })
	found := fmt.Sprintf("with an offset of %d, %s has %d steps, which is %.0f m", offset, nearest.Name, nearest.TA,
		lte.Metres(nearest.TA)*lte.MetresPerStep)
	if l.Nearest == nil {
		return Finding{check, Note, found, "give its true distance with --distance"}
	}
	if wrong := nearest.TA - lte.TimingAdvanceAt(*l.Nearest); wrong < -taTolerance || wrong > taTolerance {
		return Finding{check, Fail, found, fmt.Sprintf("start srsenb with TALKAROUND_TA_OFFSET=%d", offset+wrong)}
	}
	return passed(check, found)
}

func (l Lab) sctp() Finding {
	endpoint, err := x2.Open(x2.Config{Transport: x2.Kernel, Listen: netip.MustParseAddrPort("127.0.0.1:0")})
	if err != nil {
		needed := len(l.Agent.X2.Neighbours) > 0 && l.Agent.X2.Transport != x2.UDP
		return Finding{
			"SCTP",
			failIf(needed),
			"the kernel has none",
			"run `modprobe sctp`, which srsRAN's S1 needs too; for X2 alone, set x2.transport to udp",
		}
	}
	endpoint.Close()
	return passed("SCTP", "the kernel has it")
}

func (l Lab) ue() Finding {
	conn, err := airclient.Dial("unix:"+l.UE, "doctor", air.CanRRC)
	if err != nil {
		change := "start an srsue that has the plugin with TALKAROUND_UE_SOCKET=" + l.UE
		return Finding{"srsue", Fail, err.Error(), change}
	}
	_ = conn.Close()
	sidelink := "has no sidelink; TALKAROUND_RF_CHANNELS turns it on"
	if conn.Can(air.CanRadio) {
		sidelink = "offers the sidelink"
	}
	return passed("srsue", fmt.Sprintf("its plugin speaks version %d, and %s", air.Version, sidelink))
}
