package directlink

import "github.com/talkaround-lte/talkaround/internal/wire/direct"

// posts carries the packets of letters in the signalling slots.
type posts struct{}

// init is called once the link's other parts are ready.
func (p *posts) init(_ *Link, _ Config) {}

func (p *posts) hear(_ *direct.Message, _ direct.Block) {}

// step is called at each of the link's steps.
func (p *posts) step() {}
