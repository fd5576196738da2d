package callclient

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// queryLife is how long a query waits for its answer, with or without a network.
const queryLife = 8 * time.Second

// A query outlives a connection, and is sent again on the next.
type query struct {
	id ue.QueryID
	// group is empty in a query for the user's groups.
	group    string
	giveUpAt time.Time
}

// queries is the calls of Client.List that have no answer yet.
type queries struct {
	sip *signalling
	out *outbox

	// pending has the oldest first.
	pending []query
	lastID  ue.QueryID
}

func (qs *queries) add(now time.Time, group string) query {
	qs.lastID++
	q := query{id: qs.lastID, group: group, giveUpAt: now.Add(queryLife)}
	qs.pending = append(qs.pending, q)
	return q
}

func (qs *queries) send(now time.Time, q query) {
	m := qs.sip.newRequest(sipmsg.Options, cmp.Or(q.group, sipmsg.Service)).With("Accept", sipbody.TypeList)
	qs.sip.request(now, m, func(_ time.Time, response *sipmsg.Message) {
		at := slices.Index(qs.pending, q)
		if at < 0 || response == nil {
			return
		}
		qs.pending = slices.Delete(qs.pending, at, at+1)
		list := readList(response)
		list.Query = q.id
		qs.out.answer(list)
	})
}

func (qs *queries) sendAll(now time.Time) {
	for _, q := range qs.pending {
		qs.send(now, q)
	}
}

// advance gives up the queries that have waited too long.
func (qs *queries) advance(now time.Time) {
	for len(qs.pending) > 0 && !now.Before(qs.pending[0].giveUpAt) {
		qs.out.answer(ue.List{Query: qs.pending[0].id, Err: errors.New(noAnswer.words)})
		qs.pending = qs.pending[1:]
	}
}

func readList(response *sipmsg.Message) ue.List {
	if class(response) != classSuccess {
		return ue.List{Err: errors.New(response.Cause())}
	}
	all, secure, err := sipbody.ParseGroups(response.Body)
	return ue.List{Names: namesIn(all), Secure: namesIn(secure), Err: err}
}

func namesIn(uris []string) (names []string) {
	for _, uri := range uris {
		names = append(names, sipmsg.Name(uri))
	}
	return names
}
