-- Any format may have these tables, from its first import on. A release that does not know them leaves them alone.

-- Each import, undo, rebuild and removal, as JSON.
CREATE TABLE IF NOT EXISTS history (at INTEGER PRIMARY KEY, entry TEXT NOT NULL) STRICT;

-- Of the Parquet files.
CREATE TABLE IF NOT EXISTS checksums (file TEXT PRIMARY KEY, crc32 INTEGER NOT NULL) STRICT;

-- Digests of each removed account's id and handle, beside that of its id.
CREATE TABLE IF NOT EXISTS removed (name TEXT PRIMARY KEY, account TEXT NOT NULL) STRICT;

-- One row if the tables share the posts of an earlier version, which takes format 2.
CREATE TABLE IF NOT EXISTS base (number INTEGER NOT NULL, has_edges INTEGER NOT NULL) STRICT;
