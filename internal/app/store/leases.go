package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// Leases go by PostgreSQL's clock alone.
const postgresNow = "(EXTRACT(EPOCH FROM clock_timestamp()) * 1000000)::bigint"

// Leases is one node's hold on its groups. All of them last as long as the node's row.
type Leases struct {
	store *Store
	id    string
	// lost says that the node's row was found missing, and that Renew has not yet told its caller.
	lost bool
}

// NewLeases returns the leases of a new node. The store must be Shared.
func (s *Store) NewLeases() *Leases { return &Leases{store: s, id: rand.Text()} }

// Renew implements ptt.Leases. A node that begins takes the place of a dead one at its own address.
// Each change is one statement, so that a paused node holds no lock that the node taking over would wait for.
func (l *Leases) Renew(
	ctx context.Context, self model.Node, hold time.Duration,
) (nodes []model.Node, kept bool, err error) {
	const renew = "UPDATE nodes SET expires = " + postgresNow + " + $2 WHERE id = $1 RETURNING TRUE"
	const enter = `WITH replaced AS (DELETE FROM nodes WHERE sip = $3 AND id <> $1)
		INSERT INTO nodes VALUES ($1, $3, $4, ` + postgresNow + " + $2)"
	err = l.store.db.QueryRowContext(ctx, renew, l.id, hold.Microseconds()).Scan(&kept)
	if errors.Is(err, sql.ErrNoRows) {
		// The loss is noted first: the row may be made though the answer never comes.
		l.lost = true
		_, err = l.store.db.ExecContext(ctx, enter, l.id, hold.Microseconds(), self.SIP, self.TLS)
	}
	if err != nil {
		return nil, false, err
	}
	err = transact(ctx, l.store.db, reading, func(t *tx) {
		var n model.Node
		const living = "SELECT sip, tls FROM nodes WHERE expires > " + postgresNow + " ORDER BY sip"
		t.each(living, nil, []any{&n.SIP, &n.TLS}, func() error {
			nodes = append(nodes, n)
			return nil
		})
	})
	kept = !l.lost
	l.lost = l.lost && err != nil
	return nodes, kept, err
}

// Claim implements ptt.Leases.
func (l *Leases) Claim(ctx context.Context, group string, alive func(model.Node) bool) (model.Node, error) {
	const find = "SELECT id, sip, tls, expires <= " + postgresNow +
		" FROM leases JOIN nodes ON id = node WHERE group_name = $1"
	const evict = "DELETE FROM nodes WHERE id = $1 AND expires <= " + postgresNow
	for {
		var holder model.Node
		var id string
		var expired bool
		_, err := l.store.db.ExecContext(ctx, "INSERT INTO leases VALUES ($1, $2) ON CONFLICT DO NOTHING", group, l.id)
		if err == nil {
			err = l.store.db.QueryRowContext(ctx, find, group).Scan(&id, &holder.SIP, &holder.TLS, &expired)
		}
		if errors.Is(err, sql.ErrNoRows) { // Its holder has just left.
			continue
		}
		if err != nil || id == l.id || !expired || alive(holder) {
			return holder, err
		}
		if _, err := l.store.db.ExecContext(ctx, evict, id); err != nil {
			return holder, err
		}
	}
}

// Leave implements ptt.Leases.
func (l *Leases) Leave(ctx context.Context) error {
	_, err := l.store.db.ExecContext(ctx, "DELETE FROM nodes WHERE id = $1", l.id)
	return err
}
