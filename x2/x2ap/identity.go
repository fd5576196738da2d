package x2ap

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"strconv"
)

// PLMN is a network's identity as X2AP carries it: the digits of the MCC, then
// those of the MNC, low nibble first, with F before a two-digit MNC. For three
// digits that is not the order of NAS: 310/410 is 13 40 01.
type PLMN [3]byte

func (PLMN) form() form { return plmnForm{} }

type plmnForm struct{}

func (plmnForm) code(c *codec, v reflect.Value) {
	const width = 24
	p := at[PLMN](v)
	if n := c.fixed(uint64(p[0])<<16|uint64(p[1])<<8|uint64(p[2]), width); c.reading {
		*p = PLMN{byte(n >> 16), byte(n >> 8), byte(n)}
	}
}

// plmnText takes every nibble that String can print, and not only digits.
var plmnText = regexp.MustCompile(`^([[:xdigit:]]{3})[-/]([[:xdigit:]]{2,3})$`)

func (plmnForm) parse(n *node, v reflect.Value) error {
	parts := plmnText.FindStringSubmatch(n.text)
	if parts == nil {
		return n.unexpected(`an MCC and an MNC, such as "001-01"`)
	}
	digits := parts[1] + parts[2]
	if len(parts[2]) == 2 {
		digits = parts[1] + "f" + parts[2]
	}
	var p PLMN
	for i, digit := range digits {
		nibble, _ := strconv.ParseUint(string(digit), 16, 8)
		p[i/2] |= byte(nibble) << (4 * (i % 2))
	}
	*at[PLMN](v) = p
	return nil
}

// ECGI identifies a cell.
type ECGI struct {
	PLMN PLMN        `json:"plmn"`
	Cell uint32      `json:"cell" per:"bits 28"`
	Ext  *Extensions `json:"extensions,omitempty"`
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

func (GlobalENB) form() form { return enbForm{formOf(reflect.TypeFor[enbOnWire](), "")} }

// enbOnWire is GlobalENB as the standard has it, with a CHOICE in place of Kind.
type enbOnWire struct {
	PLMN       PLMN        `json:"plmn"`
	Macro      *uint32     `json:"macro" choice:"root" per:"bits 20"`
	Home       *uint32     `json:"home" choice:"root" per:"bits 28"`
	ShortMacro *uint32     `json:"short-macro" choice:"later" per:"bits 18"`
	LongMacro  *uint32     `json:"long-macro" choice:"later" per:"bits 21"`
	Ext        *Extensions `json:"extensions,omitempty"`
}

type enbForm struct{ wire form }

func (f enbForm) code(c *codec, v reflect.Value) {
	g := at[GlobalENB](v)
	wire := enbOnWire{PLMN: g.PLMN, Ext: g.Ext}
	ids := [...]**uint32{Macro: &wire.Macro, Home: &wire.Home, ShortMacro: &wire.ShortMacro, LongMacro: &wire.LongMacro}
	if !c.reading && g.Kind <= LongMacro {
		*ids[g.Kind] = &g.ID
	}
	f.wire.code(c, reflect.ValueOf(&wire).Elem())
	for kind, id := range ids {
		if c.reading && *id != nil {
			*g = GlobalENB{PLMN: wire.PLMN, Kind: ENBKind(kind), ID: **id, Ext: wire.Ext}
		}
	}
}

// parse takes a macro eNB unless the kind is given.
func (enbForm) parse(n *node, v reflect.Value) error {
	g := at[GlobalENB](v)
	if err := n.object("plmn", "kind", "id", "extensions"); err != nil {
		return err
	}
	err := cmp.Or(need(n, "plmn", &g.PLMN, ""), take(n, "kind", &g.Kind, "enum 4"))
	if err != nil {
		return err
	}
	if err = need(n, "id", &g.ID, fmt.Sprint("bits ", enbBits[g.Kind])); err != nil {
		return err
	}
	g.Ext, err = parseExtensions(n.get("extensions"))
	return err
}

// GUGroup names a pool of MMEs.
type GUGroup struct {
	PLMN     PLMN        `json:"plmn"`
	MMEGroup uint16      `json:"mme_group" per:"bits 16"`
	Ext      *Extensions `json:"extensions,omitempty"`
}

// GUGroups lists the pools that an eNB belongs to.
type GUGroups []GUGroup

// GUGroupsToAdd lists the pools that an eNB has joined.
type GUGroupsToAdd []GUGroup

// GUGroupsToDelete lists the pools that an eNB has left.
type GUGroupsToDelete []GUGroup
