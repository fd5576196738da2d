package callclient

import (
	"slices"

	"github.com/icholy/digest"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// challengers are those who may ask for the password: the server, and a proxy on the way (RFC 3261 22.2 and 22.3).
var challengers = [...]struct {
	status        int
	asks, answers string
}{
	{statusUnauthorized, "WWW-Authenticate", "Authorization"},
	{statusProxyUnauthorized, "Proxy-Authenticate", "Proxy-Authorization"},
}

// credentials prove the password in every request. They use the last challenge again, with a rising count, so that a
// request takes one round trip and not two.
type credentials struct {
	user, password string
	token          func() string
	// latest holds the last challenge from each of challengers.
	latest [len(challengers)]heldChallenge
}

type heldChallenge struct {
	*digest.Challenge
	uses int
}

func (c *credentials) forget() { clear(c.latest[:]) }

// learn keeps the challenge in a response, and returns its text. That is empty if there is none that it can answer.
func (c *credentials) learn(response *sipmsg.Message) string {
	for i, challenger := range challengers {
		if response == nil || response.Status != challenger.status {
			continue
		}
		for _, text := range response.All(challenger.asks) {
			if challenge, err := digest.ParseChallenge(text); err == nil && digest.CanDigest(challenge) {
				c.latest[i] = heldChallenge{Challenge: challenge}
				return text
			}
		}
	}
	return ""
}

// signed returns a copy of a request that answers the challenges so far.
func (c *credentials) signed(m *sipmsg.Message) *sipmsg.Message {
	signed := *m
	signed.Headers = slices.Clone(m.Headers)
	for i, challenger := range challengers {
		held := &c.latest[i]
		if held.Challenge == nil {
			continue
		}
		held.uses++
		answer, err := digest.Digest(held.Challenge, digest.Options{
			Method:   m.Method,
			URI:      m.URI,
			Username: model.Login(c.user),
			Password: c.password,
			Cnonce:   c.token(),
			Count:    held.uses,
		})
		if err == nil {
			signed.With(challenger.answers, answer.String())
		}
	}
	return &signed
}
