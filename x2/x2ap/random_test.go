package x2ap

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// A drawer fills values at random by their forms, so that a new element is tested with no more said.
type drawer struct {
	*rand.Rand
	// containers says whether to fill the octet strings that hold another protocol's message.
	containers bool
}

// within favours the ends of a range.
func (d drawer) within(s span) int64 {
	return []int64{s.lo, s.hi, s.lo + d.Int64N(s.hi-s.lo+1), s.lo + d.Int64N(s.hi-s.lo+1)}[d.IntN(4)]
}

func (d drawer) fill(f form, v reflect.Value) {
	switch f := f.(type) {
	case pointerForm:
		v.Set(reflect.New(v.Type().Elem()))
		d.fill(f.to, v.Elem())
	case listForm:
		n := int(d.within(span{lo: f.size.lo, hi: min(f.size.hi, 2)}))
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := range n {
			d.fill(f.item, v.Index(i))
		}
	case *sequenceForm:
		for _, c := range f.components {
			if c.choice != nil {
				c.member = c.choice.alternatives[d.IntN(len(c.choice.alternatives))]
			}
			if !c.optional || d.IntN(3) > 0 {
				d.fill(c.form, c.in(v))
			}
		}
	case containerForm:
		enb := Container{d.element(IDGlobalENB), d.element(ServedEUTRACells.ID())}
		gnb := Container{d.element(GlobalGNBID.ID()), d.element(ServedNRCells.ID())}
		*at[Container](v) = []Container{enb, gnb}[d.IntN(2)]
	default:
		d.fillLeaf(f, v)
	}
}

func (d drawer) fillLeaf(f form, v reflect.Value) {
	switch f := f.(type) {
	case integerForm:
		setNumber(v, d.within(f.parts[d.IntN(len(f.parts))]))
	case fixedForm:
		v.SetUint(d.Uint64N(1 << f.width))
	case namesForm:
		v.SetString(f.names[d.IntN(len(f.names))])
	case indexForm:
		setNumber(v, d.Int64N(int64(len(f.names))))
	case boolForm:
		v.SetBool(d.IntN(2) == 0)
	case nullForm:
		v.SetBool(true)
	case octetsForm:
		if f.size == (span{}) && !d.containers {
			v.SetBytes(make([]byte, 16)) // In PER, zeros are the least that a type allows.
			return
		}
		f.size.hi = cmp.Or(f.size.hi, 200)
		b := make([]byte, d.within(f.size))
		for i := range b {
			b[i] = byte(d.Uint32())
		}
		v.SetBytes(b)
	case bitsForm:
		flags := make([]bool, d.within(span{lo: f.size.lo, hi: min(f.size.hi, 160)}))
		if v.Type() == reflect.TypeFor[Address]() {
			flags = make([]bool, []int{32, 128, 160, 9}[d.IntN(4)])
		}
		for i := range flags {
			flags[i] = d.IntN(2) == 0
		}
		setFlags(v, flags)
	case causeForm:
		group := d.IntN(len(causeGroups))
		v.SetUint(uint64(group<<8 | d.IntN(len(causeGroups[group].causes))))
	case plmnForm:
		*at[PLMN](v) = []PLMN{{0x00, 0xf1, 0x10}, {0x13, 0x40, 0x01}}[d.IntN(2)]
	case enbForm:
		kind := ENBKind(d.IntN(len(enbBits)))
		*at[GlobalENB](v) = GlobalENB{PLMN: PLMN{0x13, 0x40, 0x01}, Kind: kind, ID: d.Uint32N(1 << enbBits[kind])}
	default:
		panic(reflect.TypeOf(f))
	}
}

func (d drawer) element(id ID) IE {
	e := elements[id]
	v := reflect.New(e.goType).Elem()
	d.fill(e.form, v)
	if e.isValue {
		return IE{id, e.criticality, v.Interface().(Value)}
	}
	var c codec
	b := e.encode(&c, v.Interface())
	return IE{id, e.criticality, plain(encoded{of: id, bytes: b, err: c.err})}
}

// everything returns each message with all of its elements that have types, and each other element as an extension.
func (d drawer) everything() (pdus []*PDU) {
	placed := map[ID]bool{ServedEUTRACells.ID(): true, GlobalGNBID.ID(): true, ServedNRCells.ID(): true}
	for _, m := range slices.Sorted(maps.Keys(specs)) {
		pdu := New(m)
		for _, f := range specs[m].fields {
			if elements[f.id] != nil {
				pdu.IEs = append(pdu.IEs, IE{f.id, f.criticality, d.element(f.id).Value})
				placed[f.id] = true
			}
		}
		if m != PrivateMessage {
			pdus = append(pdus, pdu)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(elements)) {
		if !placed[id] {
			cell := ECGI{Ext: &Extensions{IEs: []IE{d.element(id)}}}
			pdus = append(pdus, New(ConfigurationUpdate, ServedCellsToDelete{cell}))
		}
	}
	return pdus
}

func TestEveryElementSurvivesItsBytesAndItsJSON(t *testing.T) {
	d := drawer{Rand: rand.New(rand.NewPCG(1, 1)), containers: true}
	for range 20 {
		for _, pdu := range d.everything() {
			raw, err := pdu.Encode()
			require.NoError(t, err)
			decoded, err := Decode(raw)
			require.NoError(t, err)
			require.Equal(t, pdu, decoded)
			verdict := decoded.ReviewWith(pdu.Procedure)
			require.True(t, verdict.Proceed && !verdict.Report, "%v: %v", pdu.Message(), verdict.Diagnostics)

			text, err := decoded.MarshalJSON()
			require.NoError(t, err)
			require.NotRegexp(t, "unreadable|later_release", string(text))
			var parsed PDU
			require.NoError(t, parsed.UnmarshalJSON(text), "%s", text)
			require.Equal(t, pdu, &parsed)
		}
	}
}
