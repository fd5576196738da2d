package callserver

import (
	"cmp"

	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A dialog is a call or a subscription, as SIP knows it (RFC 3261 clause 12).
type dialog struct {
	reach
	callID string
	// local is the server's end, and remote the client's.
	local, remote sipmsg.Party
	// These number the last request from each end.
	localCSeq, remoteCSeq uint32
}

// nextRequest starts a request from the server.
func (d *dialog) nextRequest(method string) *sipmsg.Message {
	d.localCSeq++
	m := &sipmsg.Message{
		Method: method,
		URI:    d.target,
		From:   d.local,
		To:     d.remote,
		CallID: d.callID,
		CSeq:   d.localCSeq,
	}
	return m.Along(d.route)
}

// contains reports whether a request from the client, or the response to one, belongs to the dialog.
func (d *dialog) contains(m *sipmsg.Message) bool {
	return m.CallID == d.callID && m.To.Tag == d.local.Tag && m.From.Tag == d.remote.Tag
}

// advanceTo takes the number of the client's next request, and reports whether that is in order.
func (d *dialog) advanceTo(cseq uint32) bool {
	if d.remoteCSeq != 0 && cseq <= d.remoteCSeq {
		return false
	}
	d.remoteCSeq = cseq
	return true
}

// refresh takes the Contact and the origin of a request that may change them. The route stays (RFC 3261 12.2.2).
func (d *dialog) refresh(r request) {
	d.reach = r.origin.reachAlong(d.route, cmp.Or(r.Contact, d.target))
}
