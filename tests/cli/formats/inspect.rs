//! `trustbench inspect`

use serde_json::json;

use crate::support::{Scratch, assert_contains, gzip};

#[test]
fn it_tells_the_format_the_columns_and_what_they_support() {
    let scratch = Scratch::new();
    scratch.write("a", gzip(b"user_id;idols;Friends Count;label;username\n1;5;6;bot;zo\xeb\n2;7\n"));
    let shown = scratch.ok("inspect a --encoding latin1").tells(&["skipped 1 line"]).stdout;
    assert_contains(&shown, &["CSV of accounts, windows-1252, gzip; 1 record, 1 skipped", "Friends Count  → friends"]);
    assert_contains(&shown, &["names them: idols", "1 account, 0 posts and 1 label (1 bot)", "the input has no posts"]);

    let found = scratch.ok("inspect a --encoding latin1 --json --map idols=followers").json();
    let columns = &found["files"][0]["columns"];
    assert_eq!(columns[1], json!({"name": "idols", "read_as": ["followers"]}));
    assert_eq!(columns[4]["read_as"], json!(["handle"]));
    assert_contains(&found["paper_features"]["supported"].to_string(), &["\"followers\",\"friends\""]);
    assert!(found["paper_features"]["unsupported"]["url_ratio"].is_string());
    assert!(found["indices"]["unsupported"]["credrank"].is_string());
}

#[test]
fn a_file_with_no_accounts_is_described_too() {
    let shown = Scratch::with(&[("l", "1\tbot\n2\thuman\n")]).ok("inspect l").stdout;
    assert_contains(&shown, &["TSV of labels, UTF-8; 2 records", "0 accounts"]);
}
