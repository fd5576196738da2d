package lte

import "fmt"

// Degrees is an angle on the earth, in WGS 84.
type Degrees float64

// A Position is a place on the earth. North and east are positive.
type Position struct {
	Latitude  Degrees `json:"latitude"`
	Longitude Degrees `json:"longitude"`
}

// The bounds of a Position, either side of zero.
const (
	MaxLatitude  Degrees = 90
	MaxLongitude Degrees = 180
)

// Validate reports why there is no such place.
func (p Position) Validate() error {
	within := func(name string, angle, bound Degrees) error {
		if angle >= -bound && angle <= bound {
			return nil
		}
		return fmt.Errorf("the %s %g is outside -%g to %g", name, angle, bound, bound)
	}
	if err := within("latitude", p.Latitude, MaxLatitude); err != nil {
		return err
	}
	return within("longitude", p.Longitude, MaxLongitude)
}

// String gives five decimals, which is about a metre.
func (p Position) String() string { return fmt.Sprintf("%.5f, %.5f", p.Latitude, p.Longitude) }
