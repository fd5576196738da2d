package relay_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

func route(value, hops, quantity int) direct.Figures {
	return direct.Figures{Value: value, Hops: hops, Quantity: quantity}
}

func TestTheChoiceRule(t *testing.T) {
	byHops := relay.Rule{Threshold: 10}
	byQuantity := relay.Rule{Threshold: 10, QuantityFirst: true}
	for _, c := range []struct {
		why           string
		rule          relay.Rule
		better, worse direct.Figures
		displaces     bool
	}{
		{"good routes: hops come first", byHops, route(10, 2, 0), route(30, 3, 5), true},
		{"good routes: then quantity", byHops, route(10, 2, 1), route(30, 2, 0), true},
		{"good routes: then value", byHops, route(23, 2, 1), route(20, 2, 1), true},
		{"good routes: 2 dB is within the hysteresis", byHops, route(22, 2, 1), route(20, 2, 1), false},
		{"a good route beats a shorter one that is not", byHops, route(12, 4, 0), route(9, 2, 5), true},
		{"the hysteresis holds across the threshold", byHops, route(10, 4, 0), route(9, 2, 5), false},
		{"poor routes: value comes first", byHops, route(9, 4, 0), route(6, 2, 5), true},
		{"poor routes: then hops", byHops, route(5, 2, 0), route(5, 3, 5), true},
		{"poor routes: then quantity", byHops, route(5, 2, 1), route(5, 2, 0), true},
		{"the other policy: quantity comes before hops", byQuantity, route(10, 4, 1), route(30, 2, 0), true},
		{"the other policy: then hops", byQuantity, route(10, 2, 1), route(30, 3, 1), true},
		{"the other policy, poor routes: value still comes first", byQuantity, route(9, 4, 0), route(6, 2, 5), true},
		{"the other policy, poor routes: then quantity", byQuantity, route(5, 4, 1), route(5, 2, 0), true},
		{"a higher threshold", relay.Rule{Threshold: 20}, route(19, 3, 0), route(15, 2, 0), true},
	} {
		order, _ := c.rule.Compare(c.better, c.worse)
		reverse, _ := c.rule.Compare(c.worse, c.better)
		assert.Positive(t, order, c.why)
		assert.Negative(t, reverse, c.why)
		assert.Equal(t, c.displaces, c.rule.Displaces(c.better, c.worse), c.why)
		assert.False(t, c.rule.Displaces(c.worse, c.better), c.why)
		assert.False(t, c.rule.Displaces(c.better, c.better), c.why)
	}
}
