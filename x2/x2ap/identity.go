package x2ap

import "fmt"

const (
	maxPools     = 16
	cellIDBits   = 28
	mmeGroupBits = 16
	// rootENBKinds is how many kinds come before the extension marker. The others travel in an open type.
	rootENBKinds = 2
)

// PLMN is a network's identity as X2AP carries it: the digits of the MCC, then
// those of the MNC, low nibble first, with F before a two-digit MNC. For three
// digits that is not the order of NAS: 310/410 is 13 40 01.
type PLMN [3]byte

// ECGI identifies a cell.
type ECGI struct {
	PLMN PLMN        `json:"plmn"`
	Cell uint32      `json:"cell"` // 28 bits
	Ext  *Extensions `json:"extensions,omitempty"`
}

func codeECGI(c *codec, e *ECGI) {
	s := c.begin(e.Ext)
	c.plmn(&e.PLMN)
	fixed(c, &e.Cell, cellIDBits)
	c.end(s, &e.Ext)
}

// ENBKind gives the width of an eNB's identity.
type ENBKind uint8

// Identities of 20, 28, 18 and 21 bits.
const (
	Macro ENBKind = iota
	Home
	ShortMacro
	LongMacro
)

var enbBits = [...]uint64{Macro: 20, Home: 28, ShortMacro: 18, LongMacro: 21}

// GlobalENB identifies a base station.
type GlobalENB struct {
	PLMN PLMN        `json:"plmn"`
	Kind ENBKind     `json:"kind"`
	ID   uint32      `json:"id"`
	Ext  *Extensions `json:"extensions,omitempty"`
}

// String gives, for example, "eNB 0x19b of 001-01".
func (g GlobalENB) String() string { return fmt.Sprintf("eNB %#x of %v", g.ID, g.PLMN) }

func codeGlobalENB(c *codec, g *GlobalENB) {
	s := c.begin(g.Ext)
	c.plmn(&g.PLMN)
	enumerated(c, &g.Kind, rootENBKinds)
	switch g.Kind {
	case Macro, Home:
		fixed(c, &g.ID, enbBits[g.Kind])
	case ShortMacro, LongMacro:
		wrapped(c, g, func(c *codec, g *GlobalENB) { fixed(c, &g.ID, enbBits[g.Kind]) })
	default:
		c.fail(errAlternative)
	}
	c.end(s, &g.Ext)
}

// wrapped codes a value inside an open type.
func wrapped[T any](c *codec, v *T, code func(*codec, *T)) {
	var b []byte
	switch {
	case c.err != nil:
	case c.bits == nil:
		code(c, v)
	case c.reading:
		c.open(&b)
		if c.err == nil {
			c.err = unmarshal(b, v, code)
		}
	default:
		b, c.err = marshal(v, code)
		c.open(&b)
	}
}

// GUGroup names a pool of MMEs.
type GUGroup struct {
	PLMN     PLMN        `json:"plmn"`
	MMEGroup uint16      `json:"mme_group"`
	Ext      *Extensions `json:"extensions,omitempty"`
}

// GUGroups lists the pools that an eNB belongs to.
type GUGroups []GUGroup

// GUGroupsToAdd lists the pools that an eNB has joined.
type GUGroupsToAdd []GUGroup

// GUGroupsToDelete lists the pools that an eNB has left.
type GUGroupsToDelete []GUGroup

func codeGUGroup(c *codec, g *GUGroup) {
	s := c.begin(g.Ext)
	c.plmn(&g.PLMN)
	fixed(c, &g.MMEGroup, mmeGroupBits)
	c.end(s, &g.Ext)
}
