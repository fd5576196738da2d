package post

import (
	"math"

	"github.com/talkaround-lte/talkaround/lte"
)

// A position is two signed numbers of 24 bits, latitude first. That keeps it to within about a metre.
const (
	angleSize = 3
	// PositionSize is in bytes.
	PositionSize = 2 * angleSize
	// angleSteps is the number that stands for an angle's bound.
	angleSteps = 1<<(8*angleSize-1) - 1
)

// MarshalPosition returns the body of a letter that has a valid position.
func MarshalPosition(p lte.Position) []byte {
	return appendAngle(appendAngle(nil, p.Latitude, lte.MaxLatitude), p.Longitude, lte.MaxLongitude)
}

// ParsePosition is the inverse of MarshalPosition. It returns nil for any other body.
func ParsePosition(body []byte) *lte.Position {
	if len(body) != PositionSize {
		return nil
	}
	return &lte.Position{
		Latitude:  readAngle(body, lte.MaxLatitude),
		Longitude: readAngle(body[angleSize:], lte.MaxLongitude),
	}
}

func appendAngle(b []byte, angle, bound lte.Degrees) []byte {
	steps := int32(math.Round(float64(angle / bound * angleSteps)))
	return append(b, byte(steps>>16), byte(steps>>8), byte(steps))
}

func readAngle(b []byte, bound lte.Degrees) lte.Degrees {
	steps := int32(int8(b[0]))<<16 | int32(b[1])<<8 | int32(b[2])
	return lte.Degrees(max(steps, -angleSteps)) * bound / angleSteps
}
