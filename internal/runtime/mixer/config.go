package mixer

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// The limits of a file.
const (
	version                          = 1
	maxRadios                        = 256
	maxCoordinate     lte.Metres     = 50_000
	maxFrequencyError sidelink.Hertz = 7000
	maxClockError     PPM            = 5
	leastNoise        DBm            = -200
	mostNoise         DBm            = -30
	leastPatience                    = 100 * time.Millisecond
	mostPatience                     = time.Hour
	firstPort                        = 1024
	lastPort                         = 65535
	maxRFChannels                    = 2
)

// The defaults of a file.
const (
	defaultPRB      = 25
	defaultSeed     = 1
	defaultPort     = 2000
	defaultPatience = 2 * time.Second
)

// Config is the file of `talkaround air`. docs/sidelink.md explains each key.
type Config struct {
	Version int `yaml:"version"`
	// PRB is the width of every cell. They share one downlink and one uplink.
	PRB           lte.Bandwidth `yaml:"prb"`
	StandardRates bool          `yaml:"standard_rates"`
	// Noise is that in one PRB, at every receiver.
	Noise DBm    `yaml:"noise"`
	Seed  uint64 `yaml:"seed"`
	// Port is the first of the TCP ports on loopback that the ZeroMQ radios use.
	Port int `yaml:"port"`
	// Patience is how long one radio may hold up the rest.
	Patience time.Duration `yaml:"patience"`

	Cells    []Cell    `yaml:"cells"`
	UEs      []UE      `yaml:"ues"`
	Heads    []Head    `yaml:"heads"`
	Handsets []Handset `yaml:"handsets"`
	// Walls names pairs of radios that don't hear each other at all.
	Walls [][2]string `yaml:"walls"`
}

// DBm is a power in decibels over one milliwatt.
type DBm float64

// Place is a radio.
type Place struct {
	Name string `yaml:"name,required"`
	// At is east and north of the origin.
	At [2]lte.Metres `yaml:"at"`
}

// Cell is an srsenb.
type Cell struct {
	Place `yaml:",inline"`
	// SecondCell says that it runs another cell on its second RF channel.
	SecondCell bool `yaml:"second_cell"`
}

// UE is an srsue.
type UE struct {
	Place `yaml:",inline"`
	// RFChannels is the plugin's setting: 0 for a phone with no sidelink, 1 to send it, and 2 to listen as well.
	RFChannels int `yaml:"rf_channels" default:"2"`
	// FrequencyError is how far its oscillator is above the cells'.
	FrequencyError sidelink.Hertz `yaml:"frequency_error"`
	ClockError     PPM            `yaml:"clock_error"`
}

// Head is a talkaround-radio on ZeroMQ.
type Head struct {
	Place      `yaml:",inline"`
	ClockError PPM `yaml:"clock_error"`
}

// Handset is a `talkaround ue` whose radio head is the mixer itself.
type Handset struct {
	Place `yaml:",inline"`
	// Cell is the one that it keeps time by, or empty.
	Cell           string         `yaml:"cell"`
	FrequencyError sidelink.Hertz `yaml:"frequency_error"`
	ClockError     PPM            `yaml:"clock_error"`
}

// Load reads and checks a file. Its errors name the line at fault.
func Load(path string) (Config, error) {
	data, err := config.ReadFile(path, config.MaxBytes)
	if err != nil {
		return Config{}, err
	}
	return Parse(path, data)
}

// Parse is Load for bytes. Errors give name as the file's name.
func Parse(name string, data []byte) (Config, error) {
	c := Config{
		Version:  version,
		PRB:      defaultPRB,
		Noise:    emulatorsNoise,
		Seed:     defaultSeed,
		Port:     defaultPort,
		Patience: defaultPatience,
	}
	doc, err := config.Parse(name, data, &c)
	if err = cmp.Or(doc.CheckVersion(c.Version, version), err); err != nil {
		return Config{}, err
	}
	return c, cmp.Or(c.checkTop(doc), c.checkRadios(doc))
}

func (c Config) rate() sidelink.SampleRate {
	if c.StandardRates {
		return sidelink.StandardRate(c.PRB)
	}
	return sidelink.ReducedRate(c.PRB)
}

func (c Config) checkTop(doc *config.Doc) error {
	streams := len(c.Cells) + len(c.UEs) + len(c.Heads)
	count := streams + len(c.Handsets)
	switch ports := portsEach * streams; {
	case !c.PRB.Valid():
		return doc.Errorf("prb", "%d is not 6, 15, 25, 50, 75 or 100", c.PRB)
	case !(c.Noise >= leastNoise && c.Noise <= mostNoise):
		return doc.Errorf("noise", "%g is outside %g to %g dBm in one PRB", c.Noise, leastNoise, mostNoise)
	case c.Patience < leastPatience || c.Patience > mostPatience:
		return doc.Errorf("patience", "%s is outside %s to %s", c.Patience, leastPatience, mostPatience)
	case count == 0:
		return doc.Errorf("", "there are no radios: list cells, ues, heads or handsets")
	case count > maxRadios:
		return doc.Errorf("", "%d radios are more than the limit of %d", count, maxRadios)
	case c.Port < firstPort || c.Port > lastPort+1-ports:
		return doc.Errorf("port", "%d is outside %d to %d", c.Port, firstPort, lastPort+1-ports)
	case len(c.UEs) > 0 && len(c.Cells) == 0:
		return doc.Errorf("ues", "an srsue needs a cell; radios with no cell go under heads or handsets")
	case streams == 0 && doc.Has("port"):
		return doc.Errorf("port", "this is for radios on ZeroMQ, and there are none")
	}
	for _, key := range []string{"prb", "standard_rates"} {
		if len(c.Cells) == 0 && doc.Has(key) {
			return doc.Errorf(key, "this is for cells, and there are none")
		}
	}
	return nil
}

// A name is also that of a socket, a log file and a network namespace, and goes on a command line.
var plainName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$`)

// within reports whether a value is no further from zero than the limit. It is false for NaN.
func within[T ~float64](value, limit T) bool { return math.Abs(float64(value)) <= float64(limit) }

func (c Config) checkRadios(doc *config.Doc) error {
	var problems []error
	fault := func(path, format string, args ...any) { problems = append(problems, doc.Errorf(path, format, args...)) }
	taken := map[string]bool{}
	check := func(path string, p Place, frequencyError sidelink.Hertz, clockError PPM) {
		switch {
		case !plainName.MatchString(p.Name):
			fault(path+".name", "%q is not up to 32 letters, digits, - and _, beginning with a letter or a digit",
				p.Name)
		case taken[p.Name]:
			fault(path+".name", "another radio is called %s", p.Name)
		case !within(p.At[0], maxCoordinate) || !within(p.At[1], maxCoordinate):
			fault(path+".at", "%v is more than %g metres from the origin", p.At, maxCoordinate)
		case !within(frequencyError, maxFrequencyError):
			fault(path+".frequency_error", "%g is outside ±%g Hz", frequencyError, maxFrequencyError)
		case !within(clockError, maxClockError):
			fault(path+".clock_error", "%g is outside ±%g ppm", clockError, maxClockError)
		}
		taken[p.Name] = true
	}
	for i, cell := range c.Cells {
		check(fmt.Sprintf("cells[%d]", i), cell.Place, 0, 0)
	}
	for i, ue := range c.UEs {
		path := fmt.Sprintf("ues[%d]", i)
		check(path, ue.Place, ue.FrequencyError, ue.ClockError)
		if ue.RFChannels < 0 || ue.RFChannels > maxRFChannels {
			fault(path+".rf_channels", "%d is not 0 (no sidelink), 1 (it sends) or 2 (it listens too)", ue.RFChannels)
		}
	}
	for i, h := range c.Heads {
		check(fmt.Sprintf("heads[%d]", i), h.Place, 0, h.ClockError)
	}
	for i, handset := range c.Handsets {
		path := fmt.Sprintf("handsets[%d]", i)
		check(path, handset.Place, handset.FrequencyError, handset.ClockError)
		if handset.Cell != "" && handset.ClockError != 0 {
			fault(path+".clock_error", "this handset keeps time by its cell")
		}
		isItsCell := func(cell Cell) bool { return cell.Name == handset.Cell }
		if handset.Cell != "" && !slices.ContainsFunc(c.Cells, isItsCell) {
			fault(path+".cell", "there is no cell %q", handset.Cell)
		}
	}
	for i, wall := range c.Walls {
		if !taken[wall[0]] || !taken[wall[1]] || wall[0] == wall[1] {
			fault(fmt.Sprintf("walls[%d]", i), "%q and %q are not two of the radios", wall[0], wall[1])
		}
	}
	return cmp.Or(problems...)
}
