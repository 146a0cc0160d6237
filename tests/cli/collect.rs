//! `trustbench collect`, against mock servers on loopback. No test calls a real service.

use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use crate::formats::population::{MESSAGES, Message, PEOPLE, Person};
use crate::formats::{as_json, assert_same_features, by_name};
use crate::mock::{Mock, Request, reply};
use crate::support::{BINARY, Outcome, Scratch};

const TOKEN: &str = "synthetic-secret";

pub fn command(scratch: &Scratch, mock: &Mock, line: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.current_dir(scratch.path("")).args(["collect", "s"]).args(line.split(' '));
    command.arg("--base-url").arg(format!("http://{}", mock.address));
    command.env("X_BEARER_TOKEN", TOKEN).env("MASTODON_TOKEN", TOKEN).env("MASTODON_HOST", "other.example");
    command
}

pub fn outcome(command: Command, typed: &str) -> Outcome {
    let outcome = Outcome::of(assert_cmd::Command::from_std(command).write_stdin(typed).output().unwrap());
    assert!(!outcome.stdout.contains(TOKEN) && !outcome.stderr.contains(TOKEN), "{}", outcome.stderr);
    outcome
}

pub fn collect(scratch: &Scratch, mock: &Mock, line: &str) -> Outcome {
    outcome(command(scratch, mock, line), "")
}

/// The three platforms, with the population. A page holds one post.
pub fn platforms(request: &Request) -> String {
    let page = |author: &str, cursor: &str, write: fn(&Message) -> Value| {
        let own = MESSAGES.iter().filter(|message| [message.author.id, message.author.handle].contains(&author));
        let at: usize = request.query(cursor).map_or(0, |at| at.parse().unwrap());
        (Vec::from_iter(own.skip(at).take(1).map(|message| write(message))), (at < 1).then(|| (at + 1).to_string()))
    };
    // Everybody follows everybody else, and is followed by them.
    let others = |own: &str, cursor: &str, write: fn(&Person) -> Value| {
        let at: usize = request.query(cursor).map_or(0, |at| at.parse().unwrap());
        let others = PEOPLE.into_iter().filter(|person| ![person.id, person.handle].contains(&own));
        (Vec::from_iter(others.skip(at).take(1).map(write)), (at < 1).then(|| (at + 1).to_string()))
    };
    let linked = |(items, next): (Vec<Value>, Option<String>)| {
        let next =
            next.map(|id| format!("<https://elsewhere.example/?max_id={id}>; rel=\"next\", ")).unwrap_or_default();
        reply(200, &[("Link", &format!("{next}<https://elsewhere.example/?min_id=1>; rel=\"prev\""))], json!(items))
    };
    let body = match request.url.path_segments().unwrap().collect::<Vec<_>>()[..] {
        ["xrpc", "app.bsky.actor.getProfiles"] => json!({"profiles": PEOPLE.map(as_json::bluesky_profile)}),
        ["xrpc", "app.bsky.feed.getAuthorFeed"] => {
            let (feed, cursor) =
                page(&request.query("actor").unwrap()["did:plc:".len()..], "cursor", as_json::bluesky_item);
            json!({"feed": feed, "cursor": cursor})
        }
        ["api", "v1", "accounts", "lookup"] => match request.query("acct").unwrap().split('@').next().unwrap() {
            "banned" => json!({"id": "8", "acct": "banned@far.example", "suspended": true}),
            "shy" => json!({"id": "9", "acct": "shy@far.example", "url": "https://far.example/@shy", "noindex": true}),
            name => match PEOPLE.into_iter().find(|person| person.handle == name) {
                Some(person) => as_json::mastodon_account(person),
                None => return reply(404, &[], json!({"error": "Record not found"})),
            },
        },
        ["xrpc", method @ ("app.bsky.graph.getFollowers" | "app.bsky.graph.getFollows")] => {
            let (list, cursor) =
                others(&request.query("actor").unwrap()["did:plc:".len()..], "cursor", as_json::bluesky_profile);
            json!({method["app.bsky.graph.get".len()..].to_lowercase(): list, "cursor": cursor})
        }
        ["api", "v1", "accounts", id, "statuses"] => return linked(page(id, "max_id", as_json::mastodon_status)),
        ["api", "v1", "accounts", id, "followers" | "following"] => {
            return linked(others(id, "max_id", as_json::mastodon_account));
        }
        ["2", "users", id, "followers" | "following"] => {
            let (data, next) = others(id, "pagination_token", as_json::v2_user);
            json!({"data": data, "meta": {"next_token": next}})
        }
        ["2", "users", "by"] => {
            let shy = json!({"id": "9", "username": "Shy", "protected": true});
            json!({"data": Vec::from_iter(PEOPLE.map(as_json::v2_user).into_iter().chain([shy])), "errors": [
                {"value": "banned", "title": "Forbidden", "detail": "User has been suspended: [banned]."},
                {"value": "nobody", "title": "Not Found Error"}]})
        }
        ["2", "users", id, "tweets"] => {
            let (data, next) = page(id, "pagination_token", as_json::v2_tweet);
            json!({"data": data, "meta": {"next_token": next}})
        }
        _ => return reply(400, &[], "{}"),
    };
    reply(200, &[], format!("{body:#}"))
}

#[test]
fn each_platform_gives_the_populations_features_and_is_not_asked_twice() {
    let mock = Mock::start(platforms);
    for (line, lacks) in [
        ("bluesky @Ada.example https://bsky.app/profile/bob.example did:plc:cy", "listed has_url"),
        ("mastodon @ada@home.example https://far.example/@bob cy@far.example", "listed"),
        ("x --yes --from handles", ""),
    ] {
        let scratch = Scratch::with(&[("handles", "id;Screen Name\r\n1;@Ada\r\n2;bob\r\n3;cy\r\n")]);
        collect(&scratch, &mock, line).exits(0).tells(&["added 3 accounts and 6 posts"]).without_warning();
        assert_same_features(&by_name(scratch.ok("features s").rows()), lacks, line);
        let first = mock.requests();
        assert!(first.iter().all(|request| request.authorization.is_some() == line.starts_with('x')), "{line}");
        collect(&scratch, &mock, line).exits(0).tells(&["added 0 accounts and 0 posts"]);
        assert_eq!(mock.requests().len(), 0);
        collect(&scratch, &mock, &format!("{line} --refresh")).exits(0);
        assert_eq!(mock.requests().len(), first.len());
    }
}

#[test]
fn missing_private_and_suspended_accounts_are_listed() {
    let mock = Mock::start(platforms);
    for (line, banned) in
        [("mastodon nobody shy banned ada no/good", "closed"), ("x nobody shy banned ada no/good -y", "suspended")]
    {
        let outcome =
            collect(&Scratch::new(), &mock, line).exits(0).tells(&["left out `no/good`", "missing: `nobody`"]);
        let rows = outcome.tells(&["private: `shy`", &format!("{banned}: `banned`")]).rows();
        let statuses = ["ada", "banned", "nobody", "shy"].map(|handle| rows.text(handle, "status"));
        assert_eq!(statuses, ["collected", banned, "missing", "private"]);
        assert!(mock.requests().iter().all(|request| !request.url.path().contains("/9/")));
    }
    collect(&Scratch::new(), &mock, "bluesky nobody.example").exits(1).tells(&["missing", "nothing was added"]);
}

#[test]
fn only_the_named_accounts_come_and_a_higher_limit_goes_on() {
    let (mock, scratch) = (Mock::start(platforms), Scratch::new());
    collect(&scratch, &mock, "bluesky bob.example --max-posts 1").exits(0).tells(&["1 account and 1 post"]);
    assert_eq!(mock.requests()[1].query("limit").unwrap(), "1");
    collect(&scratch, &mock, "bluesky bob.example").exits(0).tells(&["0 accounts and 1 post"]);
    assert_eq!(mock.requests().len(), 1);
    scratch.ok("features s").rows().assert_numbers("did:plc:bob", &[("hashtag_ratio", 0.5)]);
    scratch.ok("query s -o b.csv");
    assert!(scratch.read("b.csv").contains("https://bsky.app/profile/did:plc:bob"));
}

#[test]
fn a_page_that_is_too_long_is_cut_and_one_that_repeats_ends() {
    let mock = Mock::start(|request| match request.number {
        0 => platforms(request),
        _ => reply(
            200,
            &[],
            json!({"feed": [as_json::bluesky_item(MESSAGES[0]), as_json::bluesky_item(MESSAGES[2])], "cursor": "same"}),
        ),
    });
    let scratch = Scratch::new();
    collect(&scratch, &mock, "bluesky ada.example --max-posts 1").exits(0).tells(&["1 post "]);
    collect(&scratch, &mock, "bluesky ada.example").exits(0).tells(&["1 post "]);
    assert_eq!(mock.requests().len(), 4);
}

#[test]
fn a_run_that_is_killed_goes_on_where_it_was() {
    let mock = Mock::start(|request| {
        sleep(Duration::from_secs(if request.number == 4 { 60 } else { 0 }));
        platforms(request)
    });
    let (scratch, line) = (Scratch::new(), "bluesky ada.example bob.example cy.example");
    let mut first = command(&scratch, &mock, line).stderr(Stdio::null()).spawn().unwrap();
    let mut asked = Vec::new();
    while asked.len() < 5 && first.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(10));
        asked.extend(mock.requests());
    }
    collect(&scratch, &mock, line).exits(1).tells(&["another `collect`"]);
    first.kill().and_then(|()| first.wait()).unwrap();
    let journal = "s/collected/bluesky.jsonl";
    scratch.write(journal, scratch.read(journal) + "{\"collected_from\":\"blue");
    collect(&scratch, &mock, line).exits(0).tells(&["3 accounts and 6 posts"]).without_warning();
    let again = mock.requests();
    assert_eq!((again.len(), &again[0].url), (3, &asked[4].url));
}

#[test]
fn it_waits_as_each_platforms_headers_say() {
    const DATE: (&str, &str) = ("Date", "Sun, 09 Sep 2001 01:46:40 GMT");
    type Headers = &'static [(&'static str, &'static str)];
    let cases: [(&str, u16, Headers); 4] = [
        ("bluesky ada.example", 429, &[("Retry-After", "2")]),
        ("bluesky ada.example", 200, &[DATE, ("RateLimit-Remaining", "0"), ("RateLimit-Reset", "1000000002")]),
        ("mastodon ada", 429, &[DATE, ("X-RateLimit-Reset", "2001-09-09T01:46:42.000000Z")]),
        ("x ada -y", 429, &[DATE, ("x-rate-limit-reset", "1000000002")]),
    ];
    std::thread::scope(|scope| {
        for (line, status, headers) in cases {
            scope.spawn(move || {
                let mock = Mock::start(move |request| match (request.number, platforms(request)) {
                    (0, usual) => reply(status, headers, usual.split_once("\r\n\r\n").unwrap().1),
                    (_, usual) => usual,
                });
                collect(&Scratch::new(), &mock, line).exits(0).tells(&["waiting", "2 posts"]);
                let requests = mock.requests();
                assert!(requests[1].came - requests[0].came >= Duration::from_secs(2), "{line}");
            });
        }
    });
}

#[test]
fn passing_failures_are_retried_and_lasting_ones_keep_what_was_fetched() {
    let mock = Mock::start(|request| match request.number {
        0 => reply(503, &[], "<html>"),
        2 => String::new(),
        4 => {
            sleep(Duration::from_secs(60));
            String::new()
        }
        _ => platforms(request),
    });
    let outcome = collect(&Scratch::new(), &mock, "bluesky ada.example --timeout 2").exits(0);
    outcome.tells(&["answered 503", "timed out", "2 posts"]);

    for (failure, cause) in [
        (reply(500, &[], "{}"), "answered 500"),
        (reply(200, &[], "<html>"), "other than the API's JSON"),
        (reply(429, &[("Retry-After", "86400")], "{}"), "a pause of 1 d"),
        (reply(200, &[], " ".repeat(17 << 20)), "more than 16 MiB"),
    ] {
        let mock = Mock::start(move |request| if request.number == 2 { failure.clone() } else { platforms(request) });
        let scratch = Scratch::new();
        let outcome = collect(&scratch, &mock, "bluesky ada.example --retries 0").exits(1);
        assert_eq!(
            outcome.tells(&[cause, "1 account and 1 post", "goes on"]).rows().text("ada.example", "status"),
            "failed"
        );
        collect(&scratch, &mock, "bluesky ada.example").exits(0).tells(&["0 accounts and 1 post"]);
    }
}

#[test]
fn x_shows_the_price_and_asks_first() {
    let (mock, scratch) = (Mock::start(platforms), Scratch::new());
    for typed in ["", "n\n"] {
        let refused = outcome(command(&scratch, &mock, "x ada bob --max-posts 100"), typed);
        refused.exits(1).tells(&["2 profiles and up to 200 posts", "$1.02", "--yes"]);
    }
    assert!(mock.requests().is_empty() && scratch.file_names().is_empty());
    outcome(command(&scratch, &mock, "x ada --max-posts 1"), "y\n").exits(0).tells(&["up to 5 posts"]);
    assert_eq!(mock.requests()[1].query("max_results").unwrap(), "5");
}

#[test]
fn a_token_goes_to_its_own_host_only_and_is_never_kept() {
    let (mock, scratch) = (Mock::start(platforms), Scratch::new());
    let with = |name: &str, value: &str, line: &str| {
        let mut command = command(&scratch, &mock, line);
        command.env(name, value);
        outcome(command, "")
    };
    with("MASTODON_HOST", "", "mastodon ada").exits(1).tells(&["set MASTODON_HOST"]);
    with("X_BEARER_TOKEN", "", "x ada").exits(1).tells(&["set X_BEARER_TOKEN"]);
    with("MASTODON_HOST", &mock.address, "mastodon ada").exits(0);
    collect(&scratch, &mock, "x ada -y").exits(0);
    assert!(mock.requests().iter().all(|request| request.authorization.as_ref().unwrap().ends_with(TOKEN)));
    for file in ["s/study.toml", "s/labels.sqlite", "s/collected/x.jsonl", "s/collected/mastodon.jsonl"] {
        assert!(!String::from_utf8_lossy(&std::fs::read(scratch.path(file)).unwrap()).contains(TOKEN));
    }

    let elsewhere = format!("http://{}/2/users/by", mock.address);
    let redirects = Mock::start(move |_| reply(302, &[("Location", &elsewhere)], ""));
    collect(&scratch, &redirects, "x bob -y").exits(1).tells(&["redirect"]);
    assert!(mock.requests().is_empty());
    let echoes = Mock::start(|request| reply(401, &[], json!({"detail": request.authorization})));
    collect(&scratch, &echoes, "x bob cy -y").exits(1).tells(&["401", "Bearer [token]"]);
    assert_eq!(echoes.requests().len(), 1);
    let unencrypted = format!("collect s x ada --base-url ftp://{}", mock.address);
    scratch.refuses(&unencrypted, &["https://"]);
}

#[test]
fn accounts_that_always_fail_do_not_keep_the_others_from_their_turn() {
    let mock = Mock::start(|request| match request.query("acct").as_deref() {
        Some("a1" | "a2") => reply(403, &[], "{}"),
        Some("a3") => reply(404, &[], "<html>"),
        _ => platforms(request),
    });
    let (scratch, line) = (Scratch::new(), "mastodon a1 a2 a3 cy");
    assert_eq!(collect(&scratch, &mock, line).exits(1).rows().text("a3", "status"), "failed");
    assert_eq!(collect(&scratch, &mock, line).exits(1).rows().text("cy", "status"), "collected");
}

#[test]
fn x_is_not_paid_for_what_is_no_handle() {
    let mock = Mock::start(platforms);
    collect(&Scratch::new(), &mock, "x -y 12345 https://x.com/i/user/12345").exits(1).tells(&["and no id"]);
    assert!(mock.requests().is_empty());
}

#[test]
fn the_post_that_a_reply_answers_does_not_count_as_collected() {
    let mock = Mock::start(|request| {
        let mut item = as_json::bluesky_item(MESSAGES[2]);
        item["reply"] = json!({"parent": as_json::bluesky_item(MESSAGES[0])["post"]});
        if request.number == 0 { platforms(request) } else { reply(200, &[], json!({"feed": [item]})) }
    });
    let scratch = Scratch::new();
    collect(&scratch, &mock, "bluesky ada.example").exits(0).tells(&["1 account and 1 post "]);
    scratch.ok("features s").rows().assert_numbers("did:plc:ada", &[("mention_ratio", 1.0)]);
}
