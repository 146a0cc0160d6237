//! What the readers of single platforms and benchmarks make of their special cases. All records are synthetic.

use serde_json::json;

use crate::support::{Rows, Scratch};

const REDDIT: &str = r#"{"kind": "Listing", "data": {"children": [
  {"kind": "t3", "data": {"id": "a", "author": "Ada", "title": "Glaze", "selftext": "", "url": "https://example.org/g",
    "subreddit": "clay", "created_utc": 1613296800.0, "score": 4}},
  {"kind": "t1", "data": {"id": "a", "author": "bob", "body": "Ask u/Ada", "parent_id": "t3_a", "subreddit": "clay",
    "created_utc": 1613296900, "score": -3, "replies": {"kind": "Listing", "data": {"children": [
      {"kind": "t1", "data": {"id": "b", "author": "Ada", "body": "Yes", "parent_id": "t1_a", "subreddit": "clay",
        "created_utc": 1613297000, "score": 1, "replies": ""}},
      {"kind": "more", "data": {"children": ["c"]}}]}}}}]}}"#;

const TELEGRAM: &str = r#"{"chats": {"list": [
  {"type": "personal_chat", "id": 1, "messages": [{"id": 1, "type": "message", "from_id": "user9", "text": "Secret"}]},
  {"type": "public_channel", "id": 2, "messages": [
    {"id": 1, "type": "message", "from_id": "channel2", "reactions": [{"count": 1}, {"count": 1}],
      "text": ["See ", {"type": "text_link", "text": "this", "href": "https://example.org"}]},
    {"id": 2, "type": "message", "from_id": "channel2", "forwarded_from": null, "text": "Old news"}]},
  {"type": "private_group", "id": 3, "messages": [{"id": 1, "type": "message", "from_id": "user5", "text": "Hi"}]}]}}"#;

const OUTBOX: &str = r#"{"orderedItems": [
  {"type": "Create", "actor": "https://a.example/users/ada", "to": ["https://b.example/users/bob"],
    "object": {"id": "https://a.example/users/ada/statuses/1", "attributedTo": "x", "content": "<p>Secret</p>"}},
  {"type": "Create", "actor": "https://a.example/users/ada", "cc": ["https://www.w3.org/ns/activitystreams#Public"],
    "object": {"id": "https://a.example/users/ada/statuses/2", "attributedTo": "x",
      "content": "<p class=\"quote-inline\">RE: <a href=\"https://b.example/1\">https://b.example/1</a></p><p>Hot</p>"}}]}
{"id": "https://a.example/users/ada", "preferredUsername": "ada", "inbox": "x", "summary": "<p>Potter</p>"}"#;

const JETSTREAM: &str = r#"{"$type": "message", "payload": {"$type": "network.bsky.jetstream.subscribeEvents#commit", "seq": 1, "did": "did:plc:ada", "time": "2026-08-01T10:00:00.000000Z", "collection": "app.bsky.feed.post", "rkey": "1", "record": {"text": "Deal example.org/a/long...", "facets": [{"features": [{"uri": "https://example.org/a/longer"}]}]}}}
{"$type": "message", "payload": {"seq": 2, "did": "did:plc:ada", "time": "2026-08-01T11:00:00Z", "collection": "app.bsky.feed.post", "rkey": "2", "record": {"text": "Deal example.org/b", "facets": [{"features": [{"uri": "https://www.example.org/b"}]}]}}}
{"$type": "message", "payload": {"seq": 3, "did": "did:plc:bob", "time": "2026-08-01T12:00:00Z", "collection": "app.bsky.feed.post", "rkey": "3", "record": {"text": "Ha", "embed": {"external": {"uri": "https://media.tenor.com/a/b.gif"}}}}}
{"did": "did:plc:bob", "handle": "bob.example", "followersCount": 1, "website": "https://example.org", "verification": {"verifiedStatus": "none", "trustedVerifierStatus": "valid"}}
"#;

const RTWEET: &str = "created_at,id,id_str,full_text,favorite_count,id.1,id_str.1,name,screen_name,followers_count,created_at.1\n\
    2021-02-14 10:00:00,1.36e+18,1360000000000000001,Hot,5,7,7,Ada V,ada,420,2021-02-04 10:00:00\n";

const PAN: &str = "<?xml version=\"1.0\"?>\n<author lang=\"en\" class=\"1\"><documents>\
    <document><![CDATA[Look #URL#]]></document><document>RT #USER#: salt &amp; glaze #HASHTAG#</document></documents></author>";

const NODES: &str = r#"[{"id": "u1", "username": "ada", "public_metrics": {"followers_count": 4}},
  {"id": "u2", "username": "bob", "public_metrics": {}}, {"id": "t1", "text": "Hot #kiln"}, {"id": "t2", "text": "Lost"}]"#;
const EDGES: &str = "source_id,relation,target_id\nu1,followers,u2\nu2,following,u1\nu1,post,t1\nt1,discuss,h1\n";

pub const SAMPLES: [&str; 8] = [REDDIT, TELEGRAM, OUTBOX, JETSTREAM, RTWEET, PAN, NODES, EDGES];

#[track_caller]
fn features(content: &str, told: &[&str]) -> Rows {
    Scratch::with(&[("t", content)]).ok("features t --set extended --strict").tells(told).rows()
}

#[test]
fn a_reddit_listing_gives_its_whole_thread() {
    let rows = features(REDDIT, &["2 accounts, 3 posts"]);
    rows.assert_numbers("'@ada", &[("url_ratio", 0.5), ("reply_ratio", 0.5), ("like_h_index", 1.0)]);
    rows.assert_numbers("'@bob", &[("mention_ratio", 1.0), ("like_h_index", 0.0)]);
}

#[test]
fn private_messages_are_left_out() {
    let rows = features(TELEGRAM, &["2 accounts, 3 posts", "in private chats (1)"]);
    rows.assert_numbers("channel2", &[("original_ratio", 0.5), ("url_ratio", 0.5), ("like_h_index", 1.0)]);
    let rows = features(OUTBOX, &["1 account, 1 post", "not public (1)"]);
    rows.assert_numbers("ada@a.example", &[("bio_length", 6.0), ("url_ratio", 0.0), ("post_length", 3.0)]);
}

#[test]
fn bluesky_has_short_links_gifs_websites_and_verifiers() {
    let rows = features(JETSTREAM, &["2 accounts, 3 posts"]);
    rows.assert_numbers("did:plc:ada", &[("duplicate_ratio", 0.5), ("url_ratio", 1.0)]);
    rows.assert_numbers("did:plc:bob", &[("url_ratio", 0.0), ("has_url", 1.0), ("verified", 1.0)]);
}

#[test]
fn a_chain_of_self_replies_on_mastodon_finds_its_parents() {
    let status = |id: u32, by: u32, answered: Option<u32>| {
        let account = json!({"id": by, "acct": format!("u{by}@a.example"), "url": "https://a.example"});
        let mentions = json!([{"id": 1, "acct": "u1@a.example"}]);
        json!({"id": id, "uri": format!("https://a.example/{id}"), "content": "Hi", "account": account,
            "mentions": if id > 1 { mentions } else { json!([]) }, "in_reply_to_id": answered, "in_reply_to_account_id": answered.map(|_| 1)})
    };
    let edges = |statuses| {
        Scratch::with(&[("t", &json!(statuses).to_string())]).ok("inspect t --json").json()["edges_of_posts"].clone()
    };
    let thread = vec![status(1, 1, None), status(2, 2, Some(1)), status(3, 2, Some(2))];
    assert_eq!(edges(thread[..2].to_vec())["reply"], 1);
    // The third answers its own author, and not the first account again.
    assert_eq!(edges(thread)["reply"], 2);
}

#[test]
fn rtweets_tweets_and_users_may_be_bound_into_one_table() {
    for table in [RTWEET.to_owned(), RTWEET.replace(".1,", ",").replace(".1\n", "\n")] {
        features(&table, &["1 account, 1 post"]).assert_numbers("7", &[("followers", 420.0), ("age_days", 10.0)]);
    }
}

#[test]
fn pans_placeholders_count_as_what_they_stand_for() {
    let rows = features(PAN, &["1 account, 2 posts and 1 label"]);
    rows.assert_numbers("t", &[("original_ratio", 0.5), ("url_ratio", 0.5), ("hashtag_ratio", 0.5)]);
    Scratch::with(&[("t", &PAN[..120])]).fails("features t", &["t, line 2", "damaged or cut off"]);
}

#[test]
fn twibots_edges_give_followers_and_authors() {
    let scratch = Scratch::with(&[("node.json", NODES), ("edge.csv", EDGES)]);
    let found = scratch.ok("inspect . --json").tells(&["left out 1 edge", "left out 1 tweet with no author"]).json();
    // Both rows say that the second follows the first.
    assert_eq!([&found["edges"], &found["posts"]], [&json!({"follow": 1}), &json!(1)]);
    scratch.ok("features .").rows().assert_numbers("u1", &[("hashtag_ratio", 1.0)]);
}
