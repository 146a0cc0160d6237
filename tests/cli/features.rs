use crate::support::{Scratch, reversed};

#[test]
fn the_examples_give_the_features_worked_out_from_their_definitions() {
    let outcome = Scratch::with_examples().ok("features accounts.csv posts.csv").without_warning();
    assert_eq!(
        outcome.stdout.lines().next().unwrap(),
        "id,handle,statuses,followers,listed,friends,has_url,mentioned_by_others,retweet_ratio,liked_ratio,\
         original_ratio,hashtag_ratio,url_ratio,symbol_ratio,mention_ratio,social_reputation,retweet_h_index,\
         like_h_index,sentiment_score,tweet_credibility,influence_score"
    );
    let rows = outcome.rows();
    let reputation = 2.0 * 4201f64.ln() + 5101f64.ln() - 311f64.ln();
    let (third, credibility) = (1.0 / 3.0, 7.0 / 12.0);
    rows.assert_numbers("101", &[("statuses", 5100.0), ("followers", 4200.0), ("listed", 64.0), ("friends", 310.0)]);
    rows.assert_numbers("101", &[("has_url", 1.0), ("mentioned_by_others", 1.0), ("original_ratio", 1.0)]);
    rows.assert_numbers("101", &[("retweet_ratio", 2.0 * third), ("liked_ratio", 1.0), ("hashtag_ratio", third)]);
    rows.assert_numbers("101", &[("url_ratio", third), ("symbol_ratio", 0.0), ("mention_ratio", third)]);
    rows.assert_numbers("101", &[("social_reputation", reputation), ("retweet_h_index", 2.0), ("like_h_index", 2.0)]);
    rows.assert_numbers("101", &[("sentiment_score", 2.0 * third), ("tweet_credibility", credibility)]);
    rows.assert_numbers("101", &[("influence_score", (2.0 * third + credibility + reputation + 4.0) / 5.0)]);
    rows.assert_numbers("102", &[("original_ratio", 0.5), ("liked_ratio", 0.5), ("tweet_credibility", 0.25)]);
    rows.assert_numbers("201", &[("symbol_ratio", 1.0), ("like_h_index", 0.0)]);
    rows.assert_null(
        "204",
        &["retweet_ratio", "original_ratio", "like_h_index", "sentiment_score", "tweet_credibility"],
    );
    rows.assert_numbers("204", &[("has_url", 0.0), ("influence_score", -(481f64.ln()) / 5.0)]);
}

#[test]
fn what_the_source_lacks_is_null_and_not_zero() {
    let scratch = Scratch::with(&[("a.csv", "id,followers\n1,5\n"), ("p.csv", "id,author_id,text\n7,1,#hi\n8,2,\n")]);
    let rows = scratch.ok("features a.csv p.csv").tells(&["no profile for 1 account", "no data for statuses"]).rows();
    rows.assert_null("1", &["friends", "has_url", "social_reputation", "liked_ratio", "retweet_h_index"]);
    rows.assert_numbers("1", &[("tweet_credibility", 0.25), ("influence_score", 0.25)]);
    rows.assert_null("2", &["followers", "hashtag_ratio", "sentiment_score"]);
}

#[test]
fn a_mention_counts_once_a_post_and_not_from_reposts_or_oneself() {
    let posts =
        "id,author_id,text\n1,2,@ONE @one hi\n2,2,RT @three: @one hi\n3,1,@one that is me\n4,2,me@one.example\n";
    let rows =
        Scratch::with(&[("a.csv", "id,handle\n1,One\n2,two\n"), ("p.csv", posts)]).ok("features a.csv p.csv").rows();
    rows.assert_numbers("1", &[("mentioned_by_others", 1.0)]);
    rows.assert_numbers("2", &[("original_ratio", 2.0 / 3.0), ("mention_ratio", 2.0 / 3.0)]);
}

#[test]
fn a_repost_has_its_originals_content_and_none_of_its_counts() {
    let posts = "id,user_id,text,retweeted_status_id,favorite_count\n\
                 1,1,long #tag,0,9\n2,2,RT @one: lo…,1,9\n3,3,RT @one: typed out,0,9\n";
    let rows = Scratch::with(&[("p.csv", posts)]).ok("features p.csv").rows();
    rows.assert_numbers(
        "2",
        &[("original_ratio", 0.0), ("hashtag_ratio", 1.0), ("liked_ratio", 0.0), ("like_h_index", 0.0)],
    );
    rows.assert_numbers("3", &[("original_ratio", 1.0), ("mention_ratio", 1.0)]);
}

#[test]
fn the_latest_snapshot_and_the_larger_counts_win_in_any_order() {
    let accounts = "id,followers,statuses,seen_at\n1,10,5,2020-01-01\n1,,4,2021-01-01\n2,7,8,\n2,9,7,\n";
    let posts = "id,author_id,text,likes,reposts\n5,1,a,1,0\n5,1,b,0,1\n";
    let scratch = Scratch::with(&[("a.csv", accounts), ("p.csv", posts), ("more.csv", "id,friends\n1,3\n")]);
    let outcome = scratch.ok("features a.csv p.csv more.csv").tells(&["2 accounts, 1 post"]);
    outcome
        .rows()
        .assert_numbers("1", &[("statuses", 4.0), ("friends", 3.0), ("liked_ratio", 1.0), ("retweet_ratio", 1.0)]);
    outcome.rows().assert_null("1", &["followers"]);
    outcome.rows().assert_numbers("2", &[("followers", 7.0)]);

    scratch.write("a.csv", reversed(accounts));
    scratch.write("p.csv", reversed(posts));
    assert_eq!(scratch.ok("features more.csv p.csv a.csv p.csv").stdout, outcome.stdout);
}

#[test]
fn scaled_features_lie_between_zero_and_one() {
    let scratch = Scratch::with_examples();
    let rows = scratch.ok("features accounts.csv posts.csv --scaled --clip 0,100").rows();
    rows.assert_numbers("102", &[("followers", 1800.0 / 4200.0)]);
    rows.assert_numbers("204", &[("sentiment_score", 0.0)]);
    // The 1st percentile of the followers is 0.63, and the 99th is 4,032.
    let rows = scratch.ok("features accounts.csv posts.csv --scaled").rows();
    rows.assert_numbers("102", &[("followers", (1800.0 - 0.63) / (4032.0 - 0.63))]);
    let cells = rows.0.values().flatten().filter(|(column, _)| !["id", "handle"].contains(&column.as_str()));
    assert!(cells.map(|(_, cell)| cell.parse::<f64>().unwrap()).all(|value| (0.0..=1.0).contains(&value)));
    scratch.refuses("features accounts.csv --scaled --clip 99,1", &["rising percentiles"]);
}

#[test]
fn a_feature_table_in_any_format_is_input_that_gives_itself() {
    let scratch = Scratch::with_examples();
    let expected = scratch.ok("features accounts.csv posts.csv").stdout;
    for name in ["f.csv", "f.parquet", "f.jsonl"] {
        scratch.ok(&format!("features accounts.csv posts.csv -o {name}"));
        assert_eq!(scratch.ok(&format!("features {name}")).without_warning().stdout, expected, "{name}");
    }
    scratch.ok("features accounts.csv posts.csv --scaled -o scaled.csv");
    assert_eq!(scratch.ok("features scaled.csv").stdout, scratch.read("scaled.csv"));
}

#[test]
fn the_published_column_names_supply_features_and_impossible_ratios_are_warned_of() {
    let scratch =
        Scratch::with(&[("k.csv", "id_str,urls_ratio,orig_content_ratio,like_hindex\n1,0.5,1,10\n2,3.5,-2,0\n")]);
    let outcome =
        scratch.ok("features k.csv").tells(&["impossible ratios", "`urls_ratio` (1 value, such as `3.5` on line 3)"]);
    outcome.rows().assert_numbers("1", &[("url_ratio", 0.5), ("tweet_credibility", 0.125), ("influence_score", 2.025)]);
}

/// More rows than are parsed at once. Some posts come twice, and some repost an earlier one.
fn many_posts(cell_of_likes: impl Fn(usize) -> String) -> String {
    let row = |row: usize| {
        let (id, text) = (row % 69_000, ["awful @h3", "good #tag", "see https://a.example $AB", ""][row % 4]);
        let (repost_of, date) = (if id % 5 == 0 { id / 3 } else { 0 }, if row % 9000 == 8999 { "soon" } else { "" });
        format!("{id},{},{text},{},{repost_of},{date}\n", id % 7, cell_of_likes(row))
    };
    format!("id,author_id,text,likes,repost_of,created_at\n{}", (0..70_000).map(row).collect::<String>())
}

#[test]
fn posts_read_without_their_text_give_the_features_of_a_study_that_keeps_it() {
    let scratch =
        Scratch::with(&[("a.csv", "id,handle\n3,h3\n"), ("p.csv", &many_posts(|row| (row % 11).to_string()))]);
    scratch.ok("import s a.csv p.csv");
    let direct = scratch.ok("features a.csv p.csv").tells(&["69,000 posts", "7 values, such as `soon` on line 9001"]);
    assert_eq!(direct.stdout, scratch.ok("features s --set paper --threads 1").stdout);
    assert!(direct.rows().number("3", "mentioned_by_others") > Some(10_000.0));
}

#[test]
fn of_many_bad_cells_the_first_is_named_on_any_threads() {
    let scratch = Scratch::with(&[("p.csv", &many_posts(|row| if row < 8000 { "1" } else { "many" }.to_owned()))]);
    for threads in [1, 8] {
        scratch.fails(&format!("features p.csv --threads {threads}"), &["line 8002", "likes"]);
    }
}
