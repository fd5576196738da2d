package policycmd

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// decode reads a line that holds one JSON object. An unknown key is most likely a misspelt one, so it is refused.
func decode[T any](line []byte) (answer T, _ error) {
	if !bytes.HasPrefix(bytes.TrimSpace(line), []byte("{")) {
		return answer, errors.New("that is not a JSON object; print anything else to standard error")
	}
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&answer)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return answer, fmt.Errorf("%s can't be a JSON %.40s", wrong.Field, wrong.Value)
	} else if err != nil {
		return answer, fmt.Errorf("that can't be read: %.100s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if _, err := decoder.Token(); err != io.EOF {
		return answer, errors.New("there is more after the JSON object")
	}
	return answer, nil
}

func readStart(line []byte) error {
	_, err := decode[struct{}](line)
	return err
}

// readAllow returns the blocks that the answer allows, of those that are left, and whether it named a number at all.
func readAllow(line []byte, left int) (allowed int, limited bool, _ error) {
	answer, err := decode[struct {
		// Blocks may have a fraction, as a share of what is left does.
		Blocks *float64 `json:"blocks"`
	}](line)
	switch {
	case err != nil || answer.Blocks == nil:
		return left, false, err
	case *answer.Blocks < 0:
		return left, false, errors.New("blocks is negative")
	}
	return int(min(*answer.Blocks, float64(left))), true, nil
}

// readPlace returns the room that the answer names, or none if it turns the size down.
func readPlace(line []byte, g *scheduler.Grid, need scheduler.Need) (lte.Blocks, error) {
	if string(bytes.TrimSpace(line)) == "null" {
		return lte.Blocks{}, nil
	}
	answer, err := decode[struct {
		Start     *lte.PRB         `json:"prb_start"`
		Subframes *lte.SubframeSet `json:"subframes"`
		// These mean nothing. They let a program send one of the places back as it is.
		Free  int  `json:"free_count"`
		Quiet bool `json:"quiet"`
	}](line)
	if err != nil {
		return lte.Blocks{}, err
	}
	if answer.Start == nil {
		return lte.Blocks{}, errors.New("prb_start is missing; answer with one of the places, or with null")
	}
	run := lte.PRBRange{Start: min(*answer.Start, lte.MaxPRBs), Count: need.PRBs}
	free := g.Free(run)
	room := lte.Blocks{PRBRange: run, Subframes: free}
	switch {
	case !need.Fits(free):
		return lte.Blocks{}, fmt.Errorf("PRB %d is not one of the places: there is no room there", *answer.Start)
	case answer.Subframes == nil:
		if quiet := g.FreeNearby(run); need.Fits(quiet) {
			room.Subframes = quiet
		}
	case *answer.Subframes&^free != 0:
		return lte.Blocks{}, fmt.Errorf("subframes %s are not free there", *answer.Subframes&^free)
	case answer.Subframes.Count() < need.Subframes:
		return lte.Blocks{}, fmt.Errorf("the channel needs at least %d subframes", need.Subframes)
	case !need.Fits(*answer.Subframes):
		return lte.Blocks{}, errors.New("those subframes can't give speech a slot in every 20 ms")
	default:
		room.Subframes = *answer.Subframes
	}
	return room, nil
}
