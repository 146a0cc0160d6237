//! `collect --follows`, against mock servers on loopback.

use serde_json::json;

use crate::collect::{collect, platforms};
use crate::mock::{Mock, reply};
use crate::support::Scratch;

#[test]
fn follows_become_edges_once_and_a_higher_limit_goes_on() {
    let mock = Mock::start(platforms);
    for line in ["bluesky ada.example bob.example", "mastodon ada bob", "x -y ada bob"] {
        let scratch = Scratch::new();
        collect(&scratch, &mock, line).exits(0);
        mock.requests();
        collect(&scratch, &mock, &format!("{line} --follows 1"))
            .exits(0)
            .tells(&["added 0 accounts, 0 posts and 2 edges"]);
        let rows = collect(&scratch, &mock, &format!("{line} --follows 9")).exits(0).tells(&["4 edges"]).rows();
        rows.assert_numbers(rows.ids()[0], &[("followers", 2.0), ("follows", 2.0)]);
        assert_eq!(mock.requests().len(), 8, "{line}");
        collect(&scratch, &mock, &format!("{line} --follows 9 --refresh"))
            .exits(0)
            .tells(&["0 edges"])
            .without_warning();
        let found = scratch.ok("inspect s --json").json();
        assert_eq!([&found["accounts"], &found["edges"]], [&json!(2), &json!({"follow": 6})], "{line}");
        assert!(!scratch.ok("import s --history").stdout.contains("1 edge"));
    }
}

#[test]
fn an_edge_leads_from_the_follower() {
    let mock = Mock::start(|request| match request.url.path().ends_with("getFollows") {
        true => reply(200, &[], json!({"follows": []})),
        false => platforms(request),
    });
    let scratch = Scratch::new();
    collect(&scratch, &mock, "bluesky ada.example --max-posts 0 --follows 9").exits(0);
    scratch.ok("features s --set all").rows().assert_numbers("did:plc:ada", &[("in_degree", 2.0), ("out_degree", 0.0)]);
}

#[test]
fn x_prices_the_follows_first_and_asks_for_no_more_than_that() {
    let (mock, scratch) = (Mock::start(platforms), Scratch::new());
    collect(&scratch, &mock, "x ada bob --max-posts 0 --follows 1500")
        .exits(1)
        .tells(&["6,000 followers and follows", "$60.02"]);
    assert!(mock.requests().is_empty());
    collect(&scratch, &mock, "x ada -y --max-posts 0 --follows 2").exits(0);
    let sizes = Vec::from_iter(mock.requests().iter().filter_map(|request| request.query("max_results")));
    assert_eq!(sizes, ["2", "1", "2", "1"]);
}

#[test]
fn a_hidden_list_is_not_asked_for_and_a_page_without_a_link_is_the_last() {
    let mock = Mock::start(|request| match (request.query("acct").as_deref(), request.url.path().contains("follow")) {
        (Some("shy"), _) => reply(
            200,
            &[],
            json!({"id": "9", "acct": "shy@far.example", "url": "https://far.example/@shy", "hide_collections": true}),
        ),
        (_, true) => reply(200, &[], json!([{"id": "5", "acct": "fan@far.example"}])),
        _ => platforms(request),
    });
    collect(&Scratch::new(), &mock, "mastodon shy ada --max-posts 0 --follows 9")
        .exits(0)
        .tells(&["`shy` are hidden", "2 edges"]);
    assert_eq!(mock.requests().len(), 4);
}

#[test]
fn a_saved_page_of_bluesky_followers_gives_edges() {
    let profile = |name: &str| json!({"did": format!("did:plc:{name}"), "handle": format!("{name}.example")});
    let scratch =
        Scratch::with(&[("page.json", &json!({"subject": profile("ann"), "followers": [profile("bo")]}).to_string())]);
    scratch.ok("features page.json --set all").rows().assert_numbers("did:plc:bo", &[("out_degree", 1.0)]);
}
