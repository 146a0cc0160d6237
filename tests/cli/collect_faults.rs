//! `collect`, where the platforms answer in their rarer ways. All servers are mocks on loopback.

use serde_json::{Value, json};

use crate::collect::{collect, platforms};
use crate::mock::{Mock, Request, reply};
use crate::support::Scratch;

/// The population, but for timelines on X.
fn with_timelines(timeline: impl Fn(&Request) -> String + Send + Sync + 'static) -> Mock {
    Mock::start(
        move |request| if request.url.path().ends_with("tweets") { timeline(request) } else { platforms(request) },
    )
}

fn page(ids: &[u32], next: Option<String>) -> String {
    let post = |id: &u32| json!({"id": id.to_string(), "text": "words", "created_at": "2024-01-01T00:00:00Z"});
    reply(200, &[], json!({"data": Vec::from_iter(ids.iter().map(post)), "meta": {"next_token": next}}))
}

fn bare_page() -> String {
    reply(200, &[], json!({"data": [{"id": "7", "text": "words"}], "meta": {"next_token": "more"}}))
}

#[test]
fn x_is_asked_under_its_newer_names_if_it_ignores_or_refuses_the_older() {
    for old in [bare_page(), reply(400, &[], json!({"detail": "unknown parameter tweet.fields"}))] {
        let mock = with_timelines(move |request| match request.query("post.fields") {
            Some(_) => page(&[request.number as u32], None),
            None => old.clone(),
        });
        collect(&Scratch::new(), &mock, "x -y ada bob").exits(0).tells(&["added 2 accounts and 2 posts"]);
        assert_eq!(mock.requests().len(), 4);
    }
}

#[test]
fn x_is_not_paid_further_for_posts_without_their_fields() {
    let mock = with_timelines(|_| bare_page());
    collect(&Scratch::new(), &mock, "x -y ada bob cy").exits(1).tells(&["no more were paid for", "and 1 post "]);
    assert_eq!(mock.requests().len(), 3);
}

#[test]
fn a_passing_fault_of_x_marks_nobody_as_missing() {
    for faulty in [0, 1] {
        let mock = Mock::start(move |request| match request.number == faulty {
            true => reply(
                200,
                &[],
                json!({"errors": [{"title": "Internal Error", "type": "https://api.example/problems/internal-error"}], "meta": {}}),
            ),
            false => platforms(request),
        });
        let scratch = Scratch::new();
        assert_eq!(collect(&scratch, &mock, "x -y ada").exits(1).rows().text("ada", "status"), "failed");
        collect(&scratch, &mock, "x -y ada").exits(0).tells(&["2 posts"]);
    }
}

#[test]
fn x_is_given_up_at_once_if_the_app_is_capped_or_has_no_access() {
    for (status, kind, cause) in [(429, "usage-capped", "the cap on your usage"), (403, "client-forbidden", "403")] {
        let mock = with_timelines(move |_| reply(status, &[("Retry-After", "900")], json!({"type": kind})));
        collect(&Scratch::new(), &mock, "x -y ada bob cy").exits(1).tells(&[cause]);
        assert_eq!(mock.requests().len(), 2);
    }
}

#[test]
fn empty_pages_are_not_the_end_of_a_timeline() {
    let mock = with_timelines(|request| match request.number {
        60 => page(&[1], None),
        number => page(&[], Some(number.to_string())),
    });
    let scratch = Scratch::new();
    collect(&scratch, &mock, "x -y ada").exits(1).tells(&["50 empty pages"]);
    collect(&scratch, &mock, "x -y ada").exits(0).tells(&["1 post "]);
}

#[test]
fn an_expired_token_gives_way_to_the_oldest_post() {
    let mock = with_timelines(|request| {
        match [request.query("until_id"), request.query("pagination_token")].each_ref().map(Option::as_deref) {
            [None, None] => page(&[9, 8, 7, 6, 5], Some("old".into())),
            [Some("5"), None] => page(&[4, 3], Some("new".into())),
            [Some("5"), Some("new")] => page(&[2], None),
            _ => reply(400, &[], "{}"),
        }
    });
    let scratch = Scratch::new();
    collect(&scratch, &mock, "x -y ada --max-posts 5").exits(0);
    collect(&scratch, &mock, "x -y ada").exits(0).tells(&["0 accounts and 3 posts"]);
}

fn with_lookup(answer: impl Fn(&str) -> String + Send + Sync + 'static) -> Mock {
    Mock::start(move |request| request.query("acct").map_or_else(|| platforms(request), |name| answer(&name)))
}

fn account(more: Value) -> String {
    let mut account = crate::formats::as_json::mastodon_account(crate::formats::population::PEOPLE[0]);
    account.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    reply(200, &[], account)
}

#[test]
fn mastodons_answers_mean_what_its_manual_says() {
    let mock = with_lookup(|name| match name {
        "gone" => reply(410, &[], json!({"error": "Gone"})),
        "parked" => reply(410, &[], "<html>"),
        "left" => account(json!({"moved": {"acct": "new@far.example"}})),
        _ => account(json!({"locked": true})),
    });
    let outcome = collect(&Scratch::new(), &mock, "mastodon gone parked left ada").exits(1);
    let rows = outcome.tells(&["`left` is now `new@far.example`", "1 account and 2 posts"]).rows();
    assert_eq!(
        ["gone", "parked", "left", "ada"].map(|name| rows.text(name, "status")),
        ["missing", "failed", "moved", "collected"]
    );
}

#[test]
fn a_link_to_any_of_an_accounts_pages_means_that_account() {
    let mock = with_lookup(|_| account(json!({})));
    let pages = ["@ada/media", "@ada/123", "users/ada/followers", "deck/@ada", "@ada@home.example/with_replies"];
    let links = pages.map(|page| format!("https://home.example/{page}")).join(" ");
    assert_eq!(
        collect(&Scratch::new(), &mock, &format!("mastodon {links}")).exits(0).rows().ids(),
        ["ada@home.example"]
    );
}
