package store

import (
	"errors"
	"fmt"
)

// migrations holds one step for each version. A released step never changes. Times are Unix microseconds.
var migrations = []string{`
CREATE TABLE revision (number BIGINT NOT NULL);
INSERT INTO revision VALUES (0);
CREATE TABLE users (name TEXT PRIMARY KEY, digest TEXT NOT NULL);
CREATE TABLE talk_groups (
  name TEXT PRIMARY KEY, id BIGINT NOT NULL UNIQUE, signalling_key TEXT NOT NULL,` +
	` last_member BIGINT NOT NULL, settings TEXT NOT NULL);
CREATE TABLE members (
  group_name TEXT NOT NULL REFERENCES talk_groups ON DELETE CASCADE,` +
	` user_name TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
  id BIGINT NOT NULL, priority BIGINT NOT NULL, credential TEXT NOT NULL, PRIMARY KEY (group_name, user_name));
CREATE INDEX members_by_user ON members (user_name);
CREATE TABLE tokens (
  name TEXT PRIMARY KEY, hash TEXT NOT NULL UNIQUE, role TEXT NOT NULL,` +
	` user_name TEXT REFERENCES users ON DELETE CASCADE);
CREATE TABLE changes (
  revision BIGINT NOT NULL, place BIGINT NOT NULL, made BIGINT NOT NULL, actor TEXT NOT NULL, words TEXT NOT NULL,
  PRIMARY KEY (revision, place));
CREATE TABLE records (
  id TEXT PRIMARY KEY, kind TEXT NOT NULL, group_name TEXT NOT NULL, user_name TEXT NOT NULL,
  began BIGINT NOT NULL, ended BIGINT, body TEXT NOT NULL);
CREATE INDEX records_by_time ON records (began);
CREATE INDEX records_by_group ON records (group_name, began);
CREATE INDEX records_by_user ON records (user_name, began);
CREATE TABLE nodes (id TEXT PRIMARY KEY, sip TEXT NOT NULL, tls TEXT NOT NULL, expires BIGINT NOT NULL);
CREATE TABLE leases (group_name TEXT PRIMARY KEY, node TEXT NOT NULL REFERENCES nodes ON DELETE CASCADE)`,
	`CREATE TABLE reserved_groups (name TEXT PRIMARY KEY)`,
	`
ALTER TABLE talk_groups ADD COLUMN preconfigured_channel BIGINT NOT NULL DEFAULT 0;
ALTER TABLE talk_groups ADD COLUMN enders TEXT NOT NULL DEFAULT 'null';
UPDATE talk_groups SET preconfigured_channel = id % 10 + 1`,
	// The spellings have a table of their own, since a node that has not been upgraded yet gives a user two columns.
	`
CREATE TABLE spellings (user_name TEXT PRIMARY KEY REFERENCES users ON DELETE CASCADE, digests TEXT NOT NULL);
CREATE TABLE domains (name TEXT PRIMARY KEY)`,
	// With null any member that may talk can be a gateway, and with an empty list none.
	`ALTER TABLE talk_groups ADD COLUMN gateways TEXT NOT NULL DEFAULT 'null'`,
}

const (
	versionTable = "talkaround_version"
	laterVersion = "it has version %d, from a later release; this program reads up to version %d"
)

var errOutdated = errors.New("the database is of an earlier release")

func (t *tx) version(table string) (version int) {
	t.each("SELECT COALESCE(MAX(version), 0) FROM "+table, nil, []any{&version}, nil)
	return version
}

func (t *tx) migrate(postgres bool, table string, steps []string) {
	if postgres {
		t.exec("SELECT pg_advisory_xact_lock(hashtext('talkaround'))")
	}
	t.exec("CREATE TABLE IF NOT EXISTS " + table + " (version BIGINT NOT NULL)")
	version := t.version(table)
	if version > len(steps) {
		t.err = badInput{fmt.Errorf(laterVersion, version, len(steps))}
	}
	for ; version < len(steps); version++ {
		t.exec(steps[version])
		t.exec("INSERT INTO "+table+" VALUES ($1)", version+1)
	}
}

// checkVersion is for an SQLite file under a running program. It makes nothing in an empty one, which may be a copy
// that has just begun. A later release may upgrade the file in use, but one that is fresh is refused as at the start.
func (t *tx) checkVersion(fresh bool) {
	ours := false
	t.each("SELECT COUNT(*) > 0 FROM sqlite_schema WHERE name = '"+versionTable+"'", nil, []any{&ours}, nil)
	if t.err == nil && !ours {
		t.err = fileError{errors.New("it is empty, or not Talkaround's database")}
	}
	switch version := t.version(versionTable); {
	case t.err != nil:
	case version < len(migrations):
		t.err = errOutdated
	case version > len(migrations) && fresh:
		t.err = fileError{fmt.Errorf(laterVersion, version, len(migrations))}
	}
}
