package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/agent"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestStatusShowsTheLoadThatANeighbourHasReported(t *testing.T) {
	var status agent.Status
	status.Neighbours = []agent.NeighbourStatus{{Name: "south", Up: true, Load: new(lte.Share(0.37))}, {Name: "west"}}
	var text strings.Builder
	writeStatus(&text, status)
	require.Regexp(t, `south +up, standard, uplink load 37%\nwest +down\n`, text.String())
}
