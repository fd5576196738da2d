package callclient

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

const queryLife = 8 * time.Second

// query is a List that has no answer yet. It outlives a connection, and is sent again on the next.
type query struct {
	group string
	until time.Time
	done  func([]string, error)
}

// List asks for the user's groups, or for a group's participants. done is called once.
func (c *Client) List(now time.Time, group string, done func([]string, error)) {
	q := &query{group, now.Add(queryLife), done}
	c.now = now
	c.queries = append(c.queries, q)
	if c.online {
		c.sendQuery(q)
	}
}

func (c *Client) sendQuery(q *query) {
	m := c.message(sipmsg.Options, cmp.Or(q.group, sipmsg.Service)).With("Accept", sipbody.TypeList)
	c.request(m, func(response *sipmsg.Message) {
		if at := slices.Index(c.queries, q); at >= 0 && response != nil {
			c.queries = slices.Delete(c.queries, at, at+1)
			q.done(readList(response))
		}
	})
}

func readList(response *sipmsg.Message) ([]string, error) {
	if response.Status >= 300 {
		return nil, errors.New(response.Cause())
	}
	names, err := sipbody.ParseList(response.Body)
	for i, uri := range names {
		names[i] = sipmsg.Name(uri)
	}
	return names, err
}

func (c *Client) advanceQueries() {
	for len(c.queries) > 0 && !c.now.Before(c.queries[0].until) {
		q := c.queries[0]
		c.queries = c.queries[1:]
		q.done(nil, errors.New("the server doesn't answer"))
	}
}
