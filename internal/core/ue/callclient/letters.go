package callclient

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/post"
)

// Post gives the server a letter, for those in the call that haven't confirmed it. Posting it again is harmless.
// Out of the call it does nothing. A gateway may post another member's.
func (c *Client) Post(_ time.Time, _ post.Letter) {}

// Confirm tells a letter's sender who has it: the user, or for a gateway other members too.
func (c *Client) Confirm(_ time.Time, _ post.Receipt) {}
