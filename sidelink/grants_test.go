package sidelink_test

import (
	"testing"

	"github.com/talkaround-lte/talkaround/lte"
)

func grantedMCS(t testing.TB, prbs lte.PRB, asked lte.MCS) lte.MCS { return min(asked, 20) }
