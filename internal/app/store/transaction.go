package store

import (
	"context"
	"database/sql"
	"os"
)

// tx is a transaction that stops at its first error.
type tx struct {
	ctx context.Context
	tx  *sql.Tx
	err error
	// file is nil unless it is on an SQLite store.
	file *os.File
	// prepared saves parsing a statement again for each row of an import or a batch. The transaction's end closes them.
	prepared map[string]*sql.Stmt
}

var reading = &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead}

func transact(ctx context.Context, db *sql.DB, options *sql.TxOptions, work func(*tx)) error {
	begun, err := db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	t := &tx{ctx: ctx, tx: begun, prepared: map[string]*sql.Stmt{}}
	work(t)
	if t.err != nil {
		_ = begun.Rollback()
		return t.err
	}
	return begun.Commit()
}

// exec returns the number of rows that it changed.
func (t *tx) exec(statement string, args ...any) (changed int64) {
	if t.err != nil {
		return 0
	}
	result, err := t.run(statement, args)
	if t.err = err; err == nil {
		changed, _ = result.RowsAffected()
	}
	return changed
}

func (t *tx) run(statement string, args []any) (_ sql.Result, err error) {
	if len(args) == 0 { // It may be several statements, which can't be prepared.
		return t.tx.ExecContext(t.ctx, statement)
	}
	if t.prepared[statement] == nil {
		if t.prepared[statement], err = t.tx.PrepareContext(t.ctx, statement); err != nil {
			return nil, err
		}
	}
	return t.prepared[statement].ExecContext(t.ctx, args...)
}

// each scans every row into the same places, and then calls row, unless that is nil.
func (t *tx) each(query string, args, into []any, row func() error) {
	if t.err != nil {
		return
	}
	rows, err := t.tx.QueryContext(t.ctx, query, args...)
	if t.err = err; err != nil {
		return
	}
	defer rows.Close()
	for t.err == nil && rows.Next() {
		if t.err = rows.Scan(into...); t.err == nil && row != nil {
			t.err = row()
		}
	}
	if t.err == nil {
		t.err = rows.Err()
	}
}
