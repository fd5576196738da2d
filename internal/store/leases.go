package store

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// Leases go by PostgreSQL's clock alone.
const postgresNow = "(EXTRACT(EPOCH FROM clock_timestamp()) * 1000000)::bigint"

// Leases is one node's hold on its groups. All of them last as long as the node's row.
type Leases struct {
	store *Store
	id    string
	// lost is set until Renew has been able to say so.
	lost bool
}

// NewLeases needs a store that is Shared.
func (s *Store) NewLeases() *Leases { return &Leases{store: s, id: rand.Text()} }

// Renew implements ptt.Leases. A node that begins takes the place of a dead one at its own address.
// Each change is one statement, so that a node which is paused holds no lock that its heir would wait for.
func (l *Leases) Renew(ctx context.Context, self model.Node, hold time.Duration) (nodes []model.Node, kept bool, err error) {
	err = l.store.db.QueryRowContext(ctx, `
		WITH renewed AS (UPDATE nodes SET expires = `+postgresNow+` + $4 WHERE id = $1 RETURNING id),
		replaced AS (DELETE FROM nodes WHERE sip = $2 AND id <> $1),
		added AS (INSERT INTO nodes SELECT $1, $2, $3, `+postgresNow+` + $4 WHERE NOT EXISTS (SELECT FROM renewed))
		SELECT EXISTS (SELECT FROM renewed)`, l.id, self.SIP, self.TLS, hold.Microseconds()).Scan(&kept)
	l.lost = l.lost || err == nil && !kept
	if err != nil {
		return nil, false, err
	}
	err = transact(ctx, l.store.db, reading, func(t *tx) {
		var n model.Node
		t.each("SELECT sip, tls FROM nodes WHERE expires > "+postgresNow+" ORDER BY sip", nil, []any{&n.SIP, &n.TLS}, func() error {
			nodes = append(nodes, n)
			return nil
		})
	})
	kept, l.lost = !l.lost, l.lost && err != nil
	return nodes, kept, err
}

// Claim implements ptt.Leases.
func (l *Leases) Claim(ctx context.Context, group string, alive func(model.Node) bool) (model.Node, error) {
	for {
		var holder model.Node
		var id string
		var expired bool
		_, err := l.store.db.ExecContext(ctx, "INSERT INTO leases VALUES ($1, $2) ON CONFLICT DO NOTHING", group, l.id)
		if err == nil {
			err = l.store.db.QueryRowContext(ctx, "SELECT id, sip, tls, expires <= "+postgresNow+" FROM leases JOIN nodes ON id = node WHERE group_name = $1", group).
				Scan(&id, &holder.SIP, &holder.TLS, &expired)
		}
		if err != nil || id == l.id || !expired || alive(holder) {
			return holder, err
		}
		if _, err := l.store.db.ExecContext(ctx, "DELETE FROM nodes WHERE id = $1 AND expires <= "+postgresNow, id); err != nil {
			return holder, err
		}
	}
}

// Leave implements ptt.Leases.
func (l *Leases) Leave(ctx context.Context) error {
	_, err := l.store.db.ExecContext(ctx, "DELETE FROM nodes WHERE id = $1", l.id)
	return err
}
