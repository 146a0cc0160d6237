//! The general reader: what it guesses, what it tells of that, and what it refuses.

use std::fs;

use serde_json::json;

use super::exports;
use crate::support::{Scratch, gzip, reversed};

fn with(content: &str) -> Scratch {
    Scratch::with(&[("t", content)])
}

/// The numbers of accounts and posts.
#[track_caller]
fn sizes(content: &str, flags: &str) -> [u64; 2] {
    let found = with(content).ok(&format!("inspect t --json{flags}")).json();
    ["accounts", "posts"].map(|key| found[key].as_u64().unwrap())
}

const TIMELINES: &str = "Poster,Sent,Body,Hearts\n\
    ada,2021-02-14 10:00,The kiln is hot,5\nada,2021-02-14 12:00,The kiln is cold,3\nbob,2021-02-15 09:00,Buy a hose,0\n";

#[test]
fn every_command_tells_of_a_guess_and_map_corrects_it() {
    let scratch = with(TIMELINES);
    for command in ["features t", "indices t", "inspect t", "import s t"] {
        scratch.ok(command).tells(&["guessed that the rows are posts", "`Body` as text", "`Hearts` as likes"]);
    }
    scratch.ok("features t").rows().assert_numbers("'@ada", &[("like_h_index", 2.0)]);
    scratch.ok("features t --map Hearts=ignore").rows().assert_null("'@ada", &["like_h_index"]);
}

#[test]
fn made_ids_ignore_the_order_of_rows_and_keep_identical_rows_apart() {
    let twice = format!("{TIMELINES}bob,2021-02-15 09:00,Buy a hose,0\n");
    assert_eq!(sizes(&twice, ""), [2, 4]);
    let scratch = Scratch::with(&[("a", &twice), ("b", &reversed(&twice))]);
    scratch.ok("features a b").tells(&["2 accounts, 4 posts"]);
    let accounts = "fans,follows,is_fake\n1,2,0\n1,2,0\n5,6,1\n";
    assert_eq!(sizes(accounts, ""), [3, 0]);
    assert_eq!(with(accounts).ok("features t").stdout, with(&reversed(accounts)).ok("features t").stdout);
}

#[test]
fn a_flat_table_with_ids_stays_accounts() {
    assert_eq!(
        sizes("id,description,created_at\n1,Pottery and bad puns,2015-01-01\n2,Measures water,2016-01-01\n", ""),
        [2, 0]
    );
    assert_eq!(sizes("{\"id\": 1, \"colour\": \"red\"}\n{\"id\": 2, \"colour\": \"blue\"}\n", ""), [2, 0]);
}

#[test]
fn a_score_is_no_label_and_a_posts_label_is_not_its_authors() {
    let scores = "id,followers,bot\n1,5,0.13\n2,6,0.92\n3,7,0.55\n4,8,0.01\n";
    with(scores).ok("features t").tells(&["0 labels"]);
    with(&scores.replace("bot", "label")).ok("features t").tells(&["0 labels", "`label` as a score"]);
    let comments = "author,content,date,class\na,Visit my page now,2021-01-01,1\nb,What a fine song,2021-01-02,0\n";
    with(comments).ok("features t").tells(&["0 labels", "`class` looks like a label (--map class=label"]);
    with(comments).ok("features t --map class=label").tells(&["2 labels"]);
}

#[test]
fn a_guessed_label_gives_way_to_named_ones_and_to_a_studys_classes() {
    let scratch = Scratch::with(&[("t", "id,followers,bot\n1,5,0\n2,6,1\n"), ("l", "id,label\n1,human\n")]);
    scratch.ok("features t l").tells(&["1 label ", "the input has other labels"]);
    scratch.ok("import s t --classes human,bot").tells(&["0 labels", "not the study's classes"]);
}

#[test]
fn none_is_a_class_once_it_is_declared() {
    let scratch = with("id,followers,label\n1,5,None\n2,6,Spam\n");
    scratch.ok("features t").tells(&["1 label "]);
    scratch.ok("import s t --classes None,Spam").tells(&["2 labels"]);
}

#[test]
fn a_refusal_prints_flags_that_work() {
    let table = "wer,was,wann\nada,The kiln is hot this fine morning,2021-02-14\nada,The kiln is cold this fine evening,2021-02-15\n\
        bob,Buy a hose for your garden now,2021-02-16\n";
    let flags = "--map was=text --map wer=author_id --map wann=created_at";
    with(table).fails("features t", &[flags]);
    assert_eq!(sizes(table, &format!(" {flags}")), [2, 3]);
}

#[test]
fn comments_under_a_bare_id_are_not_that_accounts_posts() {
    let video = r#"{"id": "v1", "comments": [{"text": "What a fine song"}, {"text": "Visit my page"}]}"#;
    with(video).fails("features t", &["in `comments`", "needs an `author_id`"]);
    assert_eq!(sizes(&video.replace("comments", "tweets"), ""), [1, 2]);
}

#[test]
fn replies_are_followed_to_any_depth_and_map_reaches_them() {
    let reply = |inner, depth| json!({"wer": format!("user{depth}"), "text": format!("Reply number {depth}"), "replies": inner});
    let thread = (0..20).fold(json!([]), |inner, depth| json!([reply(inner, depth)]));
    let post = json!({"thread": {"author": "ada", "text": "A first post", "date": "2021-02-14", "replies": thread}});
    let rows = with(&post.to_string())
        .ok("features t --set extended --map thread.replies.wer=author_id")
        .tells(&["21 posts"])
        .rows();
    rows.assert_numbers("user0", &[("reply_ratio", 1.0)]);
}

#[test]
fn known_records_are_found_in_any_wrapper() {
    let tweet =
        |id| json!({"id_str": id, "text": "Hot", "user": {"id_str": "7", "screen_name": "ada", "followers_count": 9}});
    let hits = json!({"took": 3, "hits": {"hits": [{"_source": tweet("1")}, {"_source": tweet("2")}]}});
    let outcome = with(&hits.to_string()).ok("features t").tells(&["1 account, 2 posts", "and not `took`"]);
    outcome.rows().assert_numbers("7", &[("followers", 9.0)]);
}

#[test]
fn an_address_may_be_all_that_names_the_author() {
    let table = "username,text,permalink\n,The kiln is hot,https://twitter.com/ada/status/11\n,Buy a hose,https://twitter.com/bob/status/12\n";
    assert_eq!(with(table).ok("features t").rows().ids(), ["'@ada", "'@bob"]);
}

#[test]
fn deleted_authors_and_hidden_counts_are_no_values() {
    let table = "id,author,text,likes\n1,ada,The kiln is hot,-1\n2,deleted,Gone for good,3\n3,[deleted],Gone too,1\n";
    let rows = with(table).ok("features t").tells(&["1 account, 1 post", "deleted accounts"]).rows();
    rows.assert_null("ada", &["like_h_index"]);
}

#[test]
fn an_account_that_changed_its_handle_costs_no_file() {
    let table = |handle| format!("id,username,text\n1105000000000000001,{handle},The kiln is hot\n");
    Scratch::with(&[("a", &table("ada")), ("b", &table("ada2"))]).ok("features a b").tells(&[
        "1 post ",
        "two handles",
        "`@ada2`",
    ]);
}

#[test]
fn quotes_after_a_backslash_are_read_and_bare_ones_around_a_delimiter_are_reported() {
    let table = |row: &str| with(&format!("id,author_id,text,source\n{row}\n"));
    let outcome = table(r#"1,7,"she said \"yes\", then left",x"#).ok("features t --set extended --strict");
    outcome.tells(&["as a quote"]).rows().assert_numbers("7", &[("post_length", 25.0)]);
    table(r#"1,7,"she said "yes", then left",x"#).fails("features t --strict", &["line 2", "5 fields"]);
}

#[test]
fn a_legacy_encoding_is_refused_until_it_is_named() {
    for (encoding, text) in [
        (encoding_rs::SHIFT_JIS, "今日は窯がとても熱いです。表の作品を見てください"),
        (encoding_rs::WINDOWS_1250, "Paweł"),
        (encoding_rs::WINDOWS_1251, "Сегодня печь очень горячая, посмотрите новые работы"),
    ] {
        let scratch = Scratch::new();
        scratch.write("t", encoding.encode(&format!("id,author_id,text\n1,7,\"{text}\"\n")).0);
        scratch.fails("import s t", &["t, line 2", "not UTF-8", "--encoding NAME"]);
        scratch.ok(&format!("import s t --encoding {}", encoding.name()));
        scratch.ok("query s -o b.csv");
        assert!(scratch.read("b.csv").contains(text));
        // A rebuild reads the file again, and must remember how.
        std::fs::remove_file(scratch.path("s/tables/posts-1.parquet")).unwrap();
        scratch.ok("import s --rebuild");
        scratch.run("import s --rebuild --encoding gbk").exits(2).tells(&["name those that have this one"]);
        let rows = scratch.ok("features s").rows();
        rows.assert_numbers("7", &[("post_length", text.chars().count() as f64)]);
    }
}

#[test]
fn a_post_from_the_future_sets_nobodys_age() {
    let scratch = Scratch::with(&[
        ("a", "id,statuses,created_at\n1,900,2024-01-01\n2,900,2015-01-01\n"),
        ("p", "id,author_id,created_at,text\n1,1,2024-01-10,hello\n2,2,2099-01-01,hello\n"),
        ("j", r#"{"id": 3, "text": "hi", "created_at": "2099-01-01", "user": {"id_str": "2"}}"#),
    ]);
    let outcome =
        scratch.ok("features a p j --set extended").tells(&["`2099-01-01` on line 3", "j: dates in the future"]);
    outcome.rows().assert_numbers("1", &[("age_days", 9.0)]);
    ["p", "j"].iter().for_each(|file| scratch.fails(&format!("features {file} --strict"), &["in the future"]));
}

#[test]
fn partition_folders_give_a_column() {
    let scratch = Scratch::new();
    for (folder, rows) in [("label=bot", "1,5\n"), ("label=human", "2,6\n3,7\n")] {
        fs::create_dir_all(scratch.path(&format!("d/{folder}"))).unwrap();
        scratch.write(&format!("d/{folder}/part-0"), format!("id,followers\n{rows}"));
    }
    scratch.write("d/_SUCCESS", "");
    assert_eq!(scratch.ok("inspect d --json").without_warning().json()["labels"], json!({"bot": 1, "human": 2}));
}

#[test]
fn decimals_uuids_and_structs_of_parquet_are_read() {
    let scratch = Scratch::new();
    fs::copy(exports::folder().join("typed-columns.parquet"), scratch.path("t")).unwrap();
    let rows = scratch.ok("features t --strict").rows();
    rows.assert_numbers(
        "00000000-0000-0000-0000-000000000001",
        &[("followers", 420.0), ("friends", 310.0), ("statuses", 1500.0)],
    );
}

#[test]
fn the_files_of_a_folder_share_one_line_of_guesses() {
    let scratch = Scratch::with(&["a", "b", "c", "d"].map(|name| (name, TIMELINES)));
    let told = scratch.ok("features .").tells(&["./a and 3 other files: guessed"]).stderr;
    assert_eq!(told.matches("guessed").count(), 1);
}

#[test]
fn each_limit_is_named_and_paths_are_checked_first() {
    let scratch = with("id,followers\n1,x\n");
    let keys = Vec::from_iter((0..16_384).map(|key| format!("\"k{key}\": 1"))).join(",");
    scratch.write("wide", gzip(format!("{{\"id\": 1, {keys}}}")));
    scratch.fails("features wide", &["more than 1,000 keys, which is the limit"]);
    fs::create_dir_all(scratch.path(&"d/".repeat(18))).unwrap();
    scratch.fails("features d", &["more than 16 deep"]);
    scratch.fails("evaluate t --test missing.csv", &["cannot read missing.csv"]);
    let deep = (0..9).fold(
        json!([{"author": "a", "text": "The kiln is hot"}]),
        |inner, depth| json!([{format!("box{depth}x"): inner}]),
    );
    with(&deep.to_string()).fails("features t", &["more than 6 deep, which is the limit"]);
}

/// Six authors with five rows each. `row` gets the author's number and the row's.
fn table(header: &str, row: impl Fn(usize, usize) -> String) -> String {
    (0..30).fold(format!("{header}\n"), |table, number| table + &row(number % 6, number) + "\n")
}

#[test]
fn a_comment_does_not_get_the_author_time_or_likes_of_its_post() {
    let header = "post_user,published_at,likes,comment_user,comment,comment_date,comment_likes";
    let joined = table(header, |by, n| {
        format!("owner,2020-01-01,900,user{by},Fine song number {n},2021-02-14 {:02}:00,1", n / 6)
    });
    let rows = with(&joined).ok("features t --set extended").tells(&["6 accounts", "`post_user`", "not read"]).rows();
    rows.assert_numbers("'@user0", &[("gap_hours", 1.0), ("like_h_index", 1.0)]);
}

#[test]
fn what_never_changes_for_an_author_is_not_of_the_post() {
    let header = "Tweet_count,screen_name,created_at,text,fav_number,created_at.1";
    let merged = table(header, |by, n| {
        format!("{},user{by},2021-02-0{},The kiln {n},9{by},2021-02-14 {:02}:00", n + 1, by + 1, n / 6)
    });
    let rows = with(&merged).ok("features t --set extended --as-of 2021-02-14").rows();
    rows.assert_numbers("'@user0", &[("gap_hours", 1.0), ("age_days", 13.0 + 4.0 / 24.0)]);
    rows.assert_null("'@user0", &["like_h_index", "statuses"]);
}

#[test]
fn a_year_may_come_first_and_a_column_may_name_reposts() {
    let kinds = ["retweet", "tweet", "tweet", "tweet", "tweet"];
    let dated = table("author,content,published,type", |by, n| {
        format!("user{by},The kiln {n},23/05/{:02} 10:00,{}", 1 + n / 6, kinds[n / 6])
    });
    let rows = with(&dated).ok("features t --set extended").tells(&["the year first in `published`"]).rows();
    rows.assert_numbers("user0", &[("gap_hours", 24.0), ("original_ratio", 0.8)]);
}

#[test]
fn keys_may_be_authors_classes_or_an_index() {
    let timelines = ["ada", "bob", "cy", "dee", "eve"]
        .map(|name| (name.to_owned(), json!(["The kiln is hot", "And now cold again"])));
    assert_eq!(sizes(&json!(serde_json::Map::from_iter(timelines)).to_string(), ""), [5, 10]);
    let classes = r#"{"bots": [{"id": 1, "followers": 5}], "humans": [{"id": 2, "followers": 6}]}"#;
    assert_eq!(with(classes).ok("inspect t --json").json()["labels"], json!({"bots": 1, "humans": 1}));
    let split = r#"{"columns": ["followers", "friends"], "index": ["ada", "bob"], "data": [[1, 2], [3, 4]]}"#;
    assert_eq!(with(split).ok("features t").rows().ids(), ["ada", "bob"]);
    let liked = r#"{"username": "ada", "followers": 1, "tweets": ["The kiln is hot"], "liked_tweets": ["Buy a hose"]}"#;
    assert_eq!(sizes(liked, ""), [1, 1]);
}

/// The usual hours between the posts of one author, at these times.
#[track_caller]
fn gap_hours(header: &str, times: &[&str], flags: &str) -> Option<f64> {
    let rows = String::from_iter(times.iter().zip(1..).map(|(time, post)| format!("{post},7,Post {post},{time}\n")));
    let scratch = with(&format!("id,author_id,text,{header}\n{rows}"));
    scratch.ok(&format!("features t --set extended{flags}")).rows().number("7", "gap_hours")
}

#[test]
fn times_that_look_like_others_are_read_as_they_are_meant() {
    assert_eq!(gap_hours("created_at", &["202301151030", "202301151230", "202301151430"], ""), Some(2.0));
    let in_lima = ["11:30", "12:30", "13:30"].map(|clock| format!("2020-01-01 {clock} America/Lima"));
    assert_eq!(gap_hours("created_at", &in_lima.each_ref().map(String::as_str), ""), Some(1.0));

    let days = ["23/05/13", "23/05/14", "23/05/15", "23/05/16", "23/05/17"];
    assert_eq!(gap_hours("date", &days, ""), Some(24.0));
    assert_eq!(gap_hours("date", &days, " --dates day-first"), Some(365.0 * 24.0));
    let later_each_day = Vec::from_iter(days.iter().zip(10..).map(|(day, hour)| format!("{day},{hour}:00")));
    assert_eq!(gap_hours("fecha,hora", &Vec::from_iter(later_each_day.iter().map(String::as_str)), ""), Some(25.0));
}

#[test]
fn a_count_of_hashtags_leaves_it_to_a_guessed_text_to_say_which() {
    let posts = "id,author_id,hashtags,body\n1,7,2,The kiln is #hot and #loud\n2,7,2,The kiln is #cold and #quiet\n";
    with(posts).ok("features t --set extended").rows().assert_numbers("7", &[("hashtags_per_post", 2.0)]);
}

#[test]
fn a_long_name_of_a_column_shifts_no_other() {
    let split =
        json!({"columns": ["id", "why ".repeat(60), "followers"], "index": [0, 1], "data": [[1, 5, 30], [2, 6, 40]]});
    with(&split.to_string()).ok("features t").rows().assert_numbers("2", &[("followers", 40.0)]);
}

#[test]
fn what_windows_and_excel_leave_in_a_folder_is_not_read() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("data")).unwrap();
    scratch.write("data/accounts.csv", "id,followers\n1,5\n");
    ["desktop.ini", "Thumbs.db", "~$accounts.xlsx"]
        .iter()
        .for_each(|name| scratch.write(&format!("data/{name}"), [0; 9]));
    scratch.ok("features data --strict").tells(&["1 account", "from 1 file"]);
}

const FOUR_ACCOUNTS: &str = "Account,Fans,Follows,Joined\n\
    ada,1200,310,2020-12-01\nbob,45,2800,2020-12-02\ncy,56000,12,2020-12-03\ndee,3,0,2020-12-04\n";

#[test]
fn one_odd_cell_of_a_short_table_is_reported_and_its_column_is_read() {
    let scratch = with(&FOUR_ACCOUNTS.replace("1200", "about 1200").replace("2020-12-02", "soon"));
    let outcome = scratch.ok("features t --set extended --as-of 2020-12-31");
    assert!(!outcome.stderr.contains("zone"), "{}", outcome.stderr);
    let rows = outcome.tells(&["`Fans` as followers", "`about 1200` on line 2", "`soon` on line 3"]).rows();
    rows.assert_null("ada", &["followers"]);
    rows.assert_null("bob", &["age_days"]);
    rows.assert_numbers("cy", &[("followers", 56000.0), ("age_days", 28.0)]);
    scratch.fails("features t --strict", &["line 2, column `Fans`"]);
}

#[test]
fn a_row_of_totals_below_names_is_known_by_its_sum() {
    for table in [FOUR_ACCOUNTS.to_owned(), FOUR_ACCOUNTS.replace("Account", "handle")] {
        with(&format!("{table}Total,57248,3122,\n")).ok("features t").tells(&["4 accounts", "row of totals"]);
        assert_eq!(sizes(&format!("{table}Total,9,9,\n"), ""), [5, 0]);
    }
}
