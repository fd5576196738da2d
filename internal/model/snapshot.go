package model

import (
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// KeptNotes is how many lines of the timeline a snapshot has.
const KeptNotes = 100

// Snapshot is all that one process can show at one moment.
type Snapshot struct {
	At    time.Time    `json:"at"`
	Cells []CellStatus `json:"cells"`
	// Server is nil where there is none.
	Server *ServerStatus `json:"server,omitempty"`
	// Map is only the emulator's.
	Map *Map `json:"map,omitempty"`
	// Notes holds the last things that happened, oldest first.
	Notes []Note `json:"notes"`
}

// Noted appends a note, and drops the oldest beyond KeptNotes.
func Noted(notes []Note, note Note) []Note {
	return append(notes[max(0, len(notes)+1-KeptNotes):], note)
}

// Map is where an emulated network's cells and UEs are.
type Map struct {
	Sites  []Place `json:"sites"`
	Radios []Place `json:"radios"`
	// SwitchedOff holds the UEs that are not among the Radios for that reason.
	SwitchedOff []Place `json:"switched_off,omitempty"`
	// Bursts holds who talks on a direct channel.
	Bursts []Burst `json:"bursts"`
	// Unheard holds the talkers, on any path, whom some of their group don't hear now.
	Unheard []Unheard `json:"unheard,omitempty"`
	// Alerts are those that stand, on any path. Messages holds the last KeptMessages, oldest first.
	Alerts   []AlertStatus `json:"alerts,omitempty"`
	Messages []Message     `json:"messages,omitempty"`
}

// KeptMessages is how many messages a snapshot has.
const KeptMessages = 12

// Message is a text, a position, an alert or a cancel in an emulated network.
type Message struct {
	Group string `json:"group"`
	From  string `json:"from"`
	// To is empty for the whole group.
	To       string        `json:"to,omitempty"`
	Kind     string        `json:"kind"`
	Text     string        `json:"text,omitempty"`
	Position *lte.Position `json:"position,omitempty"`
	At       time.Time     `json:"at"`
	// Received has the time of arrival under each receiver's name.
	Received map[string]time.Time `json:"received"`
	// Outcome is what the sender knows, as in the report of a run.
	Outcome string `json:"outcome"`
	Reason  string `json:"reason,omitempty"`
}

// Place is a cell or a UE, east and north of the origin.
type Place struct {
	Name string        `json:"name"`
	At   [2]lte.Metres `json:"at"`
	// Cell is the one that a UE camps on, and Group its first.
	Cell  string `json:"cell,omitempty"`
	Group string `json:"group,omitempty"`
	// Gateway says that a UE may join network calls to direct channels.
	Gateway bool `json:"gateway,omitempty"`
	// Listening is the group that a scanning UE plays now.
	Listening string `json:"listening,omitempty"`
}

// Burst is one talker on a direct channel.
type Burst struct {
	Group  string `json:"group"`
	Talker string `json:"talker"`
	// Hops holds, for each listener, who it hears the talker from and then its own name.
	Hops      [][2]string `json:"hops"`
	Emergency bool        `json:"emergency,omitempty"`
	// To is the one member for whom a private burst is meant.
	To string `json:"to,omitempty"`
}

// Unheard is a talker, and those By whom it is not heard.
type Unheard struct {
	Group  string   `json:"group"`
	Talker string   `json:"talker"`
	By     []string `json:"by"`
}

// Node is one of several servers.
type Node struct {
	SIP string `json:"sip"`
	// TLS is the address for SIP over TLS, or empty.
	TLS string `json:"tls,omitempty"`
}
