package spec

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/lte"
)

// The values of Radio.Model.
const (
	Flat     = "flat"
	ThreeGPP = "3gpp"
)

// The limits of the radio's keys.
const (
	MaxPhones    = 200 // in one cell
	MaxBuildings = 1000
	// The street model's formulas hold between these frequencies.
	minFrequency lte.Megahertz = 450
	maxFrequency lte.Megahertz = 6000
)

// Radio says how signals travel. All but Model are for ThreeGPP alone.
type Radio struct {
	Model     string        `yaml:"radio"`
	Frequency lte.Megahertz `yaml:"frequency_mhz"`
	Shadowing bool          `yaml:"shadowing"`
	Fading    bool          `yaml:"fading"`
	Leakage   bool          `yaml:"leakage"`
	Buildings []Building    `yaml:"buildings"`
}

// defaultRadio has the frequency of the public-safety band, 14.
var defaultRadio = Radio{Model: Flat, Frequency: 763, Shadowing: true, Fading: true, Leakage: true}

// Building is a rectangle, given by two opposite corners.
type Building struct {
	From Point `yaml:"from,required"`
	To   Point `yaml:"to,required"`
}

// PhoneCount returns the number of a cell's ordinary phones.
func (cell *Cell) PhoneCount() int { return cell.Phones + len(cell.PhonesAt) }

func (c *checker) checkRadio() {
	r := &c.Radio
	c.word("radio", &r.Model, Flat, ThreeGPP)
	for _, key := range []string{"frequency_mhz", "shadowing", "fading", "leakage", "buildings"} {
		c.need(r.Model == ThreeGPP || !c.doc.Has(key), key, "this needs radio: 3gpp")
	}
	within(c, "frequency_mhz", r.Frequency, minFrequency, maxFrequency)
	c.need(len(r.Buildings) <= MaxBuildings, "buildings",
		"%d buildings are past the limit of %d", len(r.Buildings), MaxBuildings)
	for i, b := range r.Buildings {
		at := fmt.Sprintf("buildings[%d].", i)
		c.point(at+"from", b.From)
		c.point(at+"to", b.To)
		c.need(b.From[0] != b.To[0] && b.From[1] != b.To[1], at+"to",
			"from and to are opposite corners, so they must differ both east and north")
	}
}

func (c *checker) checkPhones(cell *Cell, at string) {
	within(c, at+"phones", cell.Phones, 0, MaxPhones)
	c.need(cell.PhoneCount() <= MaxPhones, at+"phones_at",
		"%d phones are past the limit of %d in a cell", cell.PhoneCount(), MaxPhones)
	for i, place := range cell.PhonesAt {
		c.point(fmt.Sprintf("%sphones_at[%d]", at, i), place)
	}
	c.need(cell.PhoneCount() == 0 || cell.Load > 0 || !c.doc.Has(at+"load"), at+"load",
		"phones with a load of 0 would send nothing; leave load out for phones that always have data")
}
