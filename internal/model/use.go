package model

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/talkaround-lte/talkaround/lte"
)

const unknownUse = "unknown"

// Use is how much of a channel was used. In JSON it is the share, or "unknown".
type Use struct {
	// Share is that of the talker's subframes in which the cell heard the group.
	Share lte.Share
	// Known is false if the cell has not watched the channel.
	Known bool
}

// String returns the share, or "unknown".
func (u Use) String() string {
	if !u.Known {
		return unknownUse
	}
	return strconv.FormatFloat(float64(u.Share), 'f', -1, 64)
}

// MarshalJSON writes a number, or "unknown".
func (u Use) MarshalJSON() ([]byte, error) {
	if !u.Known {
		return json.Marshal(unknownUse)
	}
	return json.Marshal(u.Share)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (u *Use) UnmarshalJSON(data []byte) error {
	*u = Use{}
	if string(data) == strconv.Quote(unknownUse) || string(data) == "null" {
		return nil
	}
	share, err := strconv.ParseFloat(string(data), 64)
	if err != nil || share < 0 || share > 1 {
		return fmt.Errorf("used: %.40s is neither a share from 0 to 1 nor %q", data, unknownUse)
	}
	*u = Use{Share: lte.Share(share), Known: true}
	return nil
}

// Used returns the use, to three places.
func (u ChannelUse) Used() Use {
	const thousandths = 1000
	if u.Looks == 0 {
		return Use{}
	}
	share := math.Round(thousandths*float64(u.Sightings)/float64(u.Looks)) / thousandths
	return Use{Share: lte.Share(share), Known: true}
}
