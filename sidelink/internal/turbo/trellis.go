package turbo

const (
	states = 8
	// unreachable is the metric of a state that the encoder can't be in.
	unreachable = -8000
)

// trellis decodes one constituent code by max-log-MAP. A state is the encoder's three delays,
// the newest in the top bit.
//
// A branch scores x, the belief in the systematic bit, if that bit is 0, and y likewise for the parity bit:
//
//	from state      0      1      2    3    4    5    6      7
//	input 0, to     0 x+y  4 x+y  5 x  1 x  2 x  6 x  7 x+y  3 x+y
//	input 1, to     4      0      1 y  5 y  6 y  2 y  3      7
type trellis struct {
	// ahead holds, for each step and each state after it, the best score from there to the end.
	ahead [][states]int32
}

func newTrellis(steps int) trellis { return trellis{ahead: make([][states]int32, steps)} }

// runPortable writes what the parity bits and all other systematic bits say of each systematic bit.
func (t *trellis) runPortable(extrinsic, input, parity []Soft) {
	t.backward(input, parity)
	t.forward(extrinsic, input, parity)
}

func stateZero() [states]int32 {
	return [states]int32{0, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable}
}

func (t *trellis) backward(input, parity []Soft) {
	t.ahead[len(input)-1] = stateZero()
	for i := len(input) - 1; i > 0; i-- {
		x := int32(input[i])
		y := int32(parity[i])
		after := &t.ahead[i]
		before := &t.ahead[i-1]
		before[0] = max(after[0]+x+y, after[4])
		before[1] = max(after[4]+x+y, after[0])
		before[2] = max(after[5]+x, after[1]+y)
		before[3] = max(after[1]+x, after[5]+y)
		before[4] = max(after[2]+x, after[6]+y)
		before[5] = max(after[6]+x, after[2]+y)
		before[6] = max(after[7]+x+y, after[3])
		before[7] = max(after[3]+x+y, after[7])
	}
}

func (t *trellis) forward(extrinsic, input, parity []Soft) {
	scores := [2][states]int32{stateZero()}
	for i := range input {
		x := int32(input[i])
		y := int32(parity[i])
		before := &scores[i&1]
		after := &scores[^i&1]
		ahead := &t.ahead[i]
		zero := max(
			max(before[0]+ahead[0], before[1]+ahead[4], before[6]+ahead[7], before[7]+ahead[3])+y,
			max(before[2]+ahead[5], before[3]+ahead[1], before[4]+ahead[2], before[5]+ahead[6]))
		one := max(
			max(before[0]+ahead[4], before[1]+ahead[0], before[6]+ahead[3], before[7]+ahead[7]),
			max(before[2]+ahead[1], before[3]+ahead[5], before[4]+ahead[6], before[5]+ahead[2])+y)
		extrinsic[i] = Soft(zero - one)
		after[0] = max(before[0]+x+y, before[1])
		after[1] = max(before[3]+x, before[2]+y)
		after[2] = max(before[4]+x, before[5]+y)
		after[3] = max(before[7]+x+y, before[6])
		after[4] = max(before[1]+x+y, before[0])
		after[5] = max(before[2]+x, before[3]+y)
		after[6] = max(before[5]+x, before[4]+y)
		after[7] = max(before[6]+x+y, before[7])
	}
}
