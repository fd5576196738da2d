package spec

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestASettingThatWouldHaveNoEffectIsRefused(t *testing.T) {
	const (
		generated = "generate: {rings: 1}\n"
		listed    = "cells: [{name: town, policy: edge}]\n"
		overruled = "every cell names a policy of its own"
	)
	for _, c := range []struct{ text, set, want string }{
		{generated, "cells.prb=25 generate.prb=50", "cells.prb: this would have no effect, since generate.prb sets"},
		{listed + generated, "generate.prb=50 cells.prb=25", "generate.prb: this would have no effect"},
		{listed + generated, "cells.prb=25 generate.prb=50", ""},
		{generated, "cells.prb=25 cells.prb=50", ""},
		{listed, "policy=random", overruled},
		{"generate: {groups: 1, cell: {policy: edge}}", "policy=random", overruled},
		{listed + generated, "policy=random", ""},
		{listed, "cells.policy=random", ""},
	} {
		_, err := read("duration: 1s\n"+c.text, strings.Fields(c.set)...)
		if c.want == "" {
			assert.NoError(t, err, c)
		} else {
			assert.ErrorContains(t, err, c.want, c)
		}
	}
}
