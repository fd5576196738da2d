// Package post has what members send each other without the floor: texts, positions and alerts. A [Letter] is the same
// on a direct channel and in a network call, so a gateway can pass it on, and one that comes both ways is known again.
// All of it is Talkaround's own; docs/wire.md has the layout.
package post

// MaxBody is the size of the longest text, in bytes.
const MaxBody = 4096

// Kind says what a letter's body is.
type Kind uint8

// The kinds. Their numbers go on the air.
const (
	// Text has 1 to MaxBody bytes.
	Text Kind = iota
	// Position has the sender's position.
	Position
	// Alert has the sender's position, or nothing. It is for the whole group.
	Alert
	// Cancel ends the sender's alert, and has no body.
	Cancel

	// Kinds is how many this version knows.
	Kinds
)

// IsAlarm reports whether the kind sets or ends an alert. Such a letter replaces its sender's last, and waits for none.
func (k Kind) IsAlarm() bool { return k == Alert || k == Cancel }

// MaxLife is the greatest ID.Life.
const MaxLife = 1<<24 - 1

// An ID names one of a sender's letters.
type ID struct {
	// Life is drawn at each start, so that a handset needs no memory. Alarms have a life of their own.
	Life uint32
	// Count rises with each letter of that life.
	Count uint32
}

// A Letter is a text, a position or an alarm.
type Letter struct {
	// From and To are members' names. To is empty for the whole group.
	From, To string
	ID       ID
	Kind     Kind
	// After lists the sender's earlier letters that were still on their way when this copy was sent. A receiver waits
	// for those that are meant for it.
	After []Earlier
	Body  []byte
}

// Earlier is a letter of the same sender and life.
type Earlier struct {
	To    string
	Count uint32
}

// A Receipt says who has a letter.
type Receipt struct {
	// From and ID name the letter.
	From string
	ID   ID
	// Got lists members that have it. It need not repeat those of an earlier receipt.
	Got []string
	// Audience, unless empty, lists all for whom a server knows it to be meant, whether they are in the call or not.
	Audience []string
	// Refusal is why a server won't carry it.
	Refusal Refusal
}

// Refusal is a server's reason. Its numbers go on the wire.
type Refusal uint8

// The refusals. Only TooFast is worth another try.
const (
	NotRefused Refusal = iota
	TooFast
	// NoSuchMember is about the sender or the addressee.
	NoSuchMember
	// Forbidden is for an alert in a group that has no emergencies, or for a gateway that may not be one.
	Forbidden
	// Unsupported stands for a server that carries no letters.
	Unsupported
)
