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

// A QueryID names one call of Client.List.
type QueryID uint64

// List answers a query, with names or an error.
type List struct {
	Query QueryID
	Names []string
	Err   error
}

// query is a List that has no answer yet. It outlives a connection, and is sent again on the next.
type query struct {
	group string
	until time.Time
	id    QueryID
}

// List asks for the user's groups, or for a group's participants. One List in an Output answers.
func (c *Client) List(now time.Time, group string) QueryID {
	c.lastQuery++
	q := &query{group, now.Add(queryLife), c.lastQuery}
	c.now = now
	c.queries = append(c.queries, q)
	if c.online {
		c.sendQuery(q)
	}
	return q.id
}

func (c *Client) sendQuery(q *query) {
	m := c.message(sipmsg.Options, cmp.Or(q.group, sipmsg.Service)).With("Accept", sipbody.TypeList)
	c.request(m, func(response *sipmsg.Message) {
		if at := slices.Index(c.queries, q); at >= 0 && response != nil {
			c.queries = slices.Delete(c.queries, at, at+1)
			names, err := readList(response)
			c.out.Lists = append(c.out.Lists, List{q.id, names, err})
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
		c.out.Lists = append(c.out.Lists, List{Query: q.id, Err: errors.New(noAnswer.words)})
	}
}
