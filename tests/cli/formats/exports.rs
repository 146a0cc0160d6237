//! Synthetic files with the structure and quirks of real exports, in `tests/exports`. All are read with no flag.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Outcome, Rows, Scratch, run_in};

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/exports")
}

fn run(line: &str) -> Outcome {
    run_in(&folder(), line)
}

type Values = &'static [(&'static str, f64)];
const THIRD: f64 = 1.0 / 3.0;

/// The values of `orla_kilns`, by what an export holds.
const COUNTS: Values = &[("followers", 420.0), ("friends", 310.0), ("statuses", 1500.0)];
const FOLLOWERS: Values = &[("followers", 420.0)];
const LIKES: Values = &[("like_h_index", 2.0)];
const REPOSTS: Values = &[("retweet_h_index", 1.0)];
const TIMES: Values = &[("gap_hours", 2.0)];
const ENTITIES: Values =
    &[("url_ratio", THIRD), ("hashtag_ratio", THIRD), ("mention_ratio", THIRD), ("reply_ratio", THIRD)];

/// Checks the numbers of accounts, posts and labels, and the values of one account.
#[track_caller]
fn check(file: &str, sizes: [u64; 3], id: &str, values: &[Values]) -> Rows {
    let found = run(&format!("inspect {file} --json")).exits(0).json();
    let labels = found["labels"].as_object().unwrap().values().filter_map(Value::as_u64).sum();
    assert_eq!([found["accounts"].as_u64().unwrap(), found["posts"].as_u64().unwrap(), labels], sizes, "{file}");
    let rows = run(&format!("features {file} --set extended")).exits(0).rows();
    rows.assert_numbers(id, &values.concat());
    rows
}

#[test]
fn posts_under_other_names_are_not_taken_for_accounts() {
    let all = [FOLLOWERS, LIKES, REPOSTS, TIMES, ENTITIES];
    let rows = check("posts-text-in-description.csv", [3, 5, 0], "'@orla_kilns", &[COUNTS, LIKES, TIMES, ENTITIES]);
    rows.assert_null("'@orla_kilns", &["has_url"]);
    check("posts-page-export.csv", [3, 5, 0], "5100001", &all).assert_null("5100001", &["has_url"]);
    check("posts-reddit-comments.ndjson", [3, 5, 0], "'@orla_kilns", &[LIKES, TIMES, &ENTITIES[..3]]);
}

#[test]
fn a_wrapper_is_no_account() {
    check("wrapper-telegram.json", [3, 5, 0], "user5100001", &[TIMES, ENTITIES]);
    check(
        "wrapper-mastodon-outbox.json",
        [1, 4, 0],
        "orla_kilns@social.example",
        &[LIKES, &[("original_ratio", 0.75)]],
    );
    assert_eq!(
        check("wrapper-v2-users", [3, 5, 0], "5100001", &[COUNTS, LIKES]).text("5100001", "handle"),
        "orla_kilns"
    );
}

#[test]
fn the_benchmarks_are_read_with_their_labels() {
    check("prefixed-ids", [3, 5, 3], "u5100001", &[COUNTS, LIKES, TIMES, ENTITIES]);
    check("author-xml", [3, 5, 3], "3928768ae06527027fbfd61cad50497d", &[ENTITIES]);
    let rows = check("nested-profile-and-texts.json", [3, 5, 3], "5100001", &[COUNTS, ENTITIES, &[("has_url", 0.0)]]);
    rows.assert_numbers("5100002", &[("original_ratio", 0.5)]);
    rows.assert_null("5100003", &["original_ratio"]);
    assert_eq!(run("inspect nested-profile-and-texts.json --json").json()["edges"]["follow"], 1);
    run("features author-xml --labels author-xml/truth.txt").exits(0).tells(&["3 labels"]);
}

#[test]
fn padding_and_words_for_null_are_no_values() {
    let rows = check("values-padded-strings.json", [3, 0, 0], "u5100001", &[COUNTS, &[("handle_length", 10.0)]]);
    for (id, has) in [("u5100001", 1.0), ("u5100002", 0.0), ("u5100003", 0.0)] {
        rows.assert_numbers(id, &[("has_url", has), ("has_profile_location", has)]);
    }
}

#[test]
fn a_drawings_row_numbers_and_captions_are_no_ids_or_labels() {
    let rows =
        check("network-workbook.xlsx", [3, 5, 0], "'@orla_kilns", &[COUNTS, TIMES, ENTITIES, &[("has_url", 1.0)]]);
    assert_eq!(rows.text("'@orla_kilns", "handle"), "orla_kilns");
}

#[test]
fn two_people_with_one_display_name_stay_two() {
    let rows = check("columns-hashtag-collection.csv", [3, 5, 0], "Orla Venn #0859e1", &[FOLLOWERS, LIKES]);
    let robins = rows.ids().into_iter().filter(|id| id.starts_with("Robin"));
    let mut followers = Vec::from_iter(robins.map(|id| rows.text(id, "followers")));
    followers.sort_unstable();
    assert_eq!(followers, ["30", "5200"]);
}

#[test]
fn a_picture_is_no_link() {
    for file in ["columns-numbered-paths.csv", "columns-image-beside-text.csv"] {
        check(file, [3, 5, 0], "5100001", &[LIKES, TIMES, ENTITIES]);
    }
}

#[test]
fn columns_are_known_by_their_words() {
    let twint = check("columns-twint-cli.csv", [3, 5, 0], "5100001", &[LIKES, TIMES, ENTITIES]);
    let profile: Values = &[("bio_length", 20.0), ("has_profile_location", 1.0), ("clients_per_post", THIRD)];
    check(
        "columns-information-operations.csv",
        [3, 5, 0],
        "5100001",
        &[TIMES, profile, &[("age_days", 2158.0 + 14.0 / 24.0)]],
    );
    let more: Values = &[("listed", 7.0), ("favourites", 900.0), ("age_days", 2192.0)];
    let minet = check("columns-minet.csv", [3, 5, 0], "5100001", &[COUNTS, TIMES, more]);
    assert_eq!(twint.text("5100001", "hour_spread"), minet.text("5100001", "hour_spread"));
}

#[test]
fn a_fork_of_mastodon_has_more_of_a_profile() {
    let profile: Values = &[("has_url", 1.0), ("has_profile_location", 1.0)];
    let rows = check("mastodon-fork.jsonl", [3, 4, 0], "orla_kilns@truth.example", &[COUNTS, profile]);
    rows.assert_numbers("tidegauge_tom@truth.example", &[("verified", 1.0)]);
}

#[test]
fn labels_are_found_and_a_conflict_costs_one() {
    check("label-column-bot.csv", [3, 0, 3], "5100001", &[FOLLOWERS]);
    check("label-conflict.tsv label-conflict-accounts.csv", [3, 0, 2], "5100001", &[FOLLOWERS]);
    run("features label-conflict.tsv label-conflict-accounts.csv").tells(&["conflicting labels", "`5100003`"]);
    run("features label-conflict.tsv label-conflict-accounts.csv --strict").exits(1).tells(&["conflicting labels"]);
}

#[test]
fn rows_need_no_ids() {
    check("id-str-none.tsv", [3, 0, 0], "5100003", &[&[("followers", 8800.0)]]);
    check("no-post-id-labelled.csv", [3, 5, 3], "5100001", &[FOLLOWERS]);
    check("no-post-id-scraped.csv", [3, 5, 0], "'@orla_kilns", &[LIKES, TIMES]);
    let rows = run("features no-account-id.csv").exits(0).rows();
    let first = rows.ids().into_iter().find(|id| rows.text(id, "followers") == "420").unwrap();
    check("no-account-id.csv", [3, 0, 3], first, &[COUNTS]);
}

#[test]
fn a_flag_names_the_author_of_a_timeline() {
    run("features no-author.parquet").exits(1).tells(&["--author NAME"]);
    check("no-author.parquet --author orla_kilns", [1, 3, 0], "'@orla_kilns", &[LIKES, TIMES]);
    check("no-author.parquet label-column-bot.csv --author orla_kilns", [3, 3, 3], "5100001", &[LIKES, FOLLOWERS]);
}

#[test]
fn records_are_found_wherever_they_lie() {
    check("nested-graphql-response.json", [3, 5, 0], "5100001", &[COUNTS, LIKES, &ENTITIES[..2]]);
    check("nested-tiktok-research.json", [3, 5, 0], "'@orla_kilns", &[LIKES, REPOSTS, TIMES, ENTITIES]);
    check("nested-capture-tiktok.ndjson", [3, 5, 0], "5100001", &[COUNTS, LIKES, TIMES, &ENTITIES[..2]]);
    check("nested-capture-instagram.ndjson", [3, 5, 0], "5100001", &[LIKES, TIMES, ENTITIES]);
    check("cell-python-object.csv", [3, 5, 0], "5100001", &[COUNTS, LIKES]);
    check("cell-list-of-texts.csv", [3, 4, 3], "5100001", &[FOLLOWERS]).assert_null("5100001", &["statuses"]);
}

#[test]
fn both_layouts_of_a_profile_on_x_give_the_same() {
    for id in ["1", "2"] {
        let rows = check(
            "capture-x-2026.ndjson --strict",
            [2, 2, 0],
            id,
            &[&[("followers", 120.0), ("friends", 80.0), ("statuses", 900.0)]],
        );
        assert_eq!(rows.text(id, "handle"), format!("example_{id}"));
    }
}

#[test]
fn a_legacy_encoding_and_counts_among_words_are_read() {
    check(
        "gbk-worded-counts.csv --encoding gbk",
        [2, 3, 0],
        "陶窑小记",
        &[FOLLOWERS, &[("statuses", 1500.0), ("post_length", 7.0)]],
    );
    run("features gbk-worded-counts.csv").exits(1).tells(&["line 2", "--encoding"]);
}

#[test]
fn a_parquet_file_may_not_unpack_without_bound() {
    run("features unpacks-to-gigabytes.parquet").exits(1).tells(&["limit"]);
}

#[test]
fn a_second_import_of_any_adds_nothing() {
    for file in
        ["no-post-id-labelled.csv", "no-account-id.csv", "cell-list-of-texts.csv", "nested-profile-and-texts.json"]
    {
        let scratch = Scratch::new();
        let bytes = std::fs::read(folder().join(file)).unwrap();
        scratch.write("a", &bytes);
        scratch.write("b", [&bytes[..], b"\n"].concat());
        scratch.ok("import s a").tells(&["added 3 accounts", "3 labels"]);
        let before = scratch.ok("features s --set extended").stdout;
        scratch.ok("import s b");
        assert_eq!(scratch.ok("features s --set extended").stdout, before, "{file}");
    }
}
