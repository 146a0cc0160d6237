//! Reading Twitter's v1.1 JSON.

use serde_json::{Value, json};

use crate::support::{Scratch, gzip};

const NOON: &str = "Mon Jan 01 12:00:00 +0000 2018";
const EVENING: &str = "Mon Jan 01 20:00:00 +0000 2018";

fn user(id: u64, followers: u64) -> Value {
    json!({"id": id, "screen_name": format!("example_{id}"), "followers_count": followers, "friends_count": 2,
           "statuses_count": 50, "listed_count": 0, "url": null})
}

fn tweet(id: u64, user: Value, time: &str, more: Value) -> Value {
    let mut tweet = json!({"id": id, "id_str": id.to_string(), "user": user, "created_at": time, "text": "plain",
                           "favorite_count": 0, "retweet_count": 0, "entities": {"hashtags": [], "urls": []}});
    tweet.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    tweet
}

fn tweets() -> Vec<Value> {
    let full = json!({"full_text": "plain at first, then awful &lt;", "entities": {
        "hashtags": [{"text": "tag"}], "user_mentions": [{"id": 3, "screen_name": "an_old_name"}], "media": [{}]}});
    let original = |followers, likes| {
        tweet(
            10,
            user(1, followers),
            NOON,
            json!({"extended_tweet": full, "favorite_count": likes, "retweet_count": 1}),
        )
    };
    let quoted = tweet(13, user(4, 1), NOON, json!({"entities": {"urls": [{"url": "https://t.example/a"}]}}));
    vec![
        original(100, 4),
        tweet(
            11,
            user(2, 7),
            EVENING,
            json!({"text": "RT @example_1: pl…", "retweet_count": 1, "retweeted_status": original(90, 0)}),
        ),
        tweet(12, user(3, 8), NOON, json!({"text": "RT @example_1: typed #out", "quoted_status": quoted})),
    ]
}

fn lines(records: &[Value]) -> String {
    records.iter().map(|record| format!("{record}\n")).collect()
}

#[test]
fn retweets_quotes_and_long_texts_follow_the_definitions() {
    let outcome = Scratch::with(&[("t", &lines(&tweets()))]).ok("features t").tells(&["4 accounts, 4 posts"]);
    let rows = outcome.without_warning().rows();
    rows.assert_numbers(
        "1",
        &[("followers", 90.0), ("like_h_index", 1.0), ("sentiment_score", 0.0), ("url_ratio", 0.0)],
    );
    rows.assert_numbers(
        "2",
        &[("original_ratio", 0.0), ("retweet_ratio", 0.0), ("hashtag_ratio", 1.0), ("sentiment_score", 0.0)],
    );
    rows.assert_numbers("3", &[("original_ratio", 1.0), ("hashtag_ratio", 0.0), ("mentioned_by_others", 1.0)]);
    rows.assert_numbers("4", &[("url_ratio", 1.0), ("has_url", 0.0)]);
}

#[test]
fn every_container_gives_the_same_features() {
    let tweets = tweets();
    let pretty = |value: &Value| serde_json::to_string_pretty(value).unwrap();
    let notices = [json!({"delete": {"status": {"id": 1}}}), json!({"limit": {"track": 3}})];
    let scratch = Scratch::with(&[("t", &lines(&tweets))]);
    let expected = scratch.ok("features t").stdout;
    let variants: Vec<Vec<u8>> = vec![
        json!(tweets).to_string().into(),
        pretty(&json!(tweets)).into(),
        tweets.iter().rev().map(pretty).collect::<String>().into(),
        tweets.iter().map(Value::to_string).collect::<String>().into(),
        lines(&[json!({"statuses": tweets[..1], "search_metadata": {}}), json!({"statuses": tweets[1..]})]).into(),
        lines(&[json!(tweets[..2]), json!(tweets[2..])]).into(),
        (lines(&notices) + &lines(&tweets)).replace('\n', "\r\n\r\n").into(),
        gzip(format!("\u{feff}{}", lines(&tweets))),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        scratch.write("t", bytes);
        assert_eq!(scratch.ok("features t --strict").stdout, expected, "variant {index}");
    }
}

#[test]
fn profiles_without_posts_are_accounts() {
    let mut bare = user(3, 30);
    bare["entities"] = json!({});
    let records = json!([{"created_at": EVENING, "user": user(1, 5)}, {"created_at": NOON, "user": user(1, 9)}, bare]);
    let rows = Scratch::with(&[("t", &records.to_string())]).ok("features t").tells(&["2 accounts, 0 posts"]).rows();
    rows.assert_numbers("1", &[("followers", 5.0)]);
    rows.assert_numbers("3", &[("followers", 30.0)]);
}

#[test]
fn a_trimmed_user_does_not_displace_the_profile() {
    let records =
        [tweet(1, user(1, 5), NOON, json!({})), tweet(2, json!({"id": 1, "id_str": "1"}), EVENING, json!({}))];
    Scratch::with(&[("t", &lines(&records))]).ok("features t").rows().assert_numbers("1", &[("followers", 5.0)]);
}

#[test]
fn a_tweet_that_is_cut_off_costs_only_its_own_line() {
    let whole = lines(&tweets());
    let line = tweet(99, user(9, 1), NOON, json!({})).to_string();
    let (start, end) = line.split_at(60);
    let scratch = Scratch::with(&[("whole", &whole), ("t", &format!("{end}\n{whole}{start}\n{whole}{start}"))]);
    let outcome = scratch.ok("features t").tells(&["t: skipped 3 lines", "line 1:", "line 5:", "line 9:"]);
    assert_eq!(outcome.stdout, scratch.ok("features whole").stdout);
    scratch.fails("features t --strict", &["t, line 1"]);

    let array = json!(tweets()).to_string();
    scratch.write("t", &array[..array.len() - 20]);
    scratch.ok("features t").tells(&["skipped 1 line", "cut off", "2 posts"]);
}

#[test]
fn a_bad_count_names_its_field_and_half_an_emoji_is_no_fault() {
    let good = lines(&[tweet(1, user(1, 5), NOON, json!({"text": "half HALF", "retweet_count": "100+"}))]);
    let bad = lines(&[tweet(2, user(2, 5), NOON, json!({"favorite_count": -1}))]);
    let scratch = Scratch::with(&[("t", &(good.replace("HALF", r"\ud83d") + &bad))]);
    let rows = scratch.ok("features t").tells(&["line 2: in `favorite_count`, `-1` is negative"]).rows();
    assert_eq!(rows.ids(), ["1"]);
    rows.assert_numbers("1", &[("retweet_ratio", 1.0)]);
}

#[test]
fn other_json_is_refused_and_not_misread() {
    let nested = format!("{}1{}", r#"{"quoted_status":"#.repeat(500), "}".repeat(500));
    for content in [
        r#"{"data": [{"id": "1", "caption": "a", "owner": "2"}]}"#,
        r#"{"id": 1, "user": {"id": 2, "username": "a"}}"#,
        r#"{"id": "1", "colour": {"of": "door"}, "parts": [{"id": 5}, {"id": 6}]}"#,
        &nested,
    ] {
        Scratch::with(&[("t", content)]).fails("features t", &["no record is of a known format"]);
    }
}
