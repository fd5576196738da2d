package lte

// Cause is why a request was not granted in full. The numbers go on the air, so new causes come last.
type Cause uint8

// The causes.
const (
	CauseNone Cause = iota
	CauseNoBlocks
	CauseMaxShare
	CauseGuaranteedTraffic
	CauseHigherPriority
	CausePinnedBlocks
	CauseBlocksTaken
	CauseBlocksNotLent
	CauseInvalidQoS
	CausePolicy
	CauseNoChannel
	CauseNotNeighbour
	CauseCarrier
	CauseBandwidth
	CauseFrameTiming
	CauseTimingAdvance
	CauseUnknownGroup
	CauseNoAnswer
	CauseCodeRate
	CauseGuardRule
	CauseSubframeEdges
	CauseFarStart
	CauseMayNotEnd
)

var causeNames = names[Cause]{"cause", []string{
	CauseNone:              "",
	CauseNoBlocks:          "too few blocks are free",
	CauseMaxShare:          "the cell may not lend more than max_share of its uplink",
	CauseGuaranteedTraffic: "guaranteed-rate traffic needs the blocks",
	CauseHigherPriority:    "a group of higher priority needs the blocks",
	CausePinnedBlocks:      "the group's pinned blocks carry less than was asked",
	CauseBlocksTaken:       "another group holds those blocks",
	CauseBlocksNotLent:     "the cell does not lend those blocks",
	CauseInvalidQoS:        "the rate, MCS or duration is out of range",
	CausePolicy:            "the cell's policy does not allow it",
	CauseNoChannel:         "the group has no such channel",
	CauseNotNeighbour:      "there is no X2 link to that cell",
	CauseCarrier:           "the cells have different uplink carriers",
	CauseBandwidth:         "the cells have different bandwidths",
	CauseFrameTiming:       "the cells share no clock and no frame_offset is set",
	CauseTimingAdvance:     "the timing advances differ by more than one symbol",
	CauseUnknownGroup:      "the cell does not know the group",
	CauseNoAnswer:          "no answer came",
	CauseCodeRate:          "the MCS leaves no room for the guard symbols",
	CauseGuardRule:         "the timing advances need a guard symbol, and a cell's guard rule is refuse",
	CauseSubframeEdges:     "the cells' subframes don't begin at the same moment",
	CauseFarStart:          "the origin's channel begins too far ahead; the cells' clocks may disagree",
	CauseMayNotEnd:         "this member may not end the group's channel",
}}

// String gives the reason in words, and nothing for CauseNone.
func (c Cause) String() string { return causeNames.of(c) }

// MarshalText writes the reason in words.
func (c Cause) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (c *Cause) UnmarshalText(text []byte) error { return causeNames.parse(text, c) }
