-- Format 1. Times are milliseconds since 1970.

-- One row. The audit reserve is kept here, where editing study.toml cannot move it.
CREATE TABLE study (audit_seed TEXT NOT NULL, audit_reserve REAL NOT NULL, tables_version INTEGER NOT NULL) STRICT;

CREATE TABLE imports (
    sha256 TEXT NOT NULL, options TEXT NOT NULL, path TEXT NOT NULL, holds TEXT NOT NULL,
    records INTEGER NOT NULL, skipped INTEGER NOT NULL, at INTEGER NOT NULL,
    PRIMARY KEY (sha256, options)
) STRICT;

-- Every account that was ever asked about, why, and how many labels the model that chose it had.
CREATE TABLE questions (
    number INTEGER PRIMARY KEY, account TEXT NOT NULL UNIQUE, reason TEXT NOT NULL,
    model_labels INTEGER NOT NULL, opinions INTEGER NOT NULL
) STRICT;

-- `batch_key` is set for an answer from a spreadsheet, and for a pick, whose selection it names.
CREATE TABLE answers (
    number INTEGER PRIMARY KEY, account TEXT NOT NULL, labeller TEXT NOT NULL, action TEXT NOT NULL,
    label TEXT, note TEXT NOT NULL, batch_key TEXT, at INTEGER NOT NULL
) STRICT;
CREATE TRIGGER answers_are_not_changed BEFORE UPDATE ON answers BEGIN SELECT RAISE(ABORT, 'answers are append-only'); END;
CREATE TRIGGER answers_are_not_removed BEFORE DELETE ON answers BEGIN SELECT RAISE(ABORT, 'answers are append-only'); END;

CREATE TABLE leases (
    number INTEGER PRIMARY KEY, account TEXT NOT NULL, labeller TEXT NOT NULL, until INTEGER NOT NULL,
    UNIQUE (account, labeller)
) STRICT;

CREATE TABLE batches (
    number INTEGER PRIMARY KEY, labeller TEXT NOT NULL, file TEXT NOT NULL, at INTEGER NOT NULL,
    withdrawn INTEGER NOT NULL DEFAULT 0
) STRICT;

-- A row is open until it is answered or its batch is withdrawn.
CREATE TABLE batch_rows (
    key TEXT PRIMARY KEY, batch INTEGER NOT NULL REFERENCES batches, account TEXT NOT NULL, open INTEGER NOT NULL DEFAULT 1
) STRICT;
CREATE INDEX open_batch_rows ON batch_rows (account) WHERE open;
