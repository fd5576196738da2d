package mail

import "errors"

// ErrTooMany is the only refusal that is worth another try, a little later.
var ErrTooMany = errors.New("too many messages are on their way; send it again in a moment")

// Why a letter can never be sent. They come wrapped with the size or the name.
var (
	ErrSize      = errors.New("a message has 1 to 4,096 bytes")
	ErrNoMember  = errors.New("the group has no such other member")
	ErrForbidden = errors.New("the group has no emergencies")
	ErrClosed    = errors.New("the group has been closed")
)
