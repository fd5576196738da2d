package emul

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// Millis is milliseconds, from the start of the run where it is a time.
type Millis int64

// Duration converts it.
func (m Millis) Duration() time.Duration { return time.Duration(m) * time.Millisecond }

// Report is what happened in a run. docs/scenarios.md explains each field. Lists are in order of time.
type Report struct {
	Version    int       `json:"version"`
	Seed       uint64    `json:"seed"`
	Duration   Millis    `json:"duration_ms"`
	Channels   []Channel `json:"channels"`
	Talk       []Talk    `json:"talk"`
	Bearers    []Bearer  `json:"bearers"`
	Violations []string  `json:"violations"`
	Missed     []Miss    `json:"missed"`
	Messages   []Message `json:"messages"`
	Cells      []Cell    `json:"cells"`
	Direct     Direct    `json:"direct_link"`
	Network    Network   `json:"network"`
	Delays     []Delay   `json:"delays"`
	Timeline   []Line    `json:"-"`
}

// Delay counts the frames that took one time from mouth to ear, over all presses and listeners.
type Delay struct {
	MouthToEar Millis `json:"mouth_to_ear_ms"`
	Frames     int    `json:"frames"`
}

// Channel is one allocation or refusal in one cell.
type Channel struct {
	Cell    string      `json:"cell"`
	Group   string      `json:"group"`
	Role    string      `json:"role"`
	Outcome lte.Outcome `json:"outcome"`
	Cause   string      `json:"cause"`
	From    Millis      `json:"from_ms"`
	Until   Millis      `json:"until_ms"`
	EndedBy string      `json:"ended_by"`
	MCS     lte.MCS     `json:"mcs"`
	lte.Blocks
	TalkSubframes lte.SubframeSet   `json:"talk_subframes"`
	RelaySets     int               `json:"relay_sets"`
	Kbps          lte.Kbps          `json:"kbps"`
	TA            lte.TimingAdvance `json:"ta"`
	Guard         lte.Guard         `json:"guard"`
	// ID is the same in every cell that holds the channel.
	ID lte.ChannelID `json:"id,omitempty"`
	// Shared says that the cell warned that a neighbour had lent some of the blocks to another group.
	Shared bool `json:"shared,omitempty"`
	// Emergency says that the group had one for some of that time.
	Emergency bool `json:"emergency,omitempty"`
}

// Talk is one press.
type Talk struct {
	Group   string `json:"group"`
	Talker  string `json:"talker"`
	At      Millis `json:"at_ms"`
	Outcome string `json:"outcome"`
	Reason  string `json:"reason,omitempty"`
	Access  Millis `json:"access_ms"`
	Sent    int    `json:"frames_sent"`
	// Emergency says that it was granted as one, and To names the only member for whom a private burst was meant.
	Emergency bool   `json:"emergency"`
	To        string `json:"to,omitempty"`
	// Acknowledged says that the talker learnt that it was heard on the direct link.
	Acknowledged bool                `json:"acknowledged"`
	Listeners    map[string]Listener `json:"listeners"`
	// InEarshot names the listeners that should have heard some of it.
	InEarshot []string `json:"in_earshot"`
	// For is how long the user wanted the key down. Meant counts the frames that the user tried to say, sent or not:
	// docs/results.md has the rule.
	For   Millis `json:"for_ms"`
	Meant int    `json:"frames_meant"`
}

// Miss is one listener in earshot that heard under 95% of a press, or nothing for over 3 s of it. A press that was
// denied for want of a channel that the group had been using is missed by all in earshot.
type Miss struct {
	Group  string `json:"group"`
	Talker string `json:"talker"`
	// Listener is empty for a denied press that had nobody in earshot.
	Listener string `json:"listener"`
	// At is the time of the press.
	At Millis `json:"at_ms"`
	// Cause is for people. Any detail follows a colon.
	Cause string `json:"cause"`
	// Owed counts the frames that the listener should have heard, and Heard those of them that it did.
	Owed  int `json:"frames_owed"`
	Heard int `json:"frames_heard"`
	// Silence is the longest stretch of speech that it lost while in earshot.
	Silence Millis `json:"longest_silence_ms"`
}

// Listener is what one member heard of a press.
type Listener struct {
	Frames     int    `json:"frames"`
	MouthToEar Millis `json:"mouth_to_ear_p95_ms"`
	Via        string `json:"via"`
	Hops       int    `json:"hops"`
	// First is how long after the press its first frame came. Gap is the longest time between two frames, or from its
	// last to the burst's end. For a listener in earshot that heard nothing, Gap is the whole burst.
	First Millis `json:"first_frame_ms"`
	Gap   Millis `json:"longest_gap_ms"`
	// FirstVia is the route of its first frame, as Via is that of its last.
	FirstVia string `json:"first_frame_via"`
	// Emergency says that it was told that the burst is one.
	Emergency bool `json:"emergency,omitempty"`
	// Mixed counts the times that it went back to this burst from another of the same group.
	Mixed int `json:"mixed,omitempty"`
	// SwitchedOff says that it was off when some of the frames were said.
	SwitchedOff bool `json:"switched_off,omitempty"`
}

// Bearer is one MBMS bearer in one cell. The cells of a service area have the same TMGIs.
type Bearer struct {
	Cell      string   `json:"cell"`
	TMGI      lte.TMGI `json:"tmgi"`
	Purpose   string   `json:"purpose"`
	MCS       lte.MCS  `json:"mcs"`
	Packets   uint64   `json:"packets"`
	Subframes uint64   `json:"subframes_used"`
}

// Cell sums up one cell.
type Cell struct {
	Name   string     `json:"name"`
	Layout lte.Layout `json:"layout"`
	// Ordinary is the share of the uplink that ordinary traffic got.
	Ordinary lte.Share `json:"ordinary_share"`
	// Counters holds what its agent refused or dropped since it last started.
	Counters map[string]uint64 `json:"counters"`
	// Phones is nil in a cell that has none.
	Phones *Phones `json:"phones,omitempty"`
}

// Phones is how a cell's ordinary phones fared.
type Phones struct {
	// Mean is the throughput of one phone, and P5 the 5th percentile over the phones.
	Mean lte.Kbps `json:"mean_kbps"`
	P5   lte.Kbps `json:"p5_kbps"`
	// BlocksLost is the share of their transport blocks that the cell could not decode.
	BlocksLost lte.Share `json:"blocks_lost"`
	// Undisturbed is what Mean would be with no direct mode in any cell.
	Undisturbed lte.Kbps `json:"undisturbed_kbps"`
	// Each has the throughput of each phone.
	Each []lte.Kbps `json:"kbps"`
}

// Cost returns the share of the phones' throughput that direct mode took.
func (p *Phones) Cost() lte.Share {
	if p.Undisturbed == 0 {
		return 0
	}
	return lte.Share(1 - p.Mean/p.Undisturbed)
}

// Direct counts what all handsets put on the direct link, and what they dropped.
type Direct struct {
	Sent    uint64 `json:"frames_sent"`
	Relayed uint64 `json:"frames_relayed"`
	Late    uint64 `json:"frames_too_late"`
	Signals uint64 `json:"signalling_messages"`
	// Foreign messages were another group's, and Damaged ones failed their checks.
	Foreign uint64 `json:"foreign_messages"`
	Damaged uint64 `json:"damaged_messages"`
}

// Network sums up what network calls cost, over all cells.
type Network struct {
	// MBSFNSubframes carried anything, a schedule too. UnicastSubframes is the downlink PRBs of unicast, in whole
	// subframes.
	MBSFNSubframes   int     `json:"mbsfn_subframes"`
	UnicastSubframes float64 `json:"unicast_subframes"`
	// FloorMessages counts each Floor Taken, Idle and Map on a bearer once for each client that listens for it.
	FloorMessages int `json:"floor_messages"`
	FloorLost     int `json:"floor_messages_lost"`
	// IdleSubframes is how many a client decodes in a second while nobody talks in its group.
	IdleSubframes float64 `json:"idle_subframes_per_s"`
}

// Line is one line of the timeline.
type Line struct {
	At    Millis `json:"at_ms"`
	Cell  string `json:"cell,omitempty"`
	Group string `json:"group,omitempty"`
	Text  string `json:"text"`
}
